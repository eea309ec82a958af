"""Small made-up projections for tests. Every number is random."""

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.hours import year_hours
from foretell.projection import checks
from foretell.projection.assembly import build_projection
from foretell.projection.scaling import scaling_factors
from foretell.projection.sectors.adding_up import add_up
from foretell.projection.sectors.addition import SectorYear
from foretell.projection.sectors.given import read_given

BAS = ("CISO", "ERCO", "MISO", "PJM")
AREAS = ("CISO-PGAE", "CISO-SCE", "ERCO", "MISO", "PJM-AEP", "PJM-CE", "PJM-DOM")
AGREEMENTS = (
    checks.check_targets_met,
    checks.check_counties_sum_to_states,
    checks.check_subregions_sum_to_bas,
    checks.check_bas_sum_to_nation,
    checks.check_states_sum_to_nation,
)


def failing(projection):
    """The names of the checks of targets and of agreement between levels that fail."""
    return {check.__name__ for check in AGREEMENTS if not check(projection).passed}


def made_up_inputs(seed=0, *, bas=BAS, year=2050, keep_leap_day=False, empty=()):
    """Load of BAs or areas, weights and targets. No BA serves the states and counties `empty`."""
    rng = np.random.default_rng(seed)
    hours = year_hours(year, keep_leap_day=keep_leap_day)
    daily = np.sin(2 * np.pi * (hours.hour.to_numpy()[:, None] + rng.uniform(0, 6, len(bas))) / 24)
    shape = 1 + 0.2 * daily + rng.uniform(-0.1, 0.1, daily.shape)
    load = pd.DataFrame(shape * 10 ** rng.uniform(3, 5, len(bas)), hours, list(bas))

    counties = regions.counties()
    count = len(counties)
    serves = rng.random((len(bas), count)) < 0.4 / len(bas)
    serves[np.arange(count) * len(bas) // count, np.arange(count)] = True
    serves[:, counties["state"].isin(empty) | counties.index.isin(empty)] = False
    shares = serves * rng.lognormal(0, 1, serves.shape)
    weights = xr.DataArray(
        shares / shares.sum(axis=1, keepdims=True),
        coords={"ba": list(bas), "county": counties.index.to_numpy()},
        dims=("ba", "county"),
    )
    if any(area in regions.subregions().index for area in bas):
        weights = weights.rename(ba="area")
    states = regions.states().index
    return load, weights, pd.Series(rng.uniform(10, 200, len(states)), states)


def with_ba_targets(state_twh, ba_twh, *, binding=(), source="GCAM-USA"):
    """A table of targets. `binding` lists the states that do not give way to their BAs."""
    states = [("state", s, twh, source, s in binding) for s, twh in state_twh.items()]
    bas = [("ba", ba, twh, "plan.csv", True) for ba, twh in ba_twh.items()]
    return pd.DataFrame(
        states + bas, columns=["level", "region", "target_twh", "source", "binding"]
    )


def made_up_ratios(bas=BAS):
    """An interval that is 1% wide each way in January and 12% in December, plus 0.1% an hour."""
    width = (
        np.arange(1, 13)[:, None, None] / 100 + np.arange(24)[:, None] / 1000 + np.zeros(len(bas))
    )
    coords = {
        "bound": ["lower", "upper"],
        "month": range(1, 13),
        "hour": range(24),
        "ba": list(bas),
    }
    return xr.DataArray([1 - width, 1 + width], coords=coords, dims=list(coords))


def project(load, weights, targets, **options):
    year = load.index[0].year
    labels = {"scenario": "rcp85hotter_ssp3", "year": year, "weather_year": year}
    scaling = scaling_factors(load, weights, targets)
    return build_projection(load, weights, scaling, **(labels | options))


def made_up_projection(seed=0, *, stand_ins=(), interval_ratios=None, **inputs):
    return project(
        *made_up_inputs(seed, **inputs), stand_ins=stand_ins, interval_ratios=interval_ratios
    )


def perturb(projection, perturbations, sector_demand=None, reading=None, *, base_year=None):
    """The projection with profiles and flat loads added, as a run adds them."""
    given = [read_given(each, reading, sector_demand) for each in perturbations]
    return add_up(given, SectorYear(projection, base_year=base_year))
