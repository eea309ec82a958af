"""Choosing what a release holds, and refusing what is failed or out of date."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from foretell.errors import ForetellError, InputError, listing
from foretell.runs import runner
from foretell.runs.builder import Builder
from foretell.runs.results import Results
from foretell.scenarios import Partition, format_partitions
from foretell.settings.root import Outputs, Settings
from foretell.stages import STAGES
from foretell.stages.outputs import LEVELS

ReleasedRun = dict[str, Any]
"""One scenario, its years, `weather_years` and `outputs`, and whether they are `perturbed`."""


def released_partitions(
    results: Results, scenarios: Sequence[str], years: Sequence[int]
) -> list[Partition]:
    """The partitions that runs have begun, narrowed to any `scenarios` and `years` given."""
    begun = results.store.partitions()
    if scenarios and years:
        chosen = [Partition(scenario, year) for scenario in scenarios for year in years]
    else:
        chosen = [
            partition
            for partition in begun
            if partition.scenario in (scenarios or [partition.scenario])
            and partition.year in (years or [partition.year])
        ]
    _require_no_failures(results, chosen)
    if not begun:
        raise InputError(f"{results.store.root} holds nothing to release: run `foretell run` first")
    if not chosen:
        raise InputError(
            f"there is no run of {listing(scenarios or years)} to release; "
            f"the store holds {format_partitions(begun)}"
        )
    if unfinished := set(chosen) - set(results.finished()):
        raise InputError(
            f"{format_partitions(unfinished)} has not been run to its end: run it first"
        )
    return chosen


def _require_no_failures(results: Results, partitions: Sequence[Partition]) -> None:
    for partition in (None, *partitions):
        for asset, stage in STAGES.items():
            failure = results.store.record(asset, partition, failed=True)
            # A failure in an asset that the settings no longer use is no obstacle.
            if failure and Builder(results.settings, partition=partition).needs(stage):
                where = f"{asset} for {partition}" if partition else asset
                message = f"nothing was released, as {where} failed: {failure.error}"
                if partition:
                    message += "\nTo leave it out, name the rest with --scenario and --year."
                raise ForetellError(message)


def runs_behind(results: Results, partitions: Sequence[Partition]) -> list[ReleasedRun]:
    """The fewest runs that would make these partitions' files again."""
    years: dict[tuple[str, Outputs, bool, tuple[int, ...]], list[int]] = {}
    for partition in partitions:
        stored, checked = results.stored(partition), results.manifest(*partition)["checks"]
        listed = {name.partition(".")[0] for name in checked}
        formats = {
            level: stored[asset].record.metadata["format"] if asset in listed else "none"
            for asset, level in LEVELS.items()
        }
        wanted = {Outputs.model_validate(formats): False}
        if results.settings.perturbations:
            perturbed, its_formats = stored.get("perturbed_load"), formats
            by_year = perturbed.record.settings.get("formats", {}) if perturbed else {}
            for written in by_year.values():
                its_formats = dict.fromkeys(formats, "none") | written
            wanted[Outputs.model_validate(its_formats)] = True
        over = tuple(results.weather_years_of(*partition))
        for outputs, is_perturbed in wanted.items():
            run = partition.scenario, outputs, is_perturbed, over
            years.setdefault(run, []).append(partition.year)
    return [
        {
            "scenario": scenario,
            "years": its_years,
            "outputs": outputs.model_dump(),
            "perturbed": flag,
            "weather_years": list(weather_years),
        }
        for (scenario, outputs, flag, weather_years), its_years in years.items()
    ]


def settings_for(settings: Settings, run: ReleasedRun) -> Settings:
    """`settings`, narrowed to one run."""
    return settings.with_weather_years(tuple(run.get("weather_years", ()))).model_copy(
        update={
            "scenarios": (run["scenario"],),
            "years": tuple(run["years"]),
            "outputs": Outputs(**run["outputs"]),
            "perturbations": settings.perturbations if run["perturbed"] else (),
        }
    )


def require_fresh(settings: Settings, runs: Sequence[ReleasedRun], config: Path | None) -> None:
    """Refuse runs that are stale, since a release of them could not be rebuilt from its inputs."""
    causes, commands = [], []
    for run in runs:
        stale = runner.Run(settings_for(settings, run)).dry_run().stale
        if first := next((each for each in stale if each.asset != runner.LAST_ASSET), None):
            where = f"{first.asset} for {first.partition}" if first.partition else first.asset
            causes.append(f"{where} is out of date ({first.reason})")
            commands.append(_command(run, config))
    if causes:
        raise ForetellError(
            f"nothing was released, as {causes[0]}. Narrow the release with --scenario and --year, "
            "or first run:" + "".join(f"\n  {command}" for command in dict.fromkeys(commands))
        )


def _command(run: ReleasedRun, config: Path | None) -> str:
    """The command that makes a run again, whichever runs the settings themselves name."""
    words = ["foretell", "run", *(["--config", str(config)] if config else [])]
    words += ["--scenario", run["scenario"]]
    for flag, years in (("--year", run["years"]), ("--weather-year", run["weather_years"])):
        is_range = len(years) > 2 and sorted(years) == list(range(min(years), max(years) + 1))
        values = [f"{min(years)}:{max(years)}"] if is_range else years or ["none"]
        words += [word for value in values for word in (flag, str(value))]
    return shlex.join(words)
