"""Finding the stretches by which a BA's 1-in-2 peaks meet an operator's forecast."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from foretell.checks import Verdict
from foretell.errors import InputError, listing, note
from foretell.hours import PEAK_SEASONS
from foretell.parallel import Spread
from foretell.peaks.days import Days
from foretell.peaks.planning import PARTS_OF_SEASONS, figures_by_part
from foretell.peaks.quantiles import quantile
from foretell.projection.peak_targets import stretched, window
from foretell.projection.projection_set import ProjectionSet
from foretell.settings.root import Methods

TOLERANCE = 1e-4

# A year may keep as little as a fifth of its swing, and a season half. Either may double it.
_FLATTEST = {"year": -0.8, "summer": -0.5, "winter": -0.5}
_STEEPEST = 1.0
_LEAST_SHARE_OF_LOWEST_HOUR = 0.4


def fit_stretches(
    projections: ProjectionSet, targets: pd.DataFrame, methods: Methods, spread: Spread = map
) -> pd.DataFrame | None:
    """Find the stretches of each BA's hours that bring its 1-in-2 peaks to their targets.

    `projection.peak_targets` defines a stretch. The season in which the BA peaks stretches the
    whole year, and the other stretches only itself. They are solved by bounded least squares on

        1-in-2 peak after the stretches / target - 1 = 0

    The method is foretell's own. A note says how far the model was from each target.

    Args:
        projections: The weather years, scaled and with the scenario's perturbations.
        targets: A row for each peak target, with `ba`, `season`, `target_mwh` and `source`.
        methods: Whether a winter begins in the December before.
        spread: Shares out the weather years among workers.

    Returns:
        The rows of `targets` in the order in which they apply, with their `window`, their `stretch`
        and the peak before it, `modelled_mwh`. It is None if there are no targets.

    Raises:
        InputError: If a target cannot be met without an implausible shape.
    """
    if targets.empty:
        return None
    bas = list(targets["ba"].unique())
    by_year = projections.for_each_year(partial(_ba_load, projections, bas), spread)
    scenario, year = (projections.scaling.labels[key] for key in ("scenario", "year"))
    days = {each: Days.of(load.index) for each, load in by_year.items()}
    fitted = []
    for ba, rows in targets.groupby("ba"):
        loads = {each: load[ba].to_numpy() for each, load in by_year.items()}
        modelled = _one_in_2_mwh(loads, days, methods)
        rows = rows.assign(
            modelled_mwh=rows["season"].map(modelled),
            window=rows["season"].mask(rows["season"] == modelled.idxmax(), "year"),
        ).sort_values("modelled_mwh", ascending=False)
        fitted.append(rows.assign(stretch=_solve_stretches(loads, days, rows, methods)))
        for row in rows.to_dict("records"):
            miss = row["modelled_mwh"] / row["target_mwh"] - 1
            note(
                f"{scenario} {year}: {ba}'s {row['season']} peak is reshaped to the "
                f"{row['target_mwh']:,.0f} MW of {row['source']}. The model gave "
                f"{row['modelled_mwh']:,.0f} MW ({miss:+.1%})."
            )
    return pd.concat(fitted, ignore_index=True)


def _ba_load(projections: ProjectionSet, bas: list[str], year: int) -> pd.DataFrame:
    return projections[year]["ba_load_mwh"].sel(ba=bas).to_pandas()


def _solve_stretches(
    loads: Mapping[int, np.ndarray],
    days: Mapping[int, Days],
    targets: pd.DataFrame,
    methods: Methods,
) -> np.ndarray:
    """The stretches that meet a BA's targets. Each moves both peaks, so they are found together."""
    from scipy.optimize import least_squares

    windows = {y: [window(name, days[y].hours) for name in targets["window"]] for y in loads}

    def reshaped(stretches: np.ndarray) -> dict[int, np.ndarray]:
        return {y: stretched(mwh, stretches, windows[y]) for y, mwh in loads.items()}

    def misses(stretches: np.ndarray) -> np.ndarray:
        peaks_mwh = _one_in_2_mwh(reshaped(stretches), days, methods)[targets["season"]]
        return peaks_mwh.to_numpy() / targets["target_mwh"].to_numpy() - 1

    bounds = targets["window"].map(_FLATTEST).to_numpy(), _STEEPEST
    fit = least_squares(misses, np.zeros(len(targets)), bounds=bounds, x_scale=1.0, gtol=1e-12)
    before, after = (min(mwh.min() for mwh in each.values()) for each in (loads, reshaped(fit.x)))
    if np.abs(fit.fun).max() > TOLERANCE / 10:
        worst = targets.iloc[at := np.abs(fit.fun).argmax()]
        cause = f"the nearest that can be met is {worst['target_mwh'] * (1 + fit.fun[at]):,.0f} MW"
    elif before - after > (1 - _LEAST_SHARE_OF_LOWEST_HOUR) * abs(before):
        worst = targets.iloc[fit.x.argmax()]
        cause = f"its lowest hour would fall from {before:,.0f} MW to {after:,.0f} MW"
    else:
        return fit.x
    raise InputError(
        f"{worst['source']}: no sensible shape gives {worst['ba']} a {worst['season']} peak of "
        f"{worst['target_mwh']:,.0f} MW. With its energy the model gives "
        f"{worst['modelled_mwh']:,.0f} MW, and {cause}. Check the units and the energy, or say "
        "what the growth is made of with sectors"
    )


def _one_in_2_mwh(
    loads: Mapping[int, np.ndarray], days: Mapping[int, Days], methods: Methods
) -> pd.Series:
    """Each season's 1-in-2 peak, as `planning_peaks` finds it. With one year, that year's peak."""
    by_year = (days[y].part_peaks_mwh(days[y].highest(mwh[None])) for y, mwh in loads.items())
    rows = pd.concat(map(pd.DataFrame, by_year))
    by_part = partial(figures_by_part, rows, years=np.array(list(loads)), methods=methods)
    peaks_mwh = {each: by_part(PARTS_OF_SEASONS[each], "mwh").max(axis=0) for each in PEAK_SEASONS}
    return pd.Series({season: quantile(mwh, 0.5)[0] for season, mwh in peaks_mwh.items()})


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
