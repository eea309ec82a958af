"""Each region's annual target: a planner's if any, or else GCAM-USA's, or else the stand-in."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
import pandas as pd

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, listing, note
from foretell.sources.demand.gcam import TOTAL

# The nation uses about 4,000 TWh, or 14 EJ. The bounds are wide, to catch only a wrong unit.
_NATIONAL_TWH = (200, 100_000)
_PLANNED_OVER_OBSERVED = (1 / 30, 30)
_LEAST_USUAL_SHARE = 0.5

OUTLOOK_CASES = {"outlook": "baseline", "outlook_low": "low", "outlook_high": "high"}
"""The case of EIA's Annual Energy Outlook 2026 that each stand-in follows."""
LAST_OUTLOOK_YEAR = 2050


@dataclass(frozen=True, eq=False)
class TargetBasis:
    """What every scenario-year's targets are taken from. Energy is in TWh."""

    stand_in: str
    base_year: int
    """The observed year from which growth counts."""
    stand_in_twh: pd.DataFrame
    """`population` (a table's name), `year` (1980-2100) and a column for each state."""
    observed_twh: pd.DataFrame
    """`year`, up to the base year, and a column for each BA to project."""
    state_shares: pd.DataFrame
    """`ba`, and a column for each state: the share of the BA's energy that lies there."""
    gcam: pd.DataFrame
    """As from `read_gcam`; no rows without GCAM-USA."""
    planned: pd.DataFrame
    """A planner's `level`, `region`, `year`, `target_twh` and `source`, and the region's
    `base_twh`, with rising years; no rows without any."""
    peaks: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A planner's `ba`, `season`, `year`, `target_mwh` and `source`, with rising years."""


def year_targets(
    basis: TargetBasis,
    year: int,
    *,
    scenario: str,
    population: str,
    historic: bool = False,
    gcam_scenario: str | None = None,
    warming: pd.Series | None = None,
    beyond_outlook_twh: pd.Series | None = None,
) -> tuple[pd.DataFrame, str | None]:
    """Choose the annual targets of one scenario-year.

    A planner's targets hold for the regions that they name. The other states take GCAM-USA's if
    its files are given, and otherwise the stand-in. A historic scenario takes the stand-in if those
    files have no rows for it. If the stand-in is an outlook and the year has been observed, each BA
    also gets its observed energy as a target, unless a planner has targets for that year.

    Args:
        basis: From `build_target_basis`.
        year: The target year.
        scenario: The scenario's name, by which GCAM-USA's rows are found.
        population: The name of the population table that serves the scenario.
        historic: Whether the scenario runs on observed weather.
        gcam_scenario: The name of the scenario's rows in GCAM-USA's files, if it is another.
        warming: By BA, its energy in this year's climate over that in the base year's. It
            multiplies the stand-in after the base year, and no other target.
        beyond_outlook_twh: By state, the energy of the scenario's sectors that an outlook does not
            include, which is added to it. Rooftop solar makes it negative, since the outlook
            counts what rooftops generate as demand.

    Returns:
        A table and a phrase. The table has `level` (state or ba), `region`, `target_twh`, `source`
        and `binding`, for all 49 states and then any BAs. A state is not binding where it must
        give way to a BA's target. The phrase names the stand-in, and is None if none is used.
    """
    gcam = _gcam_rows(basis, scenario, gcam_scenario, historic)
    state_twh = partial(_state_twh, basis, gcam, population)
    planned = _planned_targets(basis, year, state_twh, historic)
    is_observed = (
        gcam.empty and basis.stand_in in OUTLOOK_CASES and year in basis.observed_twh["year"].values
    )
    if len(gcam):
        source = f"GCAM-USA, {gcam_scenario or scenario}"
    else:
        source = f"EIA-930's observed {year}" if is_observed else _stand_in_source(basis, year)
    own_twh = state_twh(year)
    if warming is not None and gcam.empty and year > basis.base_year:
        own_twh, source = own_twh * _by_state(basis, warming), f"{source}, and by warming"
    on_outlook = gcam.empty and basis.stand_in in OUTLOOK_CASES
    if on_outlook and beyond_outlook_twh is not None and beyond_outlook_twh.any():
        own_twh = own_twh + beyond_outlook_twh.reindex(own_twh.index, fill_value=0)
        source += ", with the scenario's rooftop solar and extra sectors"
    is_stand_in = gcam.empty and not (historic and is_observed)
    label = f"Stand-in: {source}" if is_stand_in else source

    rows = {("state", state): (twh, label) for state, twh in own_twh.items()}
    if is_observed and not planned:
        by_ba = basis.observed_twh.set_index("year").loc[year].dropna()
        rows |= {("ba", ba): (twh, label) for ba, twh in by_ba.items()}
    rows |= planned
    shares = basis.state_shares.set_index("ba")
    with_target = shares.index.isin([region for level, region in rows if level == "ba"])
    giving_way = {("state", state) for state in shares.columns[shares.values[with_target].any(0)]}
    table = pd.DataFrame(
        [(*key, *row, key in planned or key not in giving_way) for key, row in rows.items()],
        columns=["level", "region", "target_twh", "source", "binding"],
    )
    in_use = is_stand_in and (table["source"] == label).any()
    if in_use and on_outlook and year > LAST_OUTLOOK_YEAR:
        note(
            f"EIA's outlook ends in {LAST_OUTLOOK_YEAR}. After that the stand-in follows "
            "population alone, with no growth in use per person but that from warming."
        )
    return table, f"State targets: {source}, not GCAM-USA's" if in_use else None


def year_peak_targets(basis: TargetBasis, year: int) -> pd.DataFrame:
    """Interpolate a planner's peaks linearly to a year. Outside a forecast's years there are none.

    Args:
        basis: Holds the planner's `peaks`.
        year: The target year.

    Returns:
        The columns `ba`, `season`, `target_mwh` (the peak hour's load) and `source`.
    """
    rows = []
    for (ba, season), own in basis.peaks.groupby(["ba", "season"]) if len(basis.peaks) else ():
        (first, last), source = own["year"].iloc[[0, -1]], own["source"].iloc[0]
        if first <= year <= last:
            rows.append((ba, season, np.interp(year, own["year"], own["target_mwh"]), source))
        else:
            span = f"{first} to {last}" if first < last else first
            note(f"{source} gives {ba}'s {season} peak for {span} only. Other years are modelled.")
    return pd.DataFrame(rows, columns=["ba", "season", "target_mwh", "source"])


def check_target_basis(basis: TargetBasis) -> Verdict:
    """All 49 states have demand, and the nation's and a planner's targets are of a likely size."""
    planned = basis.planned
    times = planned["target_twh"] / planned["base_twh"]
    if len(odd := planned[times.notna() & ~times.between(*_PLANNED_OVER_OBSERVED)]):
        row = odd.iloc[0]
        message = (
            f"{row['source']} gives {row['region']} {row['target_twh']:,.4g} TWh in {row['year']}, "
            f"where it used {row['base_twh']:,.4g} in {basis.base_year}. Is the unit right?"
        )
        return Verdict(False, message, {"implausible_targets": len(odd)})
    for row in planned[times < _LEAST_USUAL_SHARE].drop_duplicates("region").itertuples():
        note(
            f"{row.source} gives {row.region} {row.target_twh:,.4g} TWh in {row.year}, where it "
            f"used {row.base_twh:,.4g} in {basis.base_year}. Is that the whole year's whole demand?"
        )
    stand_in = basis.stand_in_twh.melt(
        ["population", "year"], var_name="state", value_name="demand_twh"
    )
    stand_in = stand_in.assign(scenario="The stand-in for " + stand_in["population"], sector=TOTAL)
    return check_targets(basis.gcam if len(basis.gcam) else stand_in)


def targets_for_year(table: pd.DataFrame, year: int, sector: str = TOTAL) -> pd.Series:
    """Interpolate one scenario of GCAM-USA linearly to a year, as TELL does.

    Args:
        table: One scenario's rows, as from `read_gcam`.
        year: A year from the table's first to its last, both included.
        sector: One of GCAM-USA's sectors. Default: their total.

    Returns:
        TWh by postal code, for the 48 states and DC.
    """
    scenarios = table["scenario"].unique()
    if len(scenarios) != 1:
        raise InputError(f"GCAM rows of one scenario are needed, not of [{listing(scenarios)}]")
    subject = f"The GCAM table of {scenarios[0]}"
    in_sector = (table["sector"] == sector.lower()).to_numpy()
    if not in_sector.any():
        sectors = listing(sorted(table["sector"].unique()), 20)
        raise InputError(f"{subject} has no sector {sector!r}, only {sectors}")
    years, demand_twh = table["year"].to_numpy(), table["demand_twh"].to_numpy()
    if not years.min() <= year <= years.max():
        raise InputError(f"{subject} covers {years.min()} to {years.max()}, not {year}")
    before, after = years[years <= year].max(), years[years >= year].min()
    states = regions.states().index
    positions = states.get_indexer(table["state"])
    ends = np.zeros((2, len(states)))  # GCAM leaves out a sector's zeros
    for by_state, end in zip(ends, (before, after), strict=True):
        rows = (years == end) & (positions >= 0)
        if len(absent := states.delete(positions[rows])):
            raise InputError(
                f"{subject} lacks {listing(absent)} in {end}. It must have all 48 contiguous "
                "states and DC"
            )
        by_state[positions[rows & in_sector]] = demand_twh[rows & in_sector]
    share = (year - before) / (after - before) if after > before else 0.0
    return pd.Series(ends[0] + share * (ends[1] - ends[0]), index=states, name="target_twh")


def check_targets(table: pd.DataFrame) -> Verdict:
    """Every scenario and year has demand in all 49 states, and a national sum that is in TWh."""
    totals = table[(table["sector"] == TOTAL) & (table["demand_twh"] > 0)]
    if totals.empty:
        return Verdict(False, "The targets hold no demand")
    by_year = totals.groupby(["scenario", "year"])
    national, counts = by_year["demand_twh"].sum(), by_year.size()
    figures = {"least_twh": float(national.min()), "most_twh": float(national.max())}
    if counts.min() < len(regions.states()):
        scenario, year = counts.idxmin()
        absent = regions.states().index.difference(by_year.get_group((scenario, year))["state"])
        return Verdict(False, f"{scenario} has no demand for {listing(absent)} in {year}", figures)
    if len(odd := national[~national.between(*_NATIONAL_TWH)]):
        scenario, year = odd.index[0]
        message = (
            f"{scenario} sums to {odd.iloc[0]:,.0f} TWh in {year}, where the nation now uses "
            "about 4,000. Is the unit right (1 EJ is 277.8 TWh)?"
        )
        return Verdict(False, message, figures)
    message = f"All 49 states; the nation takes {national.min():,.0f} to {national.max():,.0f} TWh"
    return Verdict(True, message, figures)


def _gcam_rows(
    basis: TargetBasis, scenario: str, gcam_scenario: str | None, historic: bool
) -> pd.DataFrame:
    """Pick the scenario's rows. A historic one may have none, as GCAM-USA has no past years."""
    name = gcam_scenario or scenario
    rows = basis.gcam[basis.gcam["scenario"] == name]
    if rows.empty and (gcam_scenario or (len(basis.gcam) and not historic)):
        held = listing(basis.gcam["scenario"].unique(), 20)
        raise InputError(
            f"inputs.gcam has no scenario {name}"
            + (f"; it has {held}" if held else ", since it is not set")
        )
    return rows


def _state_twh(basis: TargetBasis, gcam: pd.DataFrame, population: str, year: int) -> pd.Series:
    if len(gcam):
        return targets_for_year(gcam, year)
    table = basis.stand_in_twh
    row = table[(table["population"] == population) & (table["year"] == year)]
    if row.empty:
        raise InputError(f"There are no stand-in targets for {year} with {population} population")
    return row[regions.states().index].iloc[0]


def _by_state(basis: TargetBasis, by_ba: pd.Series) -> pd.Series:
    """Average the BAs' factors in each state, weighted by their last observed energy there."""
    observed_twh = basis.observed_twh.set_index("year").iloc[-1]
    twh = basis.state_shares.set_index("ba").mul(observed_twh, axis="index").fillna(0)
    return (by_ba.reindex(twh.index, fill_value=1) @ twh / twh.sum()).fillna(1)


def _stand_in_source(basis: TargetBasis, year: int) -> str:
    if basis.stand_in not in OUTLOOK_CASES:
        return "EIA-861 sales grown with population"
    start = basis.base_year if year > basis.base_year else basis.observed_twh["year"].min()
    return f"observed {start} grown by EIA's AEO2026 ({OUTLOOK_CASES[basis.stand_in]} case)"


def _planned_targets(
    basis: TargetBasis, year: int, state_twh: Callable[[int], pd.Series], historic: bool
) -> dict[tuple[str, str], tuple[float, str]]:
    """Give a planner's TWh in a year, with their source, by level and region.

    Targets are linear between their years, and from the base year to their first. After their last
    year they grow as `state_twh` does. A historic scenario takes them only within their own years.
    """
    targets: dict[tuple[str, str], tuple[float, str]] = {}
    if basis.planned.empty:
        return targets
    all_years, all_twh, base_twh, sources = (
        basis.planned[name].to_numpy() for name in ("year", "target_twh", "base_twh", "source")
    )
    growth_since = cache(lambda last: (state_twh(year) / state_twh(last)).fillna(1.0))
    shares = basis.state_shares.set_index("ba")
    for (level, region), rows in basis.planned.groupby(["level", "region"]).indices.items():
        years, twh, source = all_years[rows], all_twh[rows], sources[rows[0]]
        if years[0] <= year <= years[-1]:
            targets[level, region] = (np.interp(year, years, twh), source)
        elif historic:
            continue
        elif year > years[-1]:
            growth = growth_since(years[-1])
            times = growth[region] if level == "state" else shares.loc[region] @ growth
            targets[level, region] = (twh[-1] * times, f"{source}, extended beyond {years[-1]}")
        elif year > basis.base_year:
            on_the_way = np.interp(year, [basis.base_year, years[0]], [base_twh[rows[0]], twh[0]])
            targets[level, region] = (on_the_way, f"{source}, interpolated from {basis.base_year}")
    return targets
