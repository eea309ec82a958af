"""Checking a release against its hashes, and against a rebuild from its inputs."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import foretell_data
from foretell.errors import ForetellError, InputError, listing
from foretell.files import file_sha256
from foretell.outputs.ensemble_table import write_ensemble_table
from foretell.releases import extras, freezing, package, selection
from foretell.releases.comparing import same_values
from foretell.runs import runner
from foretell.runs.building import MANIFEST
from foretell.runs.results import Results
from foretell.settings.document import read_document
from foretell.settings.loading import validate_settings
from foretell.settings.root import EMBEDDED_PREFIX
from foretell.stages import models
from foretell.store.layout import Store
from foretell.store.parts import read_json
from foretell.version import VERSION

_AS_IN_FORMAT_1 = {
    "subregions": False,
    "anchor_population": False,
    "base_year": "none",
    "stand_in_targets": "population",
}


def check_hashes(folder: Path) -> int:
    """Count the files, or raise an error that names each altered, missing or added one."""
    listed, present = _hashes(package.read_descriptor(folder)), package.released_files(folder)
    problems = list(_differences(listed, present, "was altered", "is missing"))
    # File managers leave hidden files of their own.
    added = [name for name, path in present.items() if name not in listed and path.name[0] != "."]
    _require_none(folder, problems + [f"{name} is not part of the release" for name in added])
    return len(listed)


def check_rebuild(
    folder: Path, project: Path | None, jobs: int | None, observer: runner.Observer | None = None
) -> int:
    """Compute the release again in an empty store, and count the identical data files."""
    descriptor = package.read_descriptor(folder)
    places = [project] if project else [folder / descriptor["foretell"]["project"], Path()]
    inputs = read_json(folder / freezing.INPUTS)
    project = _folder_of_inputs(inputs, places)
    # Models that were trained are trained again, even where the fitted default could serve.
    force = [] if "models" in inputs else ["load_models"]
    with tempfile.TemporaryDirectory(prefix="foretell-rebuild-") as name:
        scratch = Path(name).resolve()
        own = {"store": scratch / "store", "output_dir": scratch / freezing.OUTPUTS}
        settings = validate_settings(settings_then(folder, descriptor) | own, project)
        if (folder / freezing.TUNING).exists():
            (store := Store(settings.store)).create()
            shutil.copyfile(folder / freezing.TUNING, store.tuning)
        for run in descriptor["foretell"]["runs"]:
            narrowed = selection.settings_for(settings, run)
            rebuild = runner.Run(narrowed, force=force, jobs=jobs, observer=observer)
            rebuild.complete().raise_failures()
            force = []
        results = Results(settings, warn=False)
        if descriptor["foretell"]["format_version"] == 1:
            table = results.ensemble_table().drop(columns="stale")
            write_ensemble_table(table, settings.output_dir)
        levels = descriptor["foretell"].get("weather_year_load", ())
        extras.write_weather_year_load(results, results.finished(), levels, settings.output_dir)
        rebuilt = package.released_files(scratch)
        if trained := results.stored().get("load_models"):
            rebuilt[freezing.MODELS] = trained.path(models.MODELS.name)
        data = {name: sha256 for name, sha256 in _hashes(descriptor).items() if _is_data(name)}
        compared = data
        if descriptor["foretell"]["version"] != VERSION:
            compared = {
                n: h for n, h in data.items() if not same_values(folder / n, rebuilt.get(n))
            }
        problems = list(
            _differences(compared, rebuilt, "differs from its rebuild", "was not rebuilt")
        )
    _require_none(folder, problems, _other_packages(folder) if problems else "")
    return len(data)


def settings_then(folder: Path, descriptor: dict[str, Any]) -> dict[str, Any]:
    """A release's settings, translated so that they mean today what they meant when it was made."""
    document = read_document(folder / freezing.SETTINGS)
    document.setdefault("defaults", "0.2")  # Later releases say which they took.
    if descriptor["foretell"]["format_version"] > 1:
        return document
    if document["cleaning"]["screening"] == "default":
        document["cleaning"]["screening"] = "strict"
    document["model"]["neighbours"] = {}
    return document | _AS_IN_FORMAT_1


def _is_data(name: str) -> bool:
    is_output = name.startswith(f"{freezing.OUTPUTS}/") and not name.endswith(MANIFEST)
    return is_output or name == freezing.MODELS


def _hashes(descriptor: dict[str, Any]) -> dict[str, str]:
    return {each["path"]: each["hash"].removeprefix("sha256:") for each in descriptor["resources"]}


def _differences(
    hashes: dict[str, str], files: dict[str, Path], changed: str, absent: str
) -> Iterator[str]:
    for name, sha256 in hashes.items():
        if name not in files or not files[name].is_file():
            yield f"{name} {absent}"
        elif file_sha256(files[name]) != sha256:
            yield f"{name} {changed}"


def _folder_of_inputs(inputs: dict[str, dict[str, str]], folders: list[Path]) -> Path:
    """The first of `folders` from which the release's inputs are found unchanged."""
    hashes = {
        path: sha256
        for name, files in inputs.items()
        if name != "tuning"
        for path, sha256 in files.items()
    }
    problems = {}
    for folder in map(Path.resolve, folders):
        files = {
            path: foretell_data.path(path.removeprefix(EMBEDDED_PREFIX))
            if path.startswith(EMBEDDED_PREFIX)
            else folder / path
            for path in hashes
        }
        problems[folder] = list(_differences(hashes, files, "has changed", "is missing"))
        if not problems[folder]:
            return folder
    fewest = min(problems.values(), key=len)
    raise InputError(
        f"a rebuild needs the release's inputs, but {listing(fewest, 5)}. "
        f"Relative paths were tried from {listing(problems)}; --project names another folder"
    )


def _other_packages(folder: Path) -> str:
    then = pd.read_csv(folder / freezing.PACKAGES, dtype=str)
    both = then.merge(freezing.installed_packages(), on="package", suffixes=("_then", "_now"))
    other = both[both["version_then"] != both["version_now"]]
    names = listing(f"{row.package} {row.version_then}" for row in other.itertuples())
    return f"\nThe release was made with other versions: {names}." if names else ""


def _require_none(folder: Path, problems: list[str], remark: str = "") -> None:
    if problems:
        lines = "".join(f"\n  {problem}" for problem in problems[:50])
        more = f"\n  and {len(problems) - 50:,} more" if len(problems) > 50 else ""
        raise ForetellError(f"{folder} fails verification:{lines}{more}{remark}")
