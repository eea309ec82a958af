"""Freezing a store's results into a release."""

import os
import shutil
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import pandas as pd
import yaml
from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

import foretell_data
from foretell.errors import ForetellError, InputError
from foretell.files import atomic_path, file_sha256, json_text, write_text
from foretell.releases import package, selection
from foretell.runs import cells
from foretell.runs.parts import read_json
from foretell.runs.records import Cell, spell_cells
from foretell.runs.results import Results
from foretell.runs.steps import STEPS, ensemble, models
from foretell.runs.steps.outputs import MANIFEST
from foretell.runs.studies import write_scores
from foretell.settings.root import Settings
from foretell.sources.tables.cells import spreadsheet_safe
from foretell.version import VERSION

OUTPUTS = "outputs"
SETTINGS = "settings.yaml"
INPUTS = "inputs.json"
PACKAGES = "packages.csv"
MODELS = "models/models.zip"
TUNING = "models/tuning.json"
_OF_THIS_MACHINE = {"store", "output_dir", "dask_scheduler", "dagster_storage", "schedules"}


def freeze(
    settings: Settings,
    target: Path,
    *,
    scenarios: Sequence[str],
    years: Sequence[int],
    authors: Sequence[str],
    license_id: str,
) -> list[Cell]:
    """Write a release to the new folder `target`, and return its cells. See `foretell.release`."""
    try:
        license_id = canonicalize_license_expression(license_id)
    except InvalidLicenseExpression:
        raise InputError(
            f"{license_id!r} is not an SPDX licence name, such as CC-BY-4.0 or CC0-1.0; "
            "name terms of your own as LicenseRef-NAME"
        ) from None
    target = target.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(
            f"{target} exists, and a release is never overwritten: choose a new folder"
        )
    results = Results(settings)
    chosen = selection.released_cells(results, scenarios, years)
    runs = selection.runs_behind(results, chosen)
    selection.refuse_outdated(settings, runs)
    with atomic_path(target) as folder:
        manifests = [each for cell in chosen for each in _copy_outputs(settings, cell, folder)]
        table = ensemble.gather_statistics(results.store, chosen)
        ensemble.write_table(table, folder / OUTPUTS / ensemble.ENSEMBLE_TABLE)
        _copy_models(results, folder)
        _write_provenance(results, chosen, manifests, folder)
        stand_ins = sorted({text for manifest in manifests for text in manifest["stand_ins"]})
        about = {
            "name": package.slug(target.name),
            "title": f"Hourly US electricity demand: {spell_cells(chosen)}",
            "description": " ".join(
                [f"Projected with foretell {VERSION}.", *(f"Stand-in: {s}." for s in stand_ins)]
            ),
            "licenses": [{"name": license_id}],
            "contributors": [{"title": author} for author in authors],
        }
        _write_credits(about, folder)
        project = Path(os.path.relpath(settings.folder, target)).as_posix()
        own = {"version": VERSION, "runs": runs, "stand_ins": stand_ins, "project": project}
        package.write_descriptor(folder, about, own)
    return chosen


def _copy_outputs(settings: Settings, cell: Cell, folder: Path) -> list[dict[str, Any]]:
    """Copy what the cell's manifests vouch for, and return the manifests."""
    base = cells.output_folder(settings, cell)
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
    _copy(results.stored()["load_models"].path(models.MODELS), folder / MODELS)
    write_scores(scores, folder / "models")
    if results.store.tuning.exists():
        _copy(results.store.tuning, folder / TUNING)


def _write_provenance(
    results: Results, chosen: list[Cell], manifests: list[dict[str, Any]], folder: Path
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
        (cell._asdict() if STEPS[check["asset"]].partitioned else {}) | check
        for cell in chosen
        for check in results.checks(*cell)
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
        about = found.metadata
        classified = [c for c in about.get_all("Classifier", []) if c.startswith("License ::")]
        stated = about.get_all("License-Expression") or classified or about.get_all("License")
        terms = stated[0].rpartition(":: ")[2].strip().partition("\n")[0] if stated else ""
        rows.add((found.name.lower(), found.version, spreadsheet_safe(terms[:80])))
    return pd.DataFrame(sorted(rows), columns=["package", "version", "license"])


def _write_credits(about: dict[str, Any], folder: Path) -> None:
    citation = {
        "cff-version": "1.2.0",
        "message": "If you use these data, please cite them as below.",
        "type": "dataset",
        "title": about["title"],
        "abstract": about["description"],
        "version": about["name"],
        "license": about["licenses"][0]["name"],
        "authors": [{"name": author["title"]} for author in about["contributors"]],
    }
    write_text(
        folder / "CITATION.cff", yaml.safe_dump(citation, sort_keys=False, allow_unicode=True)
    )
    for notice in (foretell_data.path("SOURCES.md"), *foretell_data.path("sample").glob("*.txt")):
        _copy(notice, folder / "licenses" / notice.name)
