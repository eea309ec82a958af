"""Reading what runs have left in a store."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from typing import Any

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.base_year.observed import observed_energy, whole_years
from foretell.base_year.observed_peaks import observed_peaks
from foretell.errors import InputError, collect_notes, listing, note
from foretell.outputs.ensemble_table import stack_statistics
from foretell.projection.projection_set import ProjectionSet
from foretell.projection.sectors.sizing import SectorSizes
from foretell.projection.target_choice import choose_targets, target_choice
from foretell.runs.builder import Builder
from foretell.runs.building import MANIFEST
from foretell.runs.manifest import PERTURBED_OUTPUTS
from foretell.runs.remembered import remembered, settings_as_last_run
from foretell.scenarios import Partition, format_partitions
from foretell.settings.perturbations import MOVES_OUTLOOK, Perturbing, naming_sectors
from foretell.settings.root import Settings
from foretell.stages import STAGES, outputs, sets
from foretell.stages.demand import SOUND
from foretell.stages.projection import STATISTICS
from foretell.stages.sets import ALL_WEATHER_YEARS, OWN_YEAR
from foretell.store.codecs import table_parts
from foretell.store.freshness import changed_inputs
from foretell.store.layout import Store
from foretell.store.parts import read_json
from foretell.store.records import Record
from foretell.store.stored import Stored

_OF_WEATHER_YEARS = ("weather_year_scaling", "weather_years", "planning_peaks")
_ALL_RESULTS = (*_OF_WEATHER_YEARS, *PERTURBED_OUTPUTS)


class Results:
    """The results that runs have left in a store, as `foretell.open_results` returns them.

    Every call reads the store as it is at that moment. A result that is stale, because inputs,
    settings or code have changed since, is still returned, with a `DataNote` warning.

    Nothing is built, with one exception. A run on the fitted models neither cleans demand nor
    scores the models, so `scores`, `predictions`, `cleaned`, `weather` and `checks` build what they
    need on first use, provided that the models are fresh.

    Args:
        settings: The settings that name the store, and that freshness is judged by.
        warn: Whether to warn of stale results.

    Example:
        >>> import foretell
        >>> results = foretell.open_results()
        >>> results.finished()
        [Partition(scenario='rcp85hotter_ssp3', year=2050)]
        >>> nation = results.ensemble_table().query("level == 'nation'")
        >>> round(nation["energy_twh"].item(), -2)
        6000.0
        >>> results.projection("rcp85hotter_ssp3", 2050)["state_load_mwh"].shape
        (8760, 49)
    """

    def __init__(self, settings: Settings, *, warn: bool = True) -> None:
        self.settings = settings
        self.store = Store(settings.store)
        self._warn = warn

    def stored(self, partition: Partition | None = None) -> dict[str, Stored]:
        """List the finished builds of one scenario-year, or those that all share.

        Args:
            partition: The scenario-year, or None for the assets that are not partitioned.

        Returns:
            Each build by its asset's name. Its `record` holds its settings, inputs and checks.
        """
        names = [name for name, stage in STAGES.items() if stage.partitioned == bool(partition)]
        return self._stored(names, partition)

    def finished(self) -> list[Partition]:
        """List the scenario-years that have a projection, fresh or stale.

        Returns:
            Their (`scenario`, `year`) pairs, in order.
        """
        return [each for each in self.store.partitions() if self._whole_set(OWN_YEAR, each)]

    def stale(
        self, partitions: Iterable[Partition] | None = None, also: Sequence[str] = _ALL_RESULTS
    ) -> list[Partition]:
        """Find the scenario-years that a run would build again.

        Args:
            partitions: The scenario-years to look at. By default, all the finished ones.
            also: Assets that count as well, where they are stored. The scenario-year's own
                projection always counts. By default these are its weather years' scaling and peaks,
                and its what-if.

        Returns:
            Those that are stale, as (`scenario`, `year`) pairs.
        """
        asked = self.finished() if partitions is None else partitions
        return Builder(self.settings).stale_among(asked, also)

    def note_stale(
        self, partitions: Iterable[Partition], also: Sequence[str] = _ALL_RESULTS
    ) -> list[Partition]:
        """Find the stale scenario-years as `stale` does, and warn of them with a `DataNote`.

        Args:
            partitions: The scenario-years to look at.
            also: Assets that count as well, as in `stale`.

        Returns:
            Those that are stale.
        """
        if stale := self.stale(partitions, also):
            note_stale(format_partitions(stale))
        return stale

    def projection(
        self, scenario: str, year: int, perturbed: bool = False, weather_year: int | None = None
    ) -> xr.Dataset:
        """Put together one scenario-year's hourly load under one weather year.

        Args:
            scenario: The scenario's name.
            year: The target year.
            perturbed: Whether to add the what-if of the settings' `perturbations`.
            weather_year: One of the weather years that it was run over. By default, its own.

        Returns:
            The projection, with loads in MWh such as `ba_load_mwh` (`time_utc`, `ba`) and
            `state_load_mwh` (`time_utc`, `state`). Pass it to `foretell.hourly_load` for any level.

        Raises:
            InputError: If the scenario-year, that weather year or the what-if's sectors have not
                been run.
        """
        partition, also = Partition(scenario, year), []
        projections = self._own_year(partition)
        if weather_year and weather_year not in list(projections):
            if weather_year not in (held := self.weather_years_of(scenario, year)):
                raise InputError(
                    f"{partition} was run over {listing(held, 50) or 'no other weather years'}; "
                    f"add {weather_year} with `foretell run --weather-year`"
                )
            projections = self._set(sets.all_weather_years, ALL_WEATHER_YEARS, partition)
            also = ["weather_year_scaling"]
        if perturbed:
            if not self.settings.perturbations:
                raise InputError("the settings have no `perturbations`")
            as_run = settings_as_last_run(self.settings, self.store, partition)
            perturbing = sets.perturbing_of(as_run, partition)
            targets = _load(self._stored(["state_targets"], None)["state_targets"])
            sizes = self._sector_sizes(partition, perturbing)
            projections = sets.perturbed(projections, targets, perturbing, sizes)
            also += ["sector_sizes"] if sizes else []
        self._check_fresh(partition, *also)
        return projections[weather_year or min(projections)].copy(deep=True)

    def as_perturbed(self, scenario: str, year: int) -> tuple[xr.Dataset, Perturbing]:
        """Put together a projection with the what-if of its last run, whatever is set now.

        Args:
            scenario: The scenario's name.
            year: The target year.

        Returns:
            The perturbed projection under its own weather year, in MWh, and the perturbations.

        Raises:
            InputError: If it was not run with a what-if, or if what that was built from has
                changed.
        """
        partition = Partition(scenario, year)
        stored = self._stored([*OWN_YEAR, "sector_sizes", "perturbed_load"], partition)
        stored |= self._stored(["state_targets"], None)
        if "perturbed_load" not in stored:
            raise InputError(f"{partition} has not been run with them")
        record = stored["perturbed_load"].record
        perturbing = self._perturbing(record, "perturbing")
        files = {"perturbations": perturbing.files()}
        if own := self._perturbing(record, "own_perturbing"):
            files["scenario_perturbations"] = own.files()
        parts = {"state_targets": table_parts([perturbing.gcam_table])}
        changed = changed_inputs(record, files, self.settings) or [
            name
            for name, version in record.upstream.items()
            if name not in stored or stored[name].record.version(parts.get(name, ())) != version
        ]
        if changed:
            raise InputError(f"{listing(changed)} changed since they were run; run them again")
        targets = _load(stored["state_targets"])
        sizes = self._sector_sizes(partition, perturbing)
        projections = sets.perturbed(self._own_year(partition), targets, perturbing, sizes)
        return projections[min(projections)], perturbing

    def weather_years_of(self, scenario: str, year: int) -> list[int]:
        """List the weather years that a scenario-year was last run over.

        Args:
            scenario: The scenario's name.
            year: The target year.

        Returns:
            The weather years. The list is empty if it was run on its own year alone.
        """
        partition = Partition(scenario, year)
        is_asked = remembered(self.store, partition).weather_years
        stored = self._whole_set(ALL_WEATHER_YEARS, partition) if is_asked else {}
        return stored["weather_year_load"].record.metadata["weather_years"] if stored else []

    def reconstructed_years(self, scenario: str, year: int) -> list[int]:
        """List the weather years whose hours were reconstructed from daily highs and lows.

        Args:
            scenario: The scenario's name.
            year: The target year.

        Returns:
            Those of the scenario-year's weather years that come from the weather record.
        """
        stored = self._whole_set(ALL_WEATHER_YEARS, Partition(scenario, year))
        metadata = stored["weather_year_load"].record.metadata if stored else {}
        return metadata.get("reconstructed", [])

    def weather_years(
        self, scenario: str, year: int, perturbed: bool = False
    ) -> pd.DataFrame | None:
        """Read each region's energy, peaks and steepest ramp in each weather year.

        Args:
            scenario: The scenario's name.
            year: The target year.
            perturbed: Whether to give the table with the what-if of the settings' `perturbations`.

        Returns:
            A row for each `level`, `region` and `weather_year`, with `energy_twh`, `peak_mwh`,
            `peak_time_utc`, `summer_peak_mwh`, `winter_peak_mwh` and `largest_3h_ramp_mwh`. None if
            the scenario-year was not run over weather years.
        """
        return self._peak_table(Partition(scenario, year), "weather_years", perturbed)

    def planning_peaks(
        self, scenario: str, year: int, perturbed: bool = False
    ) -> pd.DataFrame | None:
        """Read each region's 1-in-2 and 1-in-10 peaks.

        Args:
            scenario: The scenario's name.
            year: The target year.
            perturbed: Whether to give the table with the what-if of the settings' `perturbations`.

        Returns:
            A row for each `level`, `region` and `season`, with `one_in_2_mwh`, `one_in_10_mwh`, the
            ends of their 90% ranges, and `highest_mwh`. The 1-in-10 peak is NaN with under ten
            weather years. None if the scenario-year was not run over weather years.
        """
        return self._peak_table(Partition(scenario, year), "planning_peaks", perturbed)

    def peak_components(
        self, scenario: str, year: int, perturbed: bool = False
    ) -> pd.DataFrame | None:
        """Read how much of each region's energy and 1-in-2 peak comes from each cause.

        Args:
            scenario: The scenario's name.
            year: The target year.
            perturbed: Whether to give the table with the what-if of the settings' `perturbations`.

        Returns:
            `energy_twh` and `peak_mwh` by `level`, `region`, `season` and `component`, which is
            `base_year`, `warming`, `growth` or a perturbation's name. Counties are left out. None
            if the scenario-year was not run over weather years.
        """
        return self._peak_table(Partition(scenario, year), "peak_components", perturbed)

    def extreme_events(
        self, scenario: str, year: int, perturbed: bool = False
    ) -> pd.DataFrame | None:
        """Read each region's heat waves and cold snaps.

        Args:
            scenario: The scenario's name.
            year: The target year.
            perturbed: Whether to give the table with the what-if of the settings' `perturbations`.

        Returns:
            A row for each event, with its `level`, `region`, `weather_year`, `kind`, `start_utc`,
            `end_utc`, `peak_mwh`, `temperature_k` and `threshold_k`. None if the scenario-year was
            not run over weather years, or if its load came from `inputs.ba_load`, which has no
            temperatures.
        """
        return self._peak_table(Partition(scenario, year), "extreme_events", perturbed)

    def worst_weeks(self, scenario: str, year: int) -> pd.DataFrame | None:
        """Read the week around each region's highest peak of all the weather years.

        Args:
            scenario: The scenario's name.
            year: The target year.

        Returns:
            168 rows for each `level`, `region` and `season`, with `weather_year`, `time_utc`,
            `load_mwh`, `temperature_k` and the season's `peak_mwh`. Counties are left out. None if
            the scenario-year was not run over weather years.
        """
        return self._peak_table(Partition(scenario, year), "worst_weeks", False)

    def subregion_scores(self) -> pd.DataFrame | None:
        """Read the subregion model's errors in a year that was left out of its fit.

        Returns:
            By subregion, that `year`, `mean_mwh`, `observed_peak_mwh`, `modelled_peak_mwh` and
            `mape` (a fraction), beside `ba_shape_peak_mwh` and `ba_shape_mape` for a subregion that
            took its BA's shape. None with `subregions: false`.
        """
        model = self.settings.subregions and self._shared("subregion_model", "scores.parquet")
        return model.scores.copy() if model else None

    def observed_energy(self) -> pd.DataFrame | None:
        """Read the observed annual energy of the BAs that are projected.

        Returns:
            `energy_twh` by `level`, `region` and `year`, for each BA and for their sum, which is
            the level `nation`. None if the store holds no whole year of observed demand.
        """
        summary, bas = self._shared("observed_demand"), scenarios.chosen_bas(self.settings)
        is_known = summary is not None and whole_years(summary, bas)
        return observed_energy(summary, bas) if is_known else None

    def observed_peaks(self) -> pd.DataFrame:
        """Read each region's observed energy and seasonal peaks, to set beside the projected.

        They are the fitted default, updated with any demand of yours. Those of states and counties
        are estimates, made by sharing out their BAs' demand.

        Returns:
            `energy_twh`, `summer_peak_mwh` and `winter_peak_mwh` by `level`, `region` and `year`. A
            winter counts in the year of its January.
        """
        inputs = self.settings.inputs
        own = {"clean_demand": inputs.demand, "recent_demand": inputs.recent_demand}
        values = (self._shared(asset, SOUND.name) for asset, files in own.items() if files)
        return observed_peaks(*(each.sound_mwh for each in values if each))

    def target_path(self, scenario: str) -> pd.DataFrame | None:
        """Compute a scenario's annual targets from the base year to the last year that was run.

        Args:
            scenario: The scenario's name.

        Returns:
            `target_twh`, `source` and `binding` by `year`, `level` and `region`. None if the
            scenario has not been run, is historic, has targets that do not cover those years, or
            has targets that depend on its sectors.
        """
        tables = self._shared("state_targets") or {}
        years = [year for name, year in self.store.partitions() if name == scenario]
        observed = self._shared("observed_demand")
        if not (years and observed is not None and scenario in self.settings.known_scenarios()):
            return None
        if any(
            e.within_target == MOVES_OUTLOOK for e in self.settings.scenario(scenario).perturbations
        ):
            return None  # Its targets depend on its sectors, which only a run sizes.
        choice = target_choice(self.settings, Partition(scenario, max(years)))
        warming = self._shared("warming_response") if choice.climate else None
        span = range(min(*years, max(whole_years(observed))), max(years) + 1)
        try:
            path = {year: choose_targets(tables, choice, year, warming) for year in span}
        except InputError:  # The targets may begin after the base year.
            return None
        stacked = pd.concat(path, names=["year"]).reset_index(0).reset_index(drop=True)
        return None if choice.historic else stacked

    def ensemble_table(self, partitions: Iterable[Partition] | None = None) -> pd.DataFrame:
        """Gather the annual figures of many scenario-years, as `ensemble.csv` holds them.

        Args:
            partitions: The scenario-years. By default, all that the store holds.

        Returns:
            `energy_twh`, `peak_mwh`, `peak_time_utc` and `load_factor` by `scenario`, `year`,
            `level` and `region`, with the `stand_ins` and whether the row is `stale`. With a
            what-if, its figures are in the columns `perturbed_*`. Counties are left out.
        """
        scalings = {
            partition: _load(stored.narrowed(outputs.GATHERED_PARTS))
            for partition in partitions or self.store.partitions()
            for stored in self._stored(["state_scaling"], partition).values()
        }
        if not scalings:
            raise InputError(f"{self.store.root} holds no projection yet: run `foretell run` first")
        stale = (self.note_stale if self._warn else self.stale)(scalings, ())
        builds = (
            Builder(self.settings).gathered("perturbed_load") if self.settings.perturbations else {}
        )
        perturbed = {p: _load(each.narrowed([STATISTICS.name])) for p, each in builds.items()}
        return stack_statistics(scalings, stale, perturbed)

    def scores(self) -> pd.DataFrame | None:
        """Read each load model's errors on the sound hours of the test years.

        Returns:
            A row for each `ba`, with `mean_mwh`, `mape_pct`, `peak_error_pct` and other errors.
            None if `inputs.ba_load` takes the place of the models.
        """
        value = self._history("model_scores", "scores.parquet")
        return value and value.scores.copy()

    def predictions(self) -> pd.DataFrame | None:
        """Read the models' hourly predictions for the test years, beside the demand.

        Returns:
            By `ba` and `time_utc`, `observed_mwh` (NaN where it is not sound), `predicted_mwh`, and
            the 90% interval from `lower_mwh` to `upper_mwh`. None if `inputs.ba_load` takes the
            place of the models.
        """
        value = self._history("model_scores", "predictions.parquet")
        return value and value.predictions.copy()

    def cleaned(self) -> pd.DataFrame | None:
        """Read the demand before and after cleaning.

        Returns:
            By `series` (the BA) and `time_utc`, the `reported` and the `cleaned` demand in MWh, the
            hour's `flag`, and the `method` that filled it. None if `inputs.ba_load` takes the place
            of the models.
        """
        value = self._history("clean_demand", "cleaned.parquet")
        return value and value.table.copy(deep=False)

    def weather(self) -> xr.Dataset | None:
        """Read the observed weather that the models are trained and tested on.

        Returns:
            Variables with the dimensions (`time_utc`, `ba`), such as `T2` (K), `Q2` (kg/kg),
            `SWDOWN` and `GLW` (W/m²) and `WSPD` (m/s). None if `inputs.ba_load` takes the place of
            the models.
        """
        value = self._history("historical_weather")
        return value and value.copy(deep=True)

    def territory(self) -> pd.DataFrame:
        """Read which counties each BA serves.

        Returns:
            A row for each pair of a `ba` and a `county_fips`, with the county's `state`, the BA's
            `state_sales_mwh` there, and the pair's `origin`.
        """
        if (territory := self._shared("service_territory")) is None:
            raise InputError(f"{self.store.root} holds no territory: run `foretell run` first")
        return territory.copy()

    def manifest(self, scenario: str, year: int) -> dict[str, Any]:
        """Read the manifest that lies beside a scenario-year's files.

        Args:
            scenario: The scenario's name.
            year: The target year.

        Returns:
            The content of `manifest.json`, which includes the `settings`, `inputs`, `stand_ins`,
            `notes` and `checks`, and the SHA-256 of each of the `files`.
        """
        partition = Partition(scenario, year)
        path = scenarios.output_folder(self.settings, partition) / MANIFEST
        try:
            manifest = json.loads(path.read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            raise InputError(f"{path} is missing or damaged: `foretell run` rewrites it") from None
        self._check_fresh(partition, *_OF_WEATHER_YEARS)
        return manifest

    def checks(self, scenario: str, year: int) -> list[dict[str, Any]]:
        """Read the results of the checks behind a scenario-year's files.

        Args:
            scenario: The scenario's name.
            year: The target year.

        Returns:
            A dict for each check, upstream assets first, with its `asset` and `name`, whether it is
            `blocking` and has `passed`, its `message` and its `figures`.
        """
        partition, listed = Partition(scenario, year), self.manifest(scenario, year)["checks"]
        if self.settings.perturbations:
            folder = scenarios.output_folder(self.settings, partition)
            with suppress(FileNotFoundError, ValueError):
                listed |= read_json(folder / self.settings.perturbed_folder / MANIFEST)["checks"]
            self._check_fresh(partition, *PERTURBED_OUTPUTS)
        shared = self._shared_in_use  # first, as it may build the scores
        stored = self.stored() | self.stored(partition)
        return [
            {"asset": asset, **asdict(check)}
            for asset in STAGES
            for check in (stored[asset].record.checks if asset in stored else ())
            if f"{asset}.{check.name}" in listed or asset in shared
        ]

    def _stored(self, assets: Iterable[str], partition: Partition | None) -> dict[str, Stored]:
        records = {name: self.store.record(name, partition, strict=True) for name in assets}
        output_dir = self.settings.output_dir
        return {
            name: Stored(record, partition, self.store.folder(name, partition), output_dir)
            for name, record in records.items()
            if record
        }

    @cached_property
    def _shared_in_use(self) -> list[str]:
        """The unpartitioned assets that the settings have a use for."""
        self._build_for_models("model_scores")
        shared = (stage for stage in STAGES.values() if not stage.partitioned)
        return [stage.name for stage in shared if stage.needs(self.settings, None)]

    def _whole_set(self, assets: Sequence[str], partition: Partition) -> dict[str, Stored]:
        """The builds of a set's assets, or nothing if the scaling is of other loads or weights."""
        stored = self._stored(assets, partition)
        if not (scaling := stored.get(assets[-1])):
            return {}
        used = {name: each for name, each in scaling.record.upstream.items() if name in assets}
        if used != {name: stored[name].record.version() for name in used if name in stored}:
            return {}
        return {name: stored[name] for name in (*used, assets[-1])}

    def _own_year(self, partition: Partition) -> ProjectionSet:
        return self._set(sets.own_year, OWN_YEAR, partition)

    def _set(
        self, assemble: Callable[..., ProjectionSet], assets: Sequence[str], partition: Partition
    ) -> ProjectionSet:
        if not (stored := self._whole_set(assets, partition)):
            raise InputError(
                f"{self.store.root} has no projection for {partition}: make it with "
                f"`foretell run --scenario {partition.scenario} --year {partition.year}`"
            )
        values = [_load(stored[name]) if name in stored else None for name in assets]
        record = stored[assets[-1]].record
        if not (own := self._perturbing(record, "own_perturbing")):
            return assemble(*values, None)
        # The store does not hold a user's profiles, so they are read again.
        if changed := changed_inputs(
            record, {"scenario_perturbations": own.files()}, self.settings
        ):
            raise InputError(f"{listing(changed)} changed since {partition} was run; run it again")
        targets = _load(self._stored(["state_targets"], None)["state_targets"])
        return assemble(*values, targets, own_perturbing=own)

    def _perturbing(self, record: Record, key: str) -> Any:
        given, context = record.settings.get(key), {"folder": self.settings.folder}
        return given and Perturbing.model_validate(given, context=context)

    def _sector_sizes(self, partition: Partition, perturbing: Perturbing) -> SectorSizes | None:
        """The stored sizes, which must be of these very sectors on this territory."""
        if not (sectors := naming_sectors(perturbing.perturbations)):
            return None
        stored = self._stored(["sector_sizes", "allocation_weights"], partition)
        sizes, weights = stored.get("sector_sizes"), stored["allocation_weights"].record
        if (
            sizes is None
            or sizes.record.settings["sectors"] != self.settings.portable(sectors)
            or sizes.record.upstream["allocation_weights"] != weights.version()
        ):
            raise InputError(f"{partition} has not been run with these sectors: run it first")
        return _load(sizes)

    def _peak_table(self, partition: Partition, table: str, perturbed: bool) -> pd.DataFrame | None:
        asset = table if table in ("planning_peaks", "peak_components") else "weather_years"
        asset = "perturbed_weather_years" if perturbed else asset
        stored = self._stored([asset], partition).get(asset)
        if not (stored and self.weather_years_of(*partition)):
            return None
        if perturbed and not self.settings.perturbations:
            note(f"Stale: the perturbations that {partition} was run with are no longer set.")
            return None
        value = _load(stored.narrowed([f"{table}.parquet"]))
        if (frame := value if isinstance(value, pd.DataFrame) else getattr(value, table)) is None:
            return None
        self._check_fresh(partition, asset)
        frame = frame.copy()
        frame.attrs = partition._asdict() | {"stand_ins": "; ".join(stored.record.stand_ins)}
        return frame

    def _check_fresh(self, partition: Partition, *also: str) -> None:
        if self._warn:
            self.note_stale([partition], also)

    def _history(self, asset: str, *parts: str) -> Any:
        self._build_for_models(asset)
        return None if self.settings.inputs.ba_load else self._shared(asset, *parts)

    def _build_for_models(self, asset: str) -> None:
        """Bring an asset of the history up to date, provided that the models are."""
        with collect_notes():
            dry_run = Builder(self.settings, dry_run=True)
            statuses = [dry_run.ensure(name).status for name in ("load_models", asset)]
            if statuses != ["current", "stale"]:
                return
            outcome = Builder(self.settings).ensure(asset)
        if outcome.status in ("failed", "blocked"):
            note(f"{asset} could not be built: {outcome.reason}")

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
