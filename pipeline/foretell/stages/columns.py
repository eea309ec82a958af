"""The columns of each asset's tables."""

from dataclasses import replace

from foretell.outputs.writers import OutputLevel
from foretell.store.schemas import Column, Schema

HOUR = Column("time_utc", "time", "The end of the hour, in UTC")
YEAR = Column("year", "integer", "The year")
_WEATHER_YEAR = Column("weather_year", "integer", "The year of the weather")
_MONTH = Column("month", "integer", "The month")
_BA = Column("ba", "text", "The balancing authority")
_COUNTY = Column("county_fips", "integer", "The county's FIPS code")
_REGION = (
    Column("level", "text", "The kind of region"),
    Column("region", "text", "Its code or name"),
)
_YEARS_PEAK = (
    Column("energy_twh", "float", "The year's energy", "TWh"),
    Column("peak_mwh", "float", "Its highest hour", "MWh"),
    Column("peak_time_utc", "time", "The end of that hour, in UTC"),
)

# Demand

DEMAND = (
    HOUR,
    Column("<series>", "float", "A BA's or subregion's demand; empty where there is none", "MWh"),
)
FLAGS = (HOUR, Column("<BA>", "text", "Why the hour is not trusted; empty if it is sound"))
CLEANED = (
    Column("series", "text", "The BA"),
    HOUR,
    Column("reported", "float", "Demand as it was reported", "MWh"),
    Column("cleaned", "float", "The reported demand, or an estimate if it is flagged", "MWh"),
    Column("flag", "text", "Why the hour is not trusted; empty if it is"),
    Column("method", "text", "How it was filled"),
)
OBSERVED = (
    _BA,
    YEAR,
    _MONTH,
    Column("sound_share", "float", "The share of its hours that are sound"),
    Column("from_subregions", "boolean", "Whether the day's shape is that of the subregions' sum"),
    Column("<hour>", "float", "Mean demand in that UTC hour, h00 to h23", "MWh"),
)

# Geography

POPULATION = (_COUNTY, Column("<year>", "float", "Its population in that year", "people"))
TERRITORY = (
    _BA,
    _COUNTY,
    Column("state", "text", "The county's state"),
    Column("state_sales_mwh", "float", "The BA's retail sales in that state", "MWh"),
    Column("origin", "text", "Whether the pair is reported, or comes from a fallback"),
    Column("fallback_rule", "text", "The fallback that gave the pair, if any"),
    Column("state_total_sales_mwh", "float", "All retail sales in that state", "MWh"),
    Column("metered_share", "float", "The share of the BA's sales that its demand covers"),
)
ANNUAL_SHARES = (
    Column("subregion", "text", "Its code, such as PJM-DOM"),
    Column("<year>", "float", "Its share of its BA"),
)
PLACEMENT = (
    Column("area", "text", "A subregion, or a BA that has none"),
    _COUNTY,
    Column("<year>", "float", "Its use there for each resident", "MWh"),
)
WEIGHTS = (
    Column("area", "text", "A subregion, or a BA that has none", optional=True),
    Column("ba", "text", "The BA, with `subregions: false`", optional=True),
    _COUNTY,
    Column("weight", "float", "The share of its load that goes to the county"),
)

# Weather

_VARIABLES = "T2 (K), Q2 (kg/kg), SWDOWN and GLW (W/m²), WSPD (m/s) or CLOUD"
WEATHER = (HOUR, Column("<variable>/<BA>", "float", _VARIABLES))
ANOMALIES = (
    Column("date", "time", "The day"),
    Column("<place>", "float", "How far above normal a BA, state or subregion was", "K"),
)
TRENDS = (_BA, Column("<term>", "float", "Its mean warming, or a term of its seasons", "K/year"))
CLIMATE = (
    _MONTH,
    Column("hour", "integer", "The UTC hour"),
    _BA,
    Column("<variable>", "float", "Its mean"),
)

# Models

SCORES = (
    _BA,
    Column("hours", "integer", "The sound hours that were scored"),
    Column("mean_mwh", "float", "Their mean demand", "MWh"),
    Column("mape_pct", "float", "Mean absolute percentage error", "%"),
    Column("peak_error_pct", "float", "Error in the highest hour", "%"),
    Column("<other errors>", "float", "RMSE, R², bias and coverage, also with the level taken out"),
    Column("note", "text", "Why a BA has no score, or a remark"),
)
PREDICTIONS = (_BA, HOUR, Column("<load>", "float", "Observed, predicted, or a bound", "MWh"))
DRIFT = (
    _BA,
    Column("first_utc", "time", "The first hour that was scored"),
    Column("last_utc", "time", "The last hour that was scored"),
    Column("hours", "integer", "The sound hours between them"),
    Column("<errors>", "float", "Mean demand, bias, MAPE, and coverage of the 90% interval"),
    Column("retrain", "boolean", "Whether the level or the shape has drifted too far"),
    Column("note", "text", "What has drifted, or why the BA was not scored"),
)
ADJUSTMENT = (
    _BA,
    _MONTH,
    Column("base_year", "integer", "The year that is adjusted to"),
    Column("observed_year", "integer", "The BA's last observed year"),
    Column("level", "float", "Observed over modelled annual energy"),
    Column("<hour>", "float", "The factor on that UTC hour, h00 to h23"),
)
RESPONSE = (_BA, Column("<term>", "float", "A coefficient of log load"))
WARMING_RESPONSE = (
    _BA,
    Column("<K>", "float", "The log of its energy when the nation is this many K warmer"),
)

# Projection


def load_of(region: str) -> Schema:
    """Hours × some kind of region."""
    return HOUR, Column(f"<{region}>", "float", "Its load before scaling", "MWh")


BESIDE_YEAR_LOADS: dict[str, Schema] = {
    "temperature": (HOUR, Column("<BA>", "float", "Its temperature", "K")),
    "load_steps": (HOUR, Column("<BA>", "integer", "Its log load, in steps")),
    "warming_steps": (HOUR, Column("<BA>/<K>", "integer", "How that changes with warming")),
    "temperature_steps": (HOUR, Column("<BA>", "integer", "Its temperature, in steps")),
    "today_steps": (HOUR, Column("<BA>/today", "integer", "How load differs in today's climate")),
    "sunshine_steps": (HOUR, Column("<BA>", "integer", "Its sunshine, in steps")),
    "air_range": (_BA, Column("<end>", "float", "The lowest or highest hour in training", "K")),
    "interval": (),
    "years": (
        _WEATHER_YEAR,
        Column("base_year", "integer", "The year that the load is adjusted to, or 0"),
        Column("last_training_year", "integer", "The last year that its models learnt from, or 0"),
        Column("filled_ba_hours", "integer", "Hours of weather filled from other BAs"),
        Column("observed", "boolean", "Whether its days are an observed year's", optional=True),
        Column("<text>", "text", "Its BAs, stand-ins, notes and checks, and a hash of its inputs"),
    ),
}
GCAM = (
    Column("scenario", "text", "GCAM-USA's scenario"),
    Column("state", "text", "The state's postal code"),
    YEAR,
    Column("sector", "text", "`total`, or one of GCAM-USA's sectors"),
    Column("demand_twh", "float", "Annual demand", "TWh"),
)
OTHER_TARGETS: dict[str, Schema] = {
    "about": (
        Column("stand_in", "text", "The kind of stand-in"),
        Column("base_year", "integer", "The year from which growth counts"),
    ),
    "observed": (YEAR, Column("<BA>", "float", "Its observed energy", "TWh")),
    "shares": (_BA, Column("<state>", "float", "The share of the BA's energy that lies there")),
    "stand-in": (
        Column("population", "text", "The population table"),
        YEAR,
        Column("<state>", "float", "Its target", "TWh"),
    ),
    "planned": (
        *_REGION,
        YEAR,
        Column("source", "text", "The planner's file"),
        Column("<energy>", "float", "The target, and the base year's energy", "TWh"),
    ),
    "peaks": (
        _BA,
        Column("season", "text", "summer or winter"),
        YEAR,
        Column("target_mwh", "float", "An operator's 1-in-2 peak", "MWh"),
        Column("source", "text", "The planner's file"),
    ),
    "own": (),  # any of these, for one scenario
}
FACTORS = (
    *_REGION,
    Column("target_twh", "float", "Its annual target, if it has one", "TWh"),
    Column("source", "text", "Where the target comes from"),
    Column("binding", "boolean", "Whether it is met exactly, or gives way to the BAs' targets"),
    Column("raw_twh", "float", "Its annual load before scaling", "TWh"),
    Column("scaling_factor", "float", "Its scaled over its raw annual load"),
    Column("multiplier", "float", "The factor on its weights"),
    Column("weather_years", "integer", "The weather years whose mean meets the target"),
)
FACTORS_BY_YEAR = (_WEATHER_YEAR, *FACTORS)
STATISTICS = (*_REGION, *_YEARS_PEAK, Column("load_factor", "float", "Mean load over peak load"))
SECTOR_SIZES = (
    Column("entry", "integer", "The position among the perturbations that name a sector"),
    Column("area", "text", "The subregion or BA"),
    _COUNTY,
    Column("place", "text", "The state or subregion whose weather it takes"),
    Column("units", "float", "Homes, vehicles or MW"),
    Column("typical_units", "float", "How many of the place's typical units use as much"),
    Column("unit_mwh", "float", "The energy of one of those in the mean weather year", "MWh"),
    Column("is_counted", "boolean", "Whether the user gave a count"),
    Column("beyond_outlook", "float", "The share of its energy that moves an outlook's target"),
)

# Outputs

_STATE = (
    Column("State_Name", "text", "The state"),
    Column("State_FIPS", "integer", "Its FIPS code × 1,000"),
)
_SUMMARY = (
    Column("Year", "integer", "The target year"),
    *_STATE,
    Column("Scaling_Factor", "float", "Scaled over raw annual load"),
    Column("GCAM_USA_Load_TWh", "float", "The annual target", "TWh"),
    Column("Raw_TELL_Load_TWh", "float", "Annual load before scaling", "TWh"),
    Column("Scaled_TELL_Load_TWh", "float", "Annual load", "TWh"),
    Column("State_Scaling_Factor", "float", "The factor again, as TELL's guide names it"),
    Column(
        "Target_Source", "text", "Where the target comes from, if not as in TELL", optional=True
    ),
)


def _hourly(word: str, *labels: Column) -> Schema:
    return (
        *labels,
        Column("Time_UTC", "time", "The end of the hour, in UTC"),
        Column(f"Raw_TELL_{word}_Load_MWh", "float", "Load before scaling", "MWh"),
        Column(f"Scaled_TELL_{word}_Load_MWh", "float", "Load", "MWh"),
    )


OUTPUTS: dict[OutputLevel, Schema] = {
    "summary": _SUMMARY,
    "ba": _hourly(
        "BA", Column("BA_Code", "text", "The BA"), Column("BA_Number", "integer", "EIA's number")
    ),
    "state": _hourly("State", *_STATE),
    "county": _hourly(
        "County",
        Column("County_Name", "text", "The county"),
        Column("County_FIPS", "integer", "Its FIPS code"),
        *_STATE,
    ),
}
ENSEMBLE = (
    Column("scenario", "text", "The scenario"),
    Column("year", "integer", "The target year"),
    *STATISTICS,
    *(
        replace(
            each, name=f"perturbed_{each.name}", description="With perturbations", optional=True
        )
        for each in STATISTICS[len(_REGION) :]
    ),
    Column("stand_ins", "text", "What rests on a stand-in"),
    Column("stale", "boolean", "Whether inputs, settings or code have changed since it was run"),
)

# Peaks

_STAND_IN = Column("stand_in_weather", "boolean", "Whether the weather is a stand-in")
WEATHER_YEARS = (
    *_REGION,
    _WEATHER_YEAR,
    *_YEARS_PEAK,
    Column("summer_peak_mwh", "float", "The highest hour of June to September", "MWh"),
    Column("winter_peak_mwh", "float", "The highest hour of January, February and December", "MWh"),
    Column("largest_3h_ramp_mwh", "float", "The steepest rise over three hours", "MWh"),
    _STAND_IN,
)
PLANNING_PEAKS = (
    *_REGION,
    Column("season", "text", "annual, summer or winter"),
    Column("weather_years", "integer", "How many years the estimates rest on"),
    Column("highest_mwh", "float", "The highest peak of them all", "MWh"),
    Column("one_in_2_mwh", "float", "The peak that is exceeded one year in two", "MWh"),
    Column(
        "one_in_10_mwh", "float", "That exceeded one year in ten; needs ten weather years", "MWh"
    ),
    Column("<range>", "float", "The low and the high end of each 90% range", "MWh"),
    Column("stand_in_weather_years", "integer", "How many of the years are stand-ins"),
    Column("beyond_training_years", "integer", "How many peaks are extrapolated", optional=True),
    Column("note", "text", "Why an estimate is blank, or that it is extrapolated"),
)
PEAK_COMPONENTS = (
    *_REGION,
    Column("season", "text", "annual, summer or winter"),
    Column("component", "text", "base_year, warming, growth, or a perturbation's name"),
    Column("energy_twh", "float", "What it adds to the season's mean energy", "TWh"),
    Column("peak_mwh", "float", "What it adds to the 1-in-2 peak", "MWh"),
)
EXTREME_EVENTS = (
    *_REGION,
    _WEATHER_YEAR,
    Column("kind", "text", "heat_wave or cold_snap"),
    Column("start_utc", "time", "Its first hour"),
    Column("end_utc", "time", "Its last hour"),
    Column("peak_mwh", "float", "The highest load within it", "MWh"),
    Column("temperature_k", "float", "Its most extreme daily mean", "K"),
    Column("threshold_k", "float", "The daily mean beyond which days count", "K"),
    _STAND_IN,
)
