"""The size of each sector in each area and county."""

from collections.abc import Callable, Sequence

import pandas as pd
import xarray as xr

from foretell import subregions
from foretell.checks import Verdicts
from foretell.hours import year_hours
from foretell.projection.projection_set import Scaling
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
from foretell.stages.projection import stored_years
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.stages.year_tables import YearTables, weather_on_hours
from foretell.store.codecs import Fields, Part, json_part
from foretell.weather import year_choice
from foretell.weather.footing import Footing
from foretell.weather.record import fitted
from foretell.weather.regional_warming import LATEST_BASE_YEAR


def _sizes_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not (sectors := naming_sectors(settings.perturbations)):
        return None
    own = {
        "sectors": sectors,
        "year": partition.year,
        "territory_year": settings.territory_year,
        "reading": settings.reading,
        "footing": year_choice.training_footing(settings),
        "keep_leap_day": settings.leap_day == "keep",
        "is_observed": year_choice.own_source(settings, partition).is_observed,
    }
    files = {
        "perturbations": [path for each in sectors for path in each.files()],
        "sectors": [model.FOLDER, fitted.FOLDER / "days.parquet"],
    }
    used = ["ba_load", "scenario_weather", "allocation_weights"]
    used += ["weather_year_load", "weather_year_scaling"]
    return Needs(own, files, dict.fromkeys(used, WHOLE))


@stage(
    code_version="1",
    needs=_sizes_needs,
    codec=Fields(
        SectorSizes,
        table=Part("sizes.parquet", columns.SECTOR_SIZES),
        temperature_k=Part("temperature.parquet"),
        sunshine_w_m2=Part("sunshine.parquet"),
        about=json_part("about.json"),
    ),
    partitioned=True,
)
def sector_sizes(
    ba_load: BaLoad,
    scenario_weather: xr.Dataset | None,
    allocation_weights: xr.DataArray,
    weather_year_load: YearTables | None,
    weather_year_scaling: Scaling,
    *,
    sectors: Sequence[Perturbation],
    year: int,
    territory_year: int,
    reading: ReadingSettings,
    footing: Footing | None,
    keep_leap_day: bool,
    is_observed: bool,
    runtime: Runtime,
) -> SectorSizes:
    """Place each sector, and size it on the mean of the weather years or else on the own year."""
    hours: pd.DatetimeIndex = ba_load.load_mwh.index
    own_year, own = hours[0].year, None
    if scenario_weather is not None:
        own = PlaceWeather(*weather_on_hours(scenario_weather, footing, hours), is_observed)
    hour_counts = {own_year: len(hours)}
    weather_of: Callable[[int], PlaceWeather | None] = {own_year: own}.get
    if weather_year_load:
        years = stored_years(weather_year_load, weather_year_scaling)
        hour_counts = {y: len(year_hours(y, keep_leap_day=keep_leap_day)) for y in years.loads()}
        weather_of = years.place_weather
        own = weather_of(own_year) if own_year in hour_counts else own
    parts = siting.served_parts(allocation_weights, subregions.load_utility_use(territory_year))
    base_year = demand_year(ba_load.about or {}) or LATEST_BASE_YEAR
    sitings = [siting.site(each, parts, year, base_year, reading) for each in sectors]
    table = size_sectors(sectors, sitings, hour_counts, weather_of, runtime.spread)
    units = table.groupby("entry")["units"].sum().round()
    describe(base_year=base_year, units=[units.get(at, 0.0) for at in range(len(sectors))])
    if own is None:
        return SectorSizes(table)
    return SectorSizes(
        table, own.ba_temperature_k, own.ba_sunshine_w_m2, {"is_observed": own.is_observed}
    )


@sector_sizes.checked(
    Check("energy_per_unit", "A home, a vehicle and a MW use or make what is physically possible."),
    Check("units_fit", "No region has more heat pumps than homes."),
)
def _check_sizes(sector_sizes: SectorSizes, *, sectors: Sequence[Perturbation]) -> Verdicts:
    sized = sector_sizes.sectors(sectors)
    return {
        "energy_per_unit": checks.check_energy_per_unit(sized),
        "units_fit": checks.check_units_fit(sized),
    }
