"""One target year's load under each of many years of weather, and its scaling."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import InputError, collect_notes, note
from foretell.hours import as_utc
from foretell.parallel import one_thread
from foretell.projection import checks
from foretell.projection.assembly import build_projection
from foretell.projection.population_choice import PeopleChoice, people_choice
from foretell.projection.scaling import annual_energy_mwh, scaling_from_energy
from foretell.projection.target_choice import TargetChoice, choose_targets, target_choice
from foretell.provenance import collect_provenance, declare_stand_in, declared_stand_ins, describe
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages import allocation, load, weather
from foretell.stages.geography import Populations
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.subregions import Placements
from foretell.stages.targets import FACTORS, Targets
from foretell.store import parts
from foretell.store.codecs import Fields, Part, Tables, json_part, table_parts
from foretell.store.schemas import HOUR, Column
from foretell.subregions import ShareModel
from foretell.weather import year_choice
from foretell.weather.checks import check_weather_plausible
from foretell.weather.year_choice import WeatherSource

if TYPE_CHECKING:
    from foretell.models import LoadModels

YearTables = Mapping[str, pd.DataFrame]
"""`years`, `energy`, any `interval`, and each year's `load/<year>` and `temperature/<year>`."""

WEATHER_YEAR = Column("weather_year", "integer", "The year of the weather")
_TABLES = Tables(
    (HOUR, Column("<area>", "float", "Its load before scaling", "MWh")),
    {
        "temperature": (HOUR, Column("<BA>", "float", "Its temperature", "K")),
        "energy": (WEATHER_YEAR, Column("<area>", "float", "Its annual load", "MWh")),
        "interval": (),
        "years": (
            WEATHER_YEAR,
            Column("base_year", "integer", "The year that the load is adjusted to, or 0"),
            Column("filled_ba_hours", "integer", "Hours of weather filled from other BAs"),
            Column("share_beyond_training", "float", "Of the hours of the BA that has the most"),
            Column("<text>", "text", "That BA, the stand-in, notes, and a hash of the ingredients"),
        ),
    },
)


def _load_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not (years := year_choice.weather_years(settings, partition)):
        return None
    sources = [year_choice.weather_source(settings, partition, year, True) for year in years]
    of_load, people = load.load_needs(settings, partition), people_choice(settings, partition)
    of_weather = Needs(files={"ba_load": [f for s in sources for f in s.files]}, upstream={})
    if not settings.inputs.ba_load:
        of_weather = weather.weather_needs(settings, partition, sources)
    upstream = {**(of_weather.upstream or {}), **(of_load.upstream or {})}
    if settings.subregions:
        upstream |= {"subregion_model": WHOLE, **allocation.placed_people(people)}
    own = {"sources": sources, "people": people, "of_load": of_load.settings}
    return Needs(own | {"of_weather": of_weather.settings}, of_weather.files, upstream)


@dataclass(frozen=True)
class _YearMaker:
    """Makes one year's tables. It travels to the workers."""

    reader: weather.WeatherReader
    climates: weather.Climates
    corrected: str | None
    bas: Sequence[str]
    models: "LoadModels | None"
    ba_load: Callable[..., load.BaLoad]
    split: Callable[[pd.DataFrame], pd.DataFrame] | None

    def __call__(self, task: tuple[WeatherSource, xr.Dataset | None]) -> dict[str, Any]:
        source, history = task
        made: dict[str, Any] = {"stand_in": "", "filled_ba_hours": 0}
        made |= {"ba_most_beyond": "", "share_beyond_training": 0.0}
        with collect_notes() as notes, collect_provenance():
            if self.models:
                hours = self._weather(source, history, made)
                share = self.models.share_beyond_training(hours)
                made |= {"ba_most_beyond": share.idxmax(), "share_beyond_training": share.max()}
                result = self.ba_load(scenario_weather=hours, weather_year=source.year)
                air_k = hours["T2"].transpose("time_utc", "ba").to_pandas()
                made["temperature"] = air_k.set_axis(as_utc(air_k.index)).loc[result.load_mwh.index]
            else:
                given = {"ba_load_files": source.files, "weather_year": source.year}
                result = self.ba_load(scenario_weather=None, **given)
        subregion_mwh = self.split(result.load_mwh) if self.split else None
        made["load"] = allocation.by_area(result.load_mwh, subregion_mwh)
        return made | {"notes": "\n".join(notes), "base_year": result.base_year or 0}

    def _weather(
        self, source: WeatherSource, history: xr.Dataset | None, made: dict[str, Any]
    ) -> xr.Dataset:
        read = self.reader.year(source) if history is None else history
        year = weather.year_of_weather(source, read, self.climates, self.corrected, self.bas)
        if not (verdict := check_weather_plausible(year.hours)).passed:
            raise InputError(f"the weather of {source.year}: {verdict.message}")
        made |= {
            "stand_in": year.stand_in or "",
            "filled_ba_hours": int(year.filled["hours"].sum()),
        }
        return year.hours


@stage(code_version="1", needs=_load_needs, codec=_TABLES, partitioned=True)
def weather_year_load(
    load_models: "LoadModels | None",
    historical_weather: xr.Dataset,
    weather_climates: weather.Climates,
    base_year_adjustment: pd.DataFrame | None,
    observed_demand: pd.DataFrame | None,
    subregion_model: ShareModel | None,
    energy_placement: Placements,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    sources: Sequence[WeatherSource],
    people: PeopleChoice,
    of_load: Mapping[str, Any],
    of_weather: Mapping[str, Any],
    runtime: Runtime,
    **_files: object,
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The `YearTables`, one by one. A year whose ingredients are unchanged is not made again.

    `of_load` and `of_weather` are the settings of `ba_load` and `scenario_weather`.
    """
    bas, split = of_load["balancing_authorities"], None
    if subregion_model:
        shares = allocation.annual_area_shares(energy_placement, population, people)
        split = partial(
            allocation.split_among_subregions,
            model=subregion_model,
            year=people.year,
            shares=shares,
        )
    reader = weather.WeatherReader(
        service_territory, population, people.tables, of_weather.get("reading"), runtime.cache
    )
    shared: dict[str, Any] = {
        "base_year_adjustment": base_year_adjustment,
        "observed_demand": observed_demand,
        "runtime": Runtime(),  # The years share out the cores.
    }
    ba_load = partial(load.ba_load.function, load_models, **shared, **of_load)
    corrected = of_weather.get("corrected")
    make = _YearMaker(reader, weather_climates, corrected, bas, load_models, ba_load, split)

    keys = {s.year: runtime.identify([s, people, of_load, of_weather], s.files) for s in sources}
    previous: YearTables = runtime.previous() or {}
    known = previous["years"].set_index("ingredients") if previous else pd.DataFrame()
    tasks = [
        (each, None if each.files else year_choice.history_for(each, historical_weather, bas))
        for each in sources
        if keys[each.year] not in known.index
    ]
    fresh, advance = runtime.spread(make, tasks), runtime.add_bar("Weather years")
    rows, energy_mwh = [], {}
    for year, key in keys.items():
        if key in known.index:
            made = known.loc[key].to_dict()
            made |= {kind: previous.get(f"{kind}/{year}") for kind in ("load", "temperature")}
        else:
            made = next(fresh)
        energy_mwh[year] = annual_energy_mwh(made["load"])
        for kind in ("load", "temperature"):
            if (table := made.pop(kind, None)) is not None:
                yield f"{kind}/{year}", table
        rows.append(dict(sorted((made | {"weather_year": year, "ingredients": key}).items())))
        advance(len(rows), len(keys))
    next(fresh, None)  # lets the workers wind down
    _declare(years := pd.DataFrame(rows))
    describe(computed=[source.year for source, _ in tasks])
    yield "years", years
    yield "energy", pd.DataFrame(energy_mwh).T.rename_axis(index="weather_year", columns=None)
    if load_models:
        yield "interval", parts.ratios_frame(load_models.interval_ratios)


def _declare(years: pd.DataFrame) -> None:
    for text in filter(None, years["stand_in"]):
        declare_stand_in(text)
    for text in filter(None, "\n".join(years["notes"]).splitlines()):
        note(text)
    filled = int(years["filled_ba_hours"].sum())
    describe(weather_years=years["weather_year"].tolist(), filled_ba_hours=filled)


@weather_year_load.checked(load.PHYSICAL, load.WITHIN_TRAINING)
def _judge_loads(weather_year_load: YearTables) -> dict[str, Verdict]:
    from foretell.models.checks import check_extrapolation, check_load_physical

    years = weather_year_load["years"]
    each = (check_load_physical(weather_year_load[f"load/{y}"]) for y in years["weather_year"])
    sound = Verdict(True, f"Load is positive and finite in all {len(years)} weather years.")
    verdicts = {load.PHYSICAL.name: next((v for v in each if not v.passed), sound)}
    if "interval" in weather_year_load:
        names = years["ba_most_beyond"] + " in " + years["weather_year"].astype(str)
        verdict = check_extrapolation(years["share_beyond_training"].set_axis(names))
        verdicts[load.WITHIN_TRAINING.name] = replace(verdict, figures={})
    return verdicts


@dataclass(frozen=True)
class YearScaling:
    """Each weather year's scaling table, one under the other, and what its projection says."""

    factors: pd.DataFrame
    labels: dict[str, Any]

    def of(self, weather_year: int) -> pd.DataFrame:
        """One weather year's scaling table."""
        rows = self.factors[self.factors["weather_year"] == weather_year]
        return rows.drop(columns="weather_year").reset_index(drop=True)


def _scaling_needs(settings: Settings, partition: Partition) -> Needs | None:
    targets = target_choice(settings, partition)
    upstream = dict.fromkeys(("weather_year_load", "allocation_weights"), WHOLE)
    upstream["state_targets"] = table_parts(targets.tables())
    own = {"targets": targets, "weather_scaling": settings.weather_scaling}
    return Needs(own, upstream=upstream) if settings.weather_years else None


@stage(
    code_version="2",
    needs=_scaling_needs,
    codec=Fields(
        YearScaling,
        factors=Part("factors.parquet", (WEATHER_YEAR, *FACTORS)),
        labels=json_part("labels.json"),
    ),
    partitioned=True,
)
def weather_year_scaling(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    *,
    targets: TargetChoice,
    weather_scaling: Literal["mean", "each"],
) -> YearScaling:
    """Factors by which the `mean` of the weather years meets the targets, or `each` one does."""
    energy_mwh, annual = weather_year_load["energy"], choose_targets(state_targets, targets)
    scale = partial(scaling_from_energy, weights=allocation_weights, targets=annual)
    common = scale(energy_mwh) if weather_scaling == "mean" else None
    tables = {y: scale(energy_mwh.loc[[y]]) if common is None else common for y in energy_mwh.index}
    factors = pd.concat(tables, names=["weather_year"]).reset_index(0).reset_index(drop=True)
    labels = {"scenario": targets.scenario, "year": targets.year, "stand_ins": declared_stand_ins()}
    return YearScaling(factors, labels)


@weather_year_scaling.checked(
    Check("every_year_scaled", "Each weather year has factors, and they meet its targets.")
)
def _every_year_scaled(
    weather_year_scaling: YearScaling,
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
) -> Verdict:
    years = WeatherYears(weather_year_load, allocation_weights, weather_year_scaling)
    if set(years.years) != set(weather_year_scaling.factors["weather_year"]):
        return Verdict(False, "The factors are of other weather years than the loads.")
    return checks.check_targets_met(years.projection(years.years[-1]))


@dataclass(frozen=True)
class WeatherYears:
    """Makes the projection of any one weather year, passed through `perturb` if that is given."""

    tables: YearTables
    weights: xr.DataArray
    scaling: YearScaling
    perturb: Callable[[xr.Dataset, int | None], xr.Dataset] | None = None

    @property
    def years(self) -> list[int]:
        """The weather years, in order."""
        return self.tables["years"]["weather_year"].tolist()

    def about(self, year: int) -> pd.Series:
        """The year's row of the `years` table."""
        return self.tables["years"].set_index("weather_year").loc[year]

    def temperature_k(self, year: int) -> pd.DataFrame | None:
        """Hours × BAs, unless the load came ready-made."""
        return self.tables.get(f"temperature/{year}")

    def projection(self, year: int) -> xr.Dataset:
        """The target year under this year's weather."""
        interval = self.tables.get("interval")
        with one_thread():
            projection = build_projection(
                self.tables[f"load/{year}"],
                self.weights,
                self.scaling.of(year),
                weather_year=year,
                interval_ratios=None if interval is None else parts.ratios_of(interval),
                **self.scaling.labels,
            )
            base_year = int(self.about(year)["base_year"]) or None
            return self.perturb(projection, base_year) if self.perturb else projection
