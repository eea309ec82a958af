"""Reading what runs have left in a store."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd
import xarray as xr

from foretell import scenarios, stages
from foretell.base_year.observed import observed_energy, whole_years
from foretell.errors import InputError, collect_notes, listing, note
from foretell.projection.target_choice import choose_targets, target_choice
from foretell.runs.builder import Builder
from foretell.runs.building import MANIFEST
from foretell.runs.last_run import last_weather_years
from foretell.runs.manifest import PERTURBED_OUTPUTS
from foretell.scenarios import Partition, spell_partitions
from foretell.settings.root import Settings
from foretell.stages import STAGES
from foretell.stages.ensemble import GATHERED_PARTS
from foretell.stages.peaks import YEARS
from foretell.stages.perturbations import Perturber, perturbation_needs
from foretell.stages.projection import PROJECTION, assemble
from foretell.stages.year_load import WeatherYears
from foretell.store.layout import Store
from foretell.store.stored import Stored


class Results:
    """A read-only view of a store as it is now.

    Whatever has gone stale, since inputs, settings or code have changed, is still given, but with
    a `DataNote` warning, unless `warn` is false.
    """

    def __init__(self, settings: Settings, *, warn: bool = True) -> None:
        self.settings = settings
        self.store = Store(settings.store)
        self._warn = warn

    def stored(self, partition: Partition | None = None) -> dict[str, Stored]:
        """The finished assets of a partition, or those that all partitions share."""
        names = [name for name, stage in STAGES.items() if stage.partitioned == bool(partition)]
        return self._stored(names, partition)

    def finished(self) -> list[Partition]:
        """The scenario-years that have a projection."""
        return [p for p in self.store.partitions() if _is_whole(self._stored(PROJECTION, p))]

    def stale(self, partitions: Iterable[Partition] | None = None) -> list[Partition]:
        """Which of some scenario-years, by default the finished ones, a run would make anew."""
        asked = self.finished() if partitions is None else partitions
        return Builder(self.settings, dry_run=True).stale_among(asked)

    def note_stale(self, partitions: Iterable[Partition]) -> list[Partition]:
        """Warn of those scenario-years that are stale, and return them."""
        if stale := self.stale(partitions):
            note_stale(spell_partitions(stale))
        return stale

    def projection(
        self, scenario: str, year: int, perturbed: bool = False, weather_year: int | None = None
    ) -> xr.Dataset:
        """One scenario-year's hourly loads, with or without the settings' perturbations.

        `weather_year` chooses among those that it was run over; by default it is its own.
        """
        partition = Partition(scenario, year)
        stored = self._whole(partition)
        used = {*stored["state_scaling"].record.upstream, "state_scaling"}
        values: list[Any] = [_load(stored[name]) if name in used else None for name in PROJECTION]
        projection = assemble(*values)
        if weather_year and weather_year != projection.attrs["weather_year"]:
            if weather_year not in (held := self.weather_years_of(scenario, year)):
                raise InputError(
                    f"{partition} was run over {listing(held, 50) or 'no other weather years'}; "
                    f"add {weather_year} with `foretell run --weather-year`"
                )
            by_year = self._stored(YEARS, partition)
            years = WeatherYears(*(_load(by_year[name]) for name in YEARS))
            projection = years.projection(weather_year)
        if perturbed:
            if not self.settings.perturbations:
                raise InputError("the settings have no `perturbations`")
            perturbing = perturbation_needs(self.settings, partition, {}).settings["perturbing"]
            targets = _load(self._stored(["state_targets"], None)["state_targets"])
            projection = Perturber.of(targets, perturbing)(projection, values[0].base_year)
        self._check_fresh(partition)
        return projection.copy(deep=True)

    def weather_years_of(self, scenario: str, year: int) -> list[int]:
        """The weather years that a scenario-year was last run over, if any."""
        return list(last_weather_years(self.settings, Partition(scenario, year)))

    def weather_years(
        self, scenario: str, year: int, perturbed: bool = False
    ) -> pd.DataFrame | None:
        """Each region's energy, peaks and steepest ramp in each weather year."""
        return self._peak_table(Partition(scenario, year), "weather_years", perturbed)

    def planning_peaks(
        self, scenario: str, year: int, perturbed: bool = False
    ) -> pd.DataFrame | None:
        """Each region's 1-in-2 and 1-in-10 peaks, by season."""
        return self._peak_table(Partition(scenario, year), "planning_peaks", perturbed)

    def extreme_events(
        self, scenario: str, year: int, perturbed: bool = False
    ) -> pd.DataFrame | None:
        """Each region's heat waves and cold snaps."""
        return self._peak_table(Partition(scenario, year), "extreme_events", perturbed)

    def worst_weeks(self, scenario: str, year: int) -> pd.DataFrame | None:
        """The hours around each region's highest summer and winter peak of all weather years."""
        return self._peak_table(Partition(scenario, year), "worst_weeks", False)

    def subregion_scores(self) -> pd.DataFrame | None:
        """Modelled against observed subregions, in a year that the fit left out."""
        model = self.settings.subregions and self._shared("subregion_model", "scores.parquet")
        return model.scores.copy() if model else None

    def observed_energy(self) -> pd.DataFrame | None:
        """The observed annual energy of the projected BAs, and of their sum."""
        summary, bas = self._shared("observed_demand"), scenarios.chosen_bas(self.settings)
        is_known = summary is not None and whole_years(summary, bas)
        return observed_energy(summary, bas) if is_known else None

    def target_path(self, scenario: str) -> pd.DataFrame | None:
        """A scenario's targets, by `year`, from the base year to its last finished one."""
        tables = self._shared("state_targets") or {}
        years = [year for name, year in self.store.partitions() if name == scenario]
        observed = self._shared("observed_demand")
        if not (years and observed is not None and scenario in self.settings.known_scenarios()):
            return None
        choice = target_choice(self.settings, Partition(scenario, max(years)))
        span = range(min(*years, max(whole_years(observed))), max(years) + 1)
        try:
            path = {year: choose_targets(tables, choice, year) for year in span}
        except InputError:  # The targets may begin after the base year.
            return None
        stacked = pd.concat(path, names=["year"]).reset_index(0).reset_index(drop=True)
        return None if choice.historic else stacked

    def ensemble_table(self, partitions: Iterable[Partition] | None = None) -> pd.DataFrame:
        """Energy, peak and load factor by scenario, year, level and region, and what is `stale`."""
        scalings = {
            partition: _load(stored.narrowed(GATHERED_PARTS))
            for partition in partitions or self.store.partitions()
            for stored in self._stored(["state_scaling"], partition).values()
        }
        if not scalings:
            raise InputError(f"{self.store.root} holds no projection yet: run `foretell run` first")
        stale = self.note_stale(scalings) if self._warn else self.stale(scalings)
        return stages.ensemble_table(scalings, stale=stale)

    def scores(self) -> pd.DataFrame | None:
        """Each model's errors on the test years."""
        value = self._history("model_scores", "scores.parquet")
        return value and value.scores.copy()

    def predictions(self) -> pd.DataFrame | None:
        """Observed and predicted load in the test years."""
        value = self._history("model_scores", "predictions.parquet")
        return value and value.predictions.copy()

    def cleaned(self) -> pd.DataFrame | None:
        """Reported and cleaned demand, with flags and methods."""
        value = self._history("clean_demand", "cleaned.parquet")
        return value and value.table.copy(deep=False)

    def weather(self) -> xr.Dataset | None:
        """Observed weather by hour and BA."""
        value = self._history("historical_weather")
        return value and value.copy(deep=True)

    def territory(self) -> pd.DataFrame:
        """The BA-county pairs."""
        if (territory := self._shared("service_territory")) is None:
            raise InputError(f"{self.store.root} holds no territory: run `foretell run` first")
        return territory.copy()

    def manifest(self, scenario: str, year: int) -> dict[str, Any]:
        """The manifest beside a scenario-year's outputs."""
        partition = Partition(scenario, year)
        path = scenarios.output_folder(self.settings, partition) / MANIFEST
        try:
            manifest = json.loads(path.read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            raise InputError(f"{path} is missing or damaged: `foretell run` rewrites it") from None
        self._check_fresh(partition)
        return manifest

    def checks(self, scenario: str, year: int) -> list[dict[str, Any]]:
        """The verdicts of the run that made a scenario-year's outputs, upstream first."""
        listed = self.manifest(scenario, year)["checks"]
        shared = self.stored()
        stored = shared | self.stored(Partition(scenario, year))
        beside = [name for name in shared if STAGES[name].needs(self.settings, None)]
        if self.settings.perturbations:
            beside += PERTURBED_OUTPUTS[: 2 if self.weather_years_of(scenario, year) else 1]
        return [
            {"asset": asset, **asdict(check)}
            for asset in STAGES
            for check in (stored[asset].record.checks if asset in stored else ())
            if f"{asset}.{check.name}" in listed or asset in beside
        ]

    def _stored(self, assets: Iterable[str], partition: Partition | None) -> dict[str, Stored]:
        records = {name: self.store.record(name, partition, strict=True) for name in assets}
        output_dir = self.settings.output_dir
        return {
            name: Stored(record, partition, self.store.folder(name, partition), output_dir)
            for name, record in records.items()
            if record
        }

    def _whole(self, partition: Partition) -> dict[str, Stored]:
        stored = self._stored(PROJECTION, partition)
        if not _is_whole(stored):
            raise InputError(
                f"{self.store.root} has no projection for {partition}: make it with "
                f"`foretell run --scenario {partition.scenario} --year {partition.year}`"
            )
        return stored

    def _peak_table(self, partition: Partition, table: str, perturbed: bool) -> pd.DataFrame | None:
        asset = table if table == "planning_peaks" else "weather_years"
        asset = "perturbed_weather_years" if perturbed else asset
        stored = self._stored([asset], partition).get(asset)
        if not (stored and self.weather_years_of(*partition)):
            return None
        value = _load(stored.narrowed([f"{table}.parquet"]))
        if (frame := value if isinstance(value, pd.DataFrame) else getattr(value, table)) is None:
            return None
        self._check_fresh(partition)
        frame = frame.copy()
        frame.attrs = partition._asdict() | {"stand_ins": "; ".join(stored.record.stand_ins)}
        return frame

    def _check_fresh(self, partition: Partition) -> None:
        if self._warn:
            self.note_stale([partition])

    def _history(self, asset: str, *parts: str) -> Any:
        return None if self.settings.inputs.ba_load else self._shared(asset, *parts)

    def _shared(self, asset: str, *parts: str) -> Any:
        if not (stored := self._stored([asset], None).get(asset)):
            return None
        value = _load(stored.narrowed(parts))
        if self._warn:
            with collect_notes():
                outcome = Builder(self.settings, dry_run=True).ensure(asset)
            if outcome.status != "current":
                note_stale(asset)
        return value


def note_stale(subject: str) -> None:
    """Warn that what is being read is stale."""
    note(
        f"Stale: the inputs, settings or code have changed since {subject} was run, and this "
        "shows it as it was then. `foretell run --dry-run` says what has changed."
    )


def _load(stored: Stored) -> Any:
    return STAGES[stored.record.asset].codec.load(stored)


def _is_whole(stored: Mapping[str, Stored]) -> bool:
    """Whether the scaling factors belong to the loads and weights that are stored now."""
    if "state_scaling" not in stored:
        return False
    used = stored["state_scaling"].record.upstream
    return all(
        name in stored and stored[name].record.version() == used[name]
        for name in used.keys() & PROJECTION.keys()
    )
