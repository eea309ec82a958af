"""Export a finished run: all that `foretell export` does."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from foretell.errors import InputError, listing, note
from foretell.outputs.export.files import WRITERS, write_export
from foretell.outputs.export.zone_load import Export, export_load
from foretell.outputs.targets import require_target
from foretell.sources.geography.zones import read_zones

if TYPE_CHECKING:
    from foretell.runs.results import Results


def export_run(
    results: "Results",
    zones: Path,
    out: Path | None = None,
    *,
    scenario: str | None = None,
    year: int | None = None,
    perturbed: bool = False,
    utc_offset: int = 0,
    wrap: bool = False,
    **zone_options: Any,
) -> Export:
    """Write a finished run's load for the zones or buses in a file.

    Args:
        results: The store.
        zones: The file, read by `read_zones` with `zone_options`.
        out: A .csv, .parquet or .nc file. Default: a CSV in ``<output_dir>/exports``.
        scenario: Needed only if the finished runs and the settings leave a choice.
        year: Likewise.
        perturbed: Add the settings' perturbations.
        utc_offset: As for `export_load`.
        wrap: As for `export_load`.
    """
    settings = results.settings
    configured = set(product(settings.scenarios, settings.years))
    scenario, year = choose_run(results.finished(), scenario, year, configured)
    name = f"{zones.name.partition('.')[0]}_{scenario}_{year}{'_perturbed' if perturbed else ''}"
    target = out or settings.output_dir / "exports" / f"{name}.csv"
    require_target(target, WRITERS, zones)
    mapped = read_zones(zones, reading=settings.reading, **zone_options)
    projection = results.projection(scenario, year, perturbed)
    export = export_load(projection, mapped, utc_offset=utc_offset, wrap=wrap)
    if projection.attrs["stand_ins"]:
        note(f"Stand-ins: {projection.attrs['stand_ins']}")
    return replace(export, files=tuple(write_export(export, target)))


def choose_run(
    finished: Sequence[tuple[str, int]],
    scenario: str | None,
    year: int | None,
    configured: Collection[tuple[str, int]],
) -> tuple[str, int]:
    """The one finished run that fits what was asked or, of several, the one in the settings."""
    if not finished:
        raise InputError("There is no projection to export yet: run `foretell run` first")
    fitting = [(s, y) for s, y in finished if scenario in (None, s) and year in (None, y)]
    for runs in (fitting, [run for run in fitting if run in configured]):
        if len(runs) == 1:
            return runs[0]
    choices = listing(f"{s} {y}" for s, y in fitting or finished)
    if fitting:
        raise InputError(f"Choose one run with --scenario and --year, from: {choices}")
    asked = " ".join(str(part) for part in (scenario, year) if part is not None)
    raise InputError(f"`foretell run` has made no projection for {asked}. It has made: {choices}")
