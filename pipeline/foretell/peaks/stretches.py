"""Finding the stretches by which a BA's 1-in-2 peaks meet an operator's forecast."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from foretell.checks import Verdict
from foretell.errors import InputError, listing, note
from foretell.hours import as_utc
from foretell.parallel import Spread
from foretell.peaks.days import Days
from foretell.peaks.planning import PARTS_OF_SEASONS, figures_by_part
from foretell.peaks.quantiles import quantile
from foretell.projection.peak_targets import swing_mwh, window
from foretell.projection.projection_set import ProjectionSet
from foretell.settings.root import Methods

SEASONS = ("summer", "winter")
TOLERANCE = 1e-4

# Load may keep as little as a fifth of its swing about the mean, or swing twice as far.
_FLATTEST, _STEEPEST = -0.8, 1.0
_LEAST_SHARE_OF_LOWEST_HOUR = 0.4


def fit_stretches(
    projections: ProjectionSet, targets: pd.DataFrame, methods: Methods, spread: Spread = map
) -> pd.DataFrame | None:
    """The stretches that meet `targets`, in the order that they apply. Notes the model's miss.

    Args:
        projections: The weather years, scaled and with the scenario's perturbations.
        targets: `ba`, `season`, `target_mwh` and `source`.
        methods: Whether a winter begins in the December before.
        spread: Shares out the years.

    Returns:
        The rows of `targets` with `window`, `stretch` and `modelled_mwh`; None without any.

    Raises:
        InputError: If a target takes a shape that is not sensible.
    """
    if targets.empty:
        return None
    bas = list(targets["ba"].unique())
    by_year = projections.for_each_year(partial(_ba_load, projections, bas), spread)
    fitted = []
    for ba, rows in targets.groupby("ba"):
        loads = {year: load[ba] for year, load in by_year.items()}
        modelled = {season: _one_in_2_mwh(loads, season, methods) for season in SEASONS}
        highest = max(SEASONS, key=modelled.__getitem__)
        for row in sorted(rows.to_dict("records"), key=lambda each: each["season"] != highest):
            row["modelled_mwh"] = modelled[row["season"]]
            row["window"] = "year" if row["season"] == highest else row["season"]
            row["stretch"], loads = _meet(loads, row, methods)
            fitted.append(row)
            miss = row["modelled_mwh"] / row["target_mwh"] - 1
            note(
                f"{ba}'s {row['season']} peak of {projections.scaling.labels['year']} is reshaped "
                f"to the {row['target_mwh']:,.0f} MW of {row['source']}. The model gave "
                f"{row['modelled_mwh']:,.0f} MW ({miss:+.1%})."
            )
    return pd.DataFrame(fitted)


def _ba_load(projections: ProjectionSet, bas: list[str], year: int) -> pd.DataFrame:
    load_mwh = projections[year]["ba_load_mwh"].sel(ba=bas).to_pandas()
    return load_mwh.set_axis(as_utc(load_mwh.index))


def _meet(
    loads: Mapping[int, pd.Series], target: dict, methods: Methods
) -> tuple[float, dict[int, pd.Series]]:
    """The stretch that meets one target, and the loads with it."""
    from scipy.optimize import brentq

    swings = {
        year: swing_mwh(mwh.to_numpy(), window(target["window"], mwh.index))
        for year, mwh in loads.items()
    }

    def stretched(stretch: float) -> dict[int, pd.Series]:
        return {year: mwh + stretch * swings[year] for year, mwh in loads.items()}

    def peak_mwh(stretch: float) -> float:
        return _one_in_2_mwh(stretched(stretch), target["season"], methods)

    # The hours that fall the most set how far the peak can be raised.
    lowest_mwh = min(mwh.min() for mwh in loads.values())
    floor_mwh = lowest_mwh - (1 - _LEAST_SHARE_OF_LOWEST_HOUR) * abs(lowest_mwh)
    room = (((mwh - floor_mwh) / -swings[y])[swings[y] < 0].min() for y, mwh in loads.items())
    ends = _FLATTEST, min(_STEEPEST, *room)
    least_mwh, most_mwh = map(peak_mwh, ends)
    if not least_mwh <= target["target_mwh"] <= most_mwh:
        raise InputError(
            f"{target['source']}: no sensible shape gives {target['ba']} a {target['season']} peak "
            f"of {target['target_mwh']:,.0f} MW. With its energy the model gives "
            f"{target['modelled_mwh']:,.0f} MW, and {least_mwh:,.0f} to {most_mwh:,.0f} MW can be "
            "met. Check the units and the energy, or say what the growth is made of with sectors"
        )
    stretch = brentq(lambda each: peak_mwh(each) - target["target_mwh"], *ends, xtol=1e-9)
    return stretch, stretched(stretch)


def _one_in_2_mwh(loads: Mapping[int, pd.Series], season: str, methods: Methods) -> float:
    """As `planning_peaks` has it. Of a single year, it is that year's peak."""
    parts, rows = PARTS_OF_SEASONS[season], []
    for mwh in loads.values():
        days = Days.of(mwh.index)
        daily_mwh = days.highest(mwh.to_numpy()[None])[0]
        rows.append({f"{part}_mwh": daily_mwh[days.in_season(part)].max() for part in parts})
    years = np.array(list(loads))
    by_part = figures_by_part(pd.DataFrame(rows), parts, "mwh", years=years, methods=methods)
    return float(quantile(by_part.max(axis=0), 0.5)[0])


def check_peak_targets_met(planning: pd.DataFrame, stretches: pd.DataFrame) -> Verdict:
    """Each 1-in-2 peak that has a target equals it."""
    of_bas = planning[planning["level"] == "ba"].astype({"region": "str", "season": "str"})
    rows = stretches.merge(of_bas, "left", left_on=["ba", "season"], right_on=["region", "season"])
    peak_mwh = rows["one_in_2_mwh"].fillna(rows["highest_mwh"])
    missed = rows[~np.isclose(peak_mwh, rows["target_mwh"], TOLERANCE)]
    if len(missed):
        names = listing(missed["ba"] + " in " + missed["season"])
        return Verdict(False, f"The 1-in-2 peak is not the target for {names}.")
    return Verdict(True, f"All {len(rows)} peak targets are met.")
