"""The size of each sector in each area and county: the scenario's own, and those of the what-if."""

from collections.abc import Callable, Sequence

import pandas as pd
import xarray as xr

from foretell import scenarios, service_areas, subregions
from foretell.checks import Verdicts
from foretell.hours import year_hours
from foretell.projection.sectors import checks, model, siting
from foretell.projection.sectors.place_weather import PlaceWeather
from foretell.projection.sectors.sizing import SectorSizes, size_sectors
from foretell.projection.year_load import BaLoad, demand_year
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.perturbations import Perturbation, naming_sectors
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, Stage
from foretell.stages.year_tables import StoredYears, YearTables, weather_on_hours
from foretell.store.codecs import Fields, Part, json_part
from foretell.weather import year_choice
from foretell.weather.footing import Footing
from foretell.weather.record import fitted
from foretell.weather.regional_warming import LATEST_BASE_YEAR

_SIZES = Fields(
    SectorSizes,
    table=Part("sizes.parquet", columns.SECTOR_SIZES),
    temperature_k=Part("temperature.parquet"),
    sunshine_w_m2=Part("sunshine.parquet"),
    about=json_part("about.json"),
)
_CHECKS = (
    Check(
        "energy_per_unit",
        "In every place, one unit of each sector uses or makes a physically possible energy in a "
        "year: 0.05 to 70 MWh for a home's heat pump, 2.5 to 6 for a vehicle, 800 to 2,400 for a "
        "MW of rooftop solar, and 8,760 to 8,784 for a MW of data centres.",
    ),
    Check(
        "units_fit",
        "Counting all entries together, neither a state nor the counties of any one entry get "
        "more heat pumps than they have homes.",
    ),
)


def _needs(
    settings: Settings, partition: Partition, entries: Sequence[Perturbation]
) -> Needs | None:
    if not (sectors := naming_sectors(entries)):
        return None
    source = year_choice.own_source(settings, partition)
    own = {
        "sectors": sectors,
        "year": partition.year,
        "own_year": source.year,
        "national_k": year_choice.years_national_k(settings, partition),
        "territory_year": settings.territory_year,
        "reading": settings.reading,
        "footing": year_choice.training_footing(settings),
        "keep_leap_day": settings.leap_day == "keep",
        "is_observed": source.is_observed,
    }
    if settings.regions:
        own["states"] = sorted(service_areas.states_of(scenarios.exact_places(settings)))
    files = {
        "perturbations": [path for each in sectors for path in each.files()],
        "sectors": [model.FOLDER, fitted.FOLDER / "days.parquet"],
    }
    used = ["allocation_weights", "service_territory", "weather_year_load"]
    if source.year not in year_choice.weather_years(settings, partition):
        used += ["ba_load", "scenario_weather"]
    return Needs(own, files, dict.fromkeys(used, WHOLE))


def _size(
    ba_load: BaLoad | None,
    scenario_weather: xr.Dataset | None,
    allocation_weights: xr.DataArray,
    service_territory: pd.DataFrame,
    weather_year_load: YearTables,
    *,
    sectors: Sequence[Perturbation],
    year: int,
    own_year: int,
    national_k: float | None,
    territory_year: int,
    reading: ReadingSettings,
    footing: Footing | None,
    keep_leap_day: bool,
    is_observed: bool,
    states: Sequence[str] = (),
    runtime: Runtime,
) -> SectorSizes:
    """Place each sector in areas and counties, and find its size there.

    The size is set on the mean of the weather years, or on the scenario-year's own weather if it
    has none. If `states` names any, national pathways are followed in those states only.
    """
    years = StoredYears(weather_year_load, national_k, cache=runtime.year_cache)
    own = None
    if ba_load is None:
        ba_load, own = years.ba_load(own_year), years.place_weather(own_year)
    elif scenario_weather is not None:
        hours: pd.DatetimeIndex = ba_load.load_mwh.index
        own = PlaceWeather(*weather_on_hours(scenario_weather, footing, hours), is_observed)
    weather_of: Callable[[int], PlaceWeather | None] = {own_year: own}.get
    sized_on = [own_year]
    if weather_year_load:
        sized_on, weather_of = list(years.loads()), years.place_weather
    hour_counts = {each: len(year_hours(each, keep_leap_day=keep_leap_day)) for each in sized_on}
    use = subregions.load_utility_use(territory_year)
    parts = siting.served_parts(allocation_weights, use, service_territory)
    base_year = demand_year(ba_load.about or {}) or LATEST_BASE_YEAR
    in_states = parts[parts["state"].isin(states)] if states else parts
    sitings = [
        siting.site(e, in_states if e.is_national_pathway else parts, year, base_year, reading)
        for e in sectors
    ]
    table = size_sectors(sectors, sitings, hour_counts, weather_of, runtime.spread)
    units = table.groupby("entry")["units"].sum().round()
    describe(base_year=base_year, units=[units.get(at, 0.0) for at in range(len(sectors))])
    if own is None:
        return SectorSizes(table)
    return SectorSizes(
        table, own.ba_temperature_k, own.ba_sunshine_w_m2, {"is_observed": own.is_observed}
    )


def _own_needs(settings: Settings, partition: Partition) -> Needs | None:
    return _needs(settings, partition, scenarios.own_perturbations(settings, partition))


def _what_if_needs(settings: Settings, partition: Partition) -> Needs | None:
    return _needs(settings, partition, settings.perturbations)


scenario_sectors = Stage("scenario_sectors", _size, "1", _own_needs, _SIZES, partitioned=True)
sector_sizes = Stage("sector_sizes", _size, "2", _what_if_needs, _SIZES, partitioned=True)


@scenario_sectors.checked(*_CHECKS)
def _check_own(scenario_sectors: SectorSizes, *, sectors: Sequence[Perturbation]) -> Verdicts:
    return _check_sizes(scenario_sectors, sectors=sectors)


@sector_sizes.checked(*_CHECKS)
def _check_sizes(sector_sizes: SectorSizes, *, sectors: Sequence[Perturbation]) -> Verdicts:
    sized = sector_sizes.sectors(sectors)
    return {
        "energy_per_unit": checks.check_energy_per_unit(sized),
        "units_fit": checks.check_units_fit(sized),
    }
