"""The part of the targets that all years share: observed energy by state, and its growth."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.base_year import observed
from foretell.base_year.stand_in_targets import every_year, outlook_growth, stand_in_targets
from foretell.errors import InputError, listing, note
from foretell.projection.allocation import Method, allocation_weights
from foretell.projection.county_load import county_in_state
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import HISTORIC_POPULATIONS, choose_population
from foretell.projection.targets import OUTLOOK_CASES, TargetBasis
from foretell.settings.base import LAST_YEAR
from foretell.settings.scenario import StandIn
from foretell.sources.demand.gcam import TOTAL
from foretell.sources.demand.target_units import PEAK_KINDS
from foretell.subregions import area_shares, area_weights

_GCAM_COLUMNS = ["scenario", "state", "sector", "year", "demand_twh"]
_PLANNED_COLUMNS = ["level", "region", "source", "year", "target_twh", "base_twh"]


def state_shares(weights: xr.DataArray, shares_of_ba: pd.Series | None = None) -> pd.DataFrame:
    """Sum an allocation into the share of each BA's energy that lies in each state.

    Args:
        weights: The share of each BA's or area's load that goes to each county, (ba, county) or
            (area, county).
        shares_of_ba: Each area's share of its BA's energy. It is needed if there are subregions.

    Returns:
        Shares (0-1), BAs × states.
    """
    by_county = weights.transpose(..., "county").to_pandas()
    shares = pd.DataFrame(
        by_county.to_numpy() @ county_in_state(), by_county.index, regions.states().index
    )
    if shares_of_ba is not None:
        shares = shares.mul(shares_of_ba, axis="index")
    return shares.groupby(regions.ba_of).sum().rename_axis("ba")


def past_state_shares(
    territory: pd.DataFrame,
    populations: Mapping[str, pd.DataFrame],
    placements: Mapping[str, pd.DataFrame] | None,
    territory_year: int,
    method: Method,
    year: int,
) -> pd.DataFrame:
    """`state_shares` in an observed `year`, from `placements` if given, else from the territory."""
    name = choose_population(populations, HISTORIC_POPULATIONS)
    people = population_in_year(populations[name], year, nearest=True)
    if placements:
        placed = (placements[name], people, year)
        return state_shares(area_weights(*placed), area_shares(*placed))
    base_people = population_in_year(populations[name], territory_year, nearest=True)
    return state_shares(allocation_weights(territory, people, base_people, method))


def growth_base_year(summary: pd.DataFrame, base_year: int | None, bas: Sequence[str]) -> int:
    """The year from which targets grow: `base_year` if given, or else the latest whole year."""
    return observed.choose_base_year(summary, base_year, bas) or max(observed.whole_years(summary))


def stand_in_populations(
    populations: Mapping[str, pd.DataFrame], *, has_gcam: bool
) -> Mapping[str, pd.DataFrame]:
    """The populations for which stand-in targets are needed.

    With GCAM-USA that is only the past's, because GCAM-USA has no `historic` scenario.
    """
    past = choose_population(populations, HISTORIC_POPULATIONS)
    return {past: populations[past]} if has_gcam else populations


def build_target_basis(
    summary: pd.DataFrame,
    shares: pd.DataFrame,
    territory: pd.DataFrame,
    populations: Mapping[str, pd.DataFrame],
    *,
    bas: Sequence[str],
    base_year: int | None,
    territory_year: int,
    stand_in: StandIn = "outlook",
    gcam: pd.DataFrame | None = None,
    planner: pd.DataFrame | None = None,
    shares_in: Callable[[int], pd.DataFrame] | None = None,
) -> TargetBasis:
    """Gather everything that `year_targets` needs, for all scenarios and years.

    Under an outlook, a state's stand-in target after the base year is

        target(year) = Σ over `bas` of base-year energy × share × growth(year) / growth(base year)

    with the growth of `outlook_growth`. Only `bas` count, so a few BAs that are projected alone
    keep their own size. A state that none of them serves takes its sales plus losses.

    Args:
        summary: From `observed_demand`. Nothing later than `base_year` is used.
        shares: From `state_shares`, with a row for each of `bas`, in the base year.
        territory: The service territory, for its state sales.
        populations: People, counties × years, by the table's name.
        bas: The BAs to project.
        base_year: The year from which growth counts. None takes the latest whole year.
        territory_year: The year of the territory's sales.
        stand_in: What states grow by where neither GCAM-USA nor a planner has a target.
        gcam: From `read_gcam`.
        planner: From `read_targets`, or one scenario's rows of `read_forecasts`.
        shares_in: Gives the `shares` of an earlier observed year. Without it, `shares` are used.

    Returns:
        The observed energy, the stand-in targets, GCAM-USA's and the planner's, in TWh, and the
        planner's peaks in MW.
    """
    bas = [ba for ba in bas if ba in shares.index]
    shares = shares.loc[bas]
    year = base_year or growth_base_year(summary, None, bas)
    ba_twh = observed.annual_energy_twh(summary, bas, year)
    base_ba_twh = ba_twh.loc[year] * observed.border_change_factors(summary, bas, year)
    state_twh, base_state_twh = ba_twh.fillna(0) @ shares, base_ba_twh.fillna(0) @ shares
    if shares_in:
        for earlier in ba_twh.index[:-1]:
            state_twh.loc[earlier] = ba_twh.loc[earlier].fillna(0) @ shares_in(earlier).loc[bas]

    stand_ins = {}
    for name, people in populations.items():
        base_people = population_in_year(people, territory_year, nearest=True)
        by_year = every_year(stand_in_targets(territory, people, base_people).T)
        if stand_in in OUTLOOK_CASES:
            growth = outlook_growth(stand_in, people)
            from_sales = growth * by_year.loc[territory_year] / growth.loc[territory_year]
            by_year = _grown(state_twh, base_state_twh, growth)
            by_year = by_year.where(by_year > 0, from_sales)
        stand_ins[name] = by_year
    base_twh = pd.concat({"state": base_state_twh[base_state_twh > 0], "ba": base_ba_twh})
    return TargetBasis(
        stand_in=stand_in,
        base_year=year,
        stand_in_twh=pd.concat(stand_ins, names=["population"]).reset_index(),
        observed_twh=ba_twh.reset_index().rename_axis(columns=None),
        state_shares=shares.rename_axis(index="ba", columns=None).reset_index(),
        gcam=(
            _no_rows(_GCAM_COLUMNS)
            if gcam is None
            else pd.DataFrame(gcam[gcam["sector"] == TOTAL]).reset_index(drop=True)
        ),
        planned=_planned_energy(planner, base_twh, year),
        peaks=_planned_peaks(planner, bas),
    )


def _grown(observed_twh: pd.DataFrame, base_twh: pd.Series, growth: pd.DataFrame) -> pd.DataFrame:
    """Extend observed TWh by `growth`: backwards from its first year, forwards from `base_twh`."""
    first, last = observed_twh.index[[0, -1]]
    earlier = growth.loc[: first - 1] / growth.loc[first] * observed_twh.loc[first]
    later = growth.loc[last + 1 :] / growth.loc[last] * base_twh
    return pd.concat([earlier, observed_twh, later]).rename_axis(index="year", columns=None)


def _planned_energy(planner: pd.DataFrame | None, base_twh: pd.Series, year: int) -> pd.DataFrame:
    """Convert a planner's energy and growth rows to TWh, for the regions that have load.

    `base_twh` is each region's energy in the base year, `year`.
    """
    parts = [_no_rows(_PLANNED_COLUMNS)]
    if planner is None:
        return parts[0]
    planner, unprojected = planner[~planner["kind"].isin(PEAK_KINDS)], []
    planner = _with_district_of_columbia(planner, base_twh)
    for (level, region), rows in planner.sort_values("year").groupby(["level", "region"]):
        if (level, region) not in base_twh.index:
            unprojected.append(region)
            continue
        base = base_twh[level, region]
        twh = _region_twh(rows, base, year)
        labels = {"level": level, "region": region, "source": listing(rows["source"].unique())}
        parts.append(
            pd.DataFrame(labels | {"year": twh.index, "target_twh": twh.values, "base_twh": base})
        )
    if unprojected:
        note(f"inputs.targets: left out, as no load is projected there: {listing(unprojected)}")
    return pd.concat(parts, ignore_index=True)


def _planned_peaks(planner: pd.DataFrame | None, bas: Sequence[str]) -> pd.DataFrame:
    if planner is None:
        return pd.DataFrame()
    rows = planner[planner["kind"].isin(PEAK_KINDS) & planner["region"].isin(bas)]
    rows = rows.assign(ba=rows["region"], season=rows["kind"].map(PEAK_KINDS))
    rows = rows.rename(columns={"value": "target_mwh"}).sort_values("year", ignore_index=True)
    return rows[["ba", "season", "year", "target_mwh", "source"]]


def _region_twh(rows: pd.DataFrame, base_twh: float, base_year: int) -> pd.Series:
    """Convert one region's rows, which are all of one kind, to TWh by year.

    If the years of multipliers span the base year, they are divided by their value in that year.
    If they all lie after it, they multiply the base year's energy as they are. An annual rate
    applies to the years up to that of its row.
    """
    kind, values = rows["kind"].iloc[0], rows.set_index("year")["value"]
    if kind == "energy_twh":
        return values
    if values.index[-1] <= base_year:
        raise InputError(
            f"{rows['source'].iloc[0]}: the growth of {rows['region'].iloc[0]} ends in "
            f"{values.index[-1]}, but it counts from the base year, {base_year}"
        )
    if kind == "annual_rate":
        years = range(base_year + 1, min(values.index[-1], LAST_YEAR) + 1)
        return base_twh * (1 + values.reindex(years, method="bfill")).cumprod()
    return base_twh * values / np.interp(base_year, values.index, values, left=1.0)


def _with_district_of_columbia(planner: pd.DataFrame, base_twh: pd.Series) -> pd.DataFrame:
    """Split DC from Maryland in a table of only the 48 states, which includes it as ReEDS does."""
    is_state = planner["level"] == "state"
    if list(regions.states().index.difference(planner.loc[is_state, "region"])) != ["DC"]:
        return planner
    note("inputs.targets has every state but DC, which is taken to be within Maryland's figures.")
    in_maryland = is_state & (planner["region"] == "MD")
    both_twh = base_twh["state"].reindex(["MD", "DC"]).fillna(0)
    maryland = planner[in_maryland]
    is_energy = maryland["kind"] == "energy_twh"
    parted = [
        maryland.assign(region=state, value=maryland["value"] * np.where(is_energy, share, 1))
        for state, share in (both_twh / both_twh.sum()).items()
    ]
    return pd.concat([planner[~in_maryland], *parted], ignore_index=True)


def _no_rows(columns: list[str]) -> pd.DataFrame:
    types = {name: "float64" if name.endswith("_twh") else "str" for name in columns}
    return pd.DataFrame(columns=columns).astype(types | {"year": "int64"})
