"""Freezing a store's results into a release."""

import datetime
import os
import shutil
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import pandas as pd
import yaml

import foretell_data
from foretell.errors import ForetellError, InputError
from foretell.files import atomic_path, file_sha256, json_text, write_text
from foretell.outputs.ensemble_table import write_ensemble_table
from foretell.releases import citation, extras, package, selection
from foretell.runs.building import MANIFEST
from foretell.runs.results import Results
from foretell.runs.studies import write_scores
from foretell.scenarios import Partition, format_partitions, output_folder
from foretell.settings.root import Settings
from foretell.sources.tables.cells import spreadsheet_safe
from foretell.stages import STAGES, models
from foretell.store.parts import read_json
from foretell.version import VERSION

OUTPUTS = "outputs"
SETTINGS = "settings.yaml"
INPUTS = "inputs.json"
PACKAGES = "packages.csv"
MODELS = "models/models.zip"
TUNING = "models/tuning.json"
_METADATA_FILES = ("METADATA", "PKG-INFO", "")  # the last: an .egg-info that is itself the file
_OF_THIS_MACHINE = {"store", "output_dir", "dask_scheduler", "dagster_storage", "schedules"}


def freeze(
    settings: Settings,
    target: Path,
    *,
    scenarios: Sequence[str],
    years: Sequence[int],
    authors: Sequence[str],
    license_id: str,
    title: str | None = None,
    doi: str | None = None,
    date: datetime.date | str | None = None,
    weather_year_load: Sequence[str] = (),
    exports: Sequence[Path] = (),
    config: Path | None = None,
) -> list[Partition]:
    """Write a release to the new folder `target`, and return its partitions.

    See `foretell.release`. `config` is the settings file that a message should name.
    """
    license_id, date = citation.canonical_license(license_id), citation.release_date(date)
    doi = citation.bare_doi(doi) if doi else None
    target = target.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(
            f"{target} exists, and a release is never overwritten: choose a new folder"
        )
    results = Results(settings, warn=False)
    chosen = selection.released_partitions(results, scenarios, years)
    runs = selection.runs_behind(results, chosen)
    selection.require_fresh(settings, runs, config)
    with atomic_path(target) as folder:
        extras.copy_exports(exports, folder)
        extras.write_weather_year_load(results, chosen, weather_year_load, folder / OUTPUTS)
        manifests = [
            each for partition in chosen for each in _copy_outputs(settings, partition, folder)
        ]
        write_ensemble_table(results.ensemble_table(chosen), folder / OUTPUTS)
        _copy_models(results, folder)
        _write_provenance(results, chosen, manifests, folder)
        stand_ins = sorted({text for manifest in manifests for text in manifest["stand_ins"]})
        sentences = [f"Projected with foretell {VERSION}.", *(f"Stand-in: {s}." for s in stand_ins)]
        about = {
            "name": package.slug(target.name),
            "version": package.slug(target.name),
            **({"id": f"https://doi.org/{doi}"} if doi else {}),
            "title": (title or "").strip()
            or f"Hourly US electricity demand: {format_partitions(chosen)}",
            "description": " ".join([*sentences, *extras.what_is_lacking(results, runs, folder)]),
            "created": f"{date}T00:00:00Z",
            "licenses": citation.package_licenses(license_id),
            "contributors": [{"title": author} for author in authors],
        }
        _write_credits(about, folder, license_expression=license_id, date=date, doi=doi)
        project = Path(os.path.relpath(settings.folder, target)).as_posix()
        own = {"version": VERSION, "runs": runs, "stand_ins": stand_ins, "project": project}
        own["weather_year_load"] = list(weather_year_load)
        package.write_descriptor(folder, about, own)
    return chosen


def _copy_outputs(settings: Settings, partition: Partition, folder: Path) -> list[dict[str, Any]]:
    """Copy what the partition's manifests vouch for, and return the manifests."""
    base = output_folder(settings, partition)
    manifests = []
    for source in [base, base / settings.perturbed_folder] if settings.perturbations else [base]:
        copy = folder / OUTPUTS / source.relative_to(settings.output_dir)
        manifests.append(read_json(_copy(source / MANIFEST, copy / MANIFEST)))
        for name, sha256 in manifests[-1]["files"].items():
            if file_sha256(_copy(source / name, copy / name)) != sha256:
                raise ForetellError(f"{source / name} changed while it was being released")
    return manifests


def _copy(source: Path, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(source, target))


def _copy_models(results: Results, folder: Path) -> None:
    if (scores := results.scores()) is None:
        return
    _copy(results.stored()["load_models"].path(models.MODELS.name), folder / MODELS)
    write_scores(scores, folder / "models/scores.csv")
    if results.store.tuning.exists():
        _copy(results.store.tuning, folder / TUNING)


def _write_provenance(
    results: Results, chosen: list[Partition], manifests: list[dict[str, Any]], folder: Path
) -> None:
    settings = results.settings
    resolved = settings.portable(settings.model_dump(exclude=_OF_THIS_MACHINE))
    resolved["scenarios"], resolved["years"] = (sorted(set(s)) for s in zip(*chosen, strict=True))
    write_text(folder / SETTINGS, yaml.safe_dump(resolved, allow_unicode=True))
    inputs: dict[str, dict[str, str]] = {}
    for manifest in manifests:
        for name, files in manifest["inputs"].items():
            inputs.setdefault(name, {}).update({file["path"]: file["sha256"] for file in files})
    write_text(folder / INPUTS, json_text(inputs))
    verdicts = [
        (partition._asdict() if STAGES[check["asset"]].partitioned else {}) | check
        for partition in chosen
        for check in results.checks(*partition)
        if not STAGES[check["asset"]].gathers  # It may cover more than is released.
    ]
    columns = ["scenario", "year", "asset", "name", "blocking", "passed", "message"]
    checks = pd.DataFrame(verdicts, columns=columns).astype({"year": "Int64"}).drop_duplicates()
    checks["message"] = checks["message"].map(spreadsheet_safe)
    for name, table in (("checks.csv", checks), (PACKAGES, installed_packages())):
        write_text(folder / name, table.to_csv(index=False, lineterminator="\n"))


def installed_packages() -> pd.DataFrame:
    """Python and every package beside foretell, with its version and licence."""
    rows = {("python", python_version(), "PSF-2.0")}
    for found in metadata.distributions():
        if not any(map(found.read_text, _METADATA_FILES)):  # what an interrupted install left
            continue
        about = found.metadata
        classified = [c for c in about.get_all("Classifier", []) if c.startswith("License ::")]
        stated = about.get_all("License-Expression") or classified or about.get_all("License")
        terms = stated[0].rpartition(":: ")[2].strip().partition("\n")[0] if stated else ""
        rows.add((found.name.lower(), found.version, spreadsheet_safe(terms[:80])))
    return pd.DataFrame(sorted(rows), columns=["package", "version", "license"])


def _write_credits(about: dict[str, Any], folder: Path, **terms: Any) -> None:
    text = citation.citation_text(
        title=about["title"],
        abstract=about["description"],
        version=about["name"],
        authors=[author["title"] for author in about["contributors"]],
        **terms,
    )
    write_text(folder / "CITATION.cff", text)
    for notice in (foretell_data.path("SOURCES.md"), *foretell_data.path("sample").glob("*.txt")):
        _copy(notice, folder / "licenses" / notice.name)
