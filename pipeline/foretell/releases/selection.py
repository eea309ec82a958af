"""Choosing what a release holds, and refusing what is failed or out of date."""

from collections.abc import Sequence
from typing import Any

from foretell.errors import ForetellError, InputError
from foretell.runs import runner
from foretell.runs.records import Cell, spell_cells
from foretell.runs.results import Results
from foretell.runs.steps import STEPS
from foretell.runs.steps.outputs import LEVELS
from foretell.settings.root import Outputs, Settings

Run = dict[str, Any]
"""One scenario, its years, their `outputs`, and whether they are `perturbed`: plain JSON data."""


def released_cells(results: Results, scenarios: Sequence[str], years: Sequence[int]) -> list[Cell]:
    """The cells that runs have begun, narrowed to `scenarios` and `years` where those are given."""
    begun = results.store.cells()
    if scenarios and years:
        chosen = [Cell(scenario, year) for scenario in scenarios for year in years]
    else:
        chosen = [
            cell
            for cell in begun
            if cell.scenario in (scenarios or [cell.scenario])
            and cell.year in (years or [cell.year])
        ]
    _refuse_failures(results, chosen)
    if not chosen:
        raise InputError(f"{results.store.root} holds nothing to release: run `foretell run` first")
    if unfinished := set(chosen) - set(results.finished()):
        raise InputError(f"{spell_cells(unfinished)} has not been run to its end: run it first")
    return chosen


def _refuse_failures(results: Results, cells: Sequence[Cell]) -> None:
    for cell in (None, *cells):
        for asset, step in STEPS.items():
            failure = results.store.record(asset, cell, failed=True)
            # A failure in an asset that the settings no longer use is no obstacle.
            if failure and step.recipe(results.settings, cell):
                where = f"{asset} for {cell}" if cell else asset
                message = f"nothing was released, as {where} failed: {failure.error}"
                if cell:
                    message += "\nTo leave it out, name the rest with --scenario and --year."
                raise ForetellError(message)


def runs_behind(results: Results, cells: Sequence[Cell]) -> list[Run]:
    """The fewest runs that would make these cells' files again."""
    years: dict[tuple[str, Outputs, bool], list[int]] = {}
    for cell in cells:
        stored, checked = results.stored(cell), results.manifest(*cell)["checks"]
        listed = {name.partition(".")[0] for name in checked}
        formats = {
            level: stored[asset].record.settings[f"outputs.{level}"] if asset in listed else "none"
            for asset, level in LEVELS.items()
        }
        wanted = {Outputs.model_validate(formats): False}
        if results.settings.perturbations:
            perturbed = stored.get("perturbed_load")
            its_formats = perturbed.record.settings["outputs"] if perturbed else formats
            wanted[Outputs.model_validate(its_formats)] = True
        for outputs, is_perturbed in wanted.items():
            years.setdefault((cell.scenario, outputs, is_perturbed), []).append(cell.year)
    return [
        {
            "scenario": scenario,
            "years": its_years,
            "outputs": outputs.model_dump(),
            "perturbed": flag,
        }
        for (scenario, outputs, flag), its_years in years.items()
    ]


def settings_for(settings: Settings, run: Run) -> Settings:
    """`settings`, narrowed to one run."""
    return settings.model_copy(
        update={
            "scenarios": (run["scenario"],),
            "years": tuple(run["years"]),
            "outputs": Outputs(**run["outputs"]),
            "perturbations": settings.perturbations if run["perturbed"] else (),
        }
    )


def refuse_outdated(settings: Settings, runs: Sequence[Run]) -> None:
    """A release must be what today's settings and inputs give, or it could not be rebuilt."""
    for run in runs:
        for outcome in runner.plan_run(settings_for(settings, run)).stale:
            if outcome.asset != runner.LAST_STEP:
                where = f"{outcome.asset} for {outcome.cell}" if outcome.cell else outcome.asset
                raise ForetellError(
                    f"nothing was released, as {where} is out of date ({outcome.reason}); run it "
                    "again, or narrow the release with --scenario and --year"
                )
