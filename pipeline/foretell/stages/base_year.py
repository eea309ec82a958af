"""Recent observed demand, and the adjustment that brings the models' load up to it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.base_year import adjustment, observed
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.provenance import describe
from foretell.settings.root import Settings
from foretell.stages.demand import SOUND, CleanDemand, RecentDemand
from foretell.stages.stage import Check, Needs, stage
from foretell.stages.targets import needs_observed_energy
from foretell.store.codecs import Part
from foretell.store.schemas import BA, YEAR, Column
from foretell.weather.scenario_years import replay_base

if TYPE_CHECKING:
    from foretell.models import LoadModels

_MONTH = Column("month", "integer", "The month")
_OBSERVED = (
    BA,
    YEAR,
    _MONTH,
    Column("sound_share", "float", "The share of its hours that are sound"),
    Column("from_subregions", "boolean", "Whether the day's shape is that of the subregions' sum"),
    Column("<hour>", "float", "Mean demand in that UTC hour, h00 to h23", "MWh"),
)
_ADJUSTMENT = (
    BA,
    _MONTH,
    Column("base_year", "integer", "The year that is adjusted to"),
    Column("observed_year", "integer", "The BA's last observed year"),
    Column("level", "float", "Observed over modelled annual energy"),
    Column("<hour>", "float", "The factor on that UTC hour, h00 to h23"),
)


def _observed_needs(settings: Settings, _: None) -> Needs | None:
    if settings.base_year == "none" and not needs_observed_energy(settings):
        return None
    sound = {"recent_demand": (SOUND.name,)}
    # The embedded summary already covers the sample's years.
    own = {"clean_demand": (SOUND.name,)} if settings.inputs.demand else {}
    return Needs(upstream=sound | own)


@stage(code_version="1", needs=_observed_needs, codec=Part("months.parquet", _OBSERVED), quick=True)
def observed_demand(
    clean_demand: CleanDemand | None, recent_demand: RecentDemand | None
) -> pd.DataFrame:
    """Each BA's mean day in each month: the fitted default, under the user's own demand."""
    given = (each.sound_mwh for each in (clean_demand, recent_demand) if each)
    summary = observed.observed_demand(*given)
    describe(whole_years=observed.whole_years(summary))
    return summary


@observed_demand.checked(
    Check("steady_years", "No BA's observed energy changes tenfold from year to year.", False)
)
def _steady_years(observed_demand: pd.DataFrame) -> Verdict:
    return check_steady_years(observed_demand)


def check_steady_years(summary: pd.DataFrame) -> Verdict:
    """A tenfold step means that a user's years are in another unit than the embedded ones."""
    by_year = summary.assign(mwh=summary[observed.HOURS].mean(axis="columns"))
    times = by_year.groupby(["ba", "year"])["mwh"].median().groupby("ba").pct_change() + 1
    if steps := [f"{ba} in {year}" for ba, year in times.index[(times > 10) | (times < 0.1)]]:
        return Verdict(False, f"Demand changes tenfold for {listing(steps, 5)}. Is it in MWh?")
    return Verdict(True, f"The years of {summary['ba'].nunique()} BAs are of one size.")


def _adjustment_needs(settings: Settings, _: None) -> Needs | None:
    if settings.inputs.ba_load or settings.base_year == "none":
        return None
    own = {
        "base_year": settings.base_year,
        "last_training_year": max(settings.model.train_years),
        "balancing_authorities": scenarios.chosen_bas(settings),
        "replays": not settings.inputs.future_weather,
    }
    return Needs(own)


@stage(code_version="1", needs=_adjustment_needs, codec=Part("factors.parquet", _ADJUSTMENT))
def base_year_adjustment(
    observed_demand: pd.DataFrame,
    load_models: "LoadModels",
    historical_weather: xr.Dataset,
    *,
    base_year: int | None,
    last_training_year: int,
    balancing_authorities: Sequence[str],
    replays: bool,
) -> pd.DataFrame:
    """Factors by BA, month and hour; none if the models were trained on the latest whole year."""
    bas = balancing_authorities
    year = observed.choose_base_year(observed_demand, base_year, bas, last_training_year)
    describe(base_year=year)
    if year is None:
        return pd.DataFrame(columns=[column.name for column in _ADJUSTMENT[:-1]])
    weather = replay_base(historical_weather, load_models.bas) if replays else historical_weather
    reference = adjustment.reference_load(load_models, weather)
    return adjustment.fit_adjustment(observed_demand, reference, year)


@base_year_adjustment.checked(
    Check("plausible_adjustment", "Each BA was observed in the base year, near its model.", False)
)
def _plausible_adjustment(base_year_adjustment: pd.DataFrame) -> Verdict:
    if base_year_adjustment.empty:
        return Verdict(True, "The models were trained on the latest whole year: no adjustment.")
    return adjustment.check_adjustment(base_year_adjustment)
