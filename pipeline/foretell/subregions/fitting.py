"""Fitting the share model to observed subregion demand."""

from dataclasses import fields

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve

from foretell import regions
from foretell.errors import listing, note
from foretell.hours import year_hours
from foretell.service_areas import NEIGHBOURS
from foretell.subregions.features import (
    TREND_TERMS,
    calendar_rows,
    feature_rows,
    log_relative_load,
)
from foretell.subregions.share_model import ShareModel, area_load, years_from_middle

# The ridge penalties, per hour fitted, were chosen by leaving out one year of 2020-2024 at a time.
_TREND_PENALTY, _OWN_PENALTY, _NEIGHBOUR_PENALTY = 1.2, 1e-3, 1e-2
_HUBER_ROUNDS, _HUBER_LIMIT_MADS = 2, 2.2
_RANGE_QUANTILES = (0.001, 0.999)

_LEAST_YEARS = 2  # one to fit and one to score
_WHOLE_YEAR_SHARE = 0.8  # of its hours
_LEAST_REPORTED_SHARE = 0.98  # of a BA's load, for the rest to be estimated in that hour
_LEAST_MONTH_HOURS, _LEAST_MONTHS = 240, 6


def fit_share_model(sound_mwh: pd.DataFrame, default: ShareModel | None = None) -> ShareModel:
    """Fit each subregion's log share of its BA by robust ridge regression.

        ln share(t) = c(year) + x(t) · b + n x'(t) · g

    `x` are the `feature_rows`. The first few of them, `x'`, also have a trend `g` over the years
    `n` from the middle of the fit. Each year has its own intercept `c`, so growth is not taken for
    shape. The model is our own. It is scored on the last whole year, by a fit that leaves it out.

    Args:
        sound_mwh: Demand, UTC hours × BAs and subregions (``"PJM-DOM"``). Flagged hours are NaN.
        default: Supplies the annual shares of other years, and the shapes of any BA that lacks
            two whole years of its subregions and its neighbours.

    Returns:
        The model, with its scores and the observed annual shares.
    """
    totals = {ba: _ba_total(sound_mwh.reindex(columns=_subregions_of(ba))) for ba in NEIGHBOURS}
    demand = sound_mwh.assign(
        **{ba: total for ba, total in totals.items() if total.notna().any()}
    ).astype(float)
    models, observed, kept = [], [], []
    for ba, total in totals.items():
        if total.notna().any():
            observed.append(_annual_shares(demand[_subregions_of(ba)], total))
            years = _whole_years(demand, ba)
            if len(years) >= _LEAST_YEARS:
                models.append(_fit_and_score(demand, ba, years))
                continue
        if sound_mwh.columns.isin(_subregions_of(ba)).any():
            kept.append(ba)
    if kept and default:
        note(
            f"The subregions of {listing(kept)} keep their default shapes: a fit needs "
            f"{_LEAST_YEARS} whole years of all of a BA's subregions and of its neighbours."
        )
    models += [default] if default else []
    tables = {f.name: _first_rows([getattr(m, f.name) for m in models]) for f in fields(ShareModel)}
    annual = _first_rows(observed).combine_first(tables["annual_shares"])
    return ShareModel(**tables | {"annual_shares": annual.sort_index(axis="columns")})


def _subregions_of(ba: str) -> list[str]:
    table = regions.subregions()
    return table.index[table["ba"] == ba].tolist()


def _first_rows(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Each subregion's row from the first table that has one."""
    rows = pd.concat([table for table in tables if len(table)] or [pd.DataFrame(index=[])])
    rows = rows[~rows.index.duplicated()].sort_index()
    return rows.set_axis(rows.index.astype(str)).rename_axis(index="subregion", columns=None)


def _ba_total(subregion_mwh: pd.DataFrame) -> pd.Series:
    """The sum of a BA's subregions. A small one that is missing counts at its usual share."""
    mean_mwh = subregion_mwh.mean()
    reported = subregion_mwh.notna() @ (mean_mwh / mean_mwh.sum(skipna=False))
    total = subregion_mwh.sum(axis="columns") / reported.where(reported >= _LEAST_REPORTED_SHARE)
    return total.astype(float)


def _annual_shares(subregion_mwh: pd.DataFrame, total_mwh: pd.Series) -> pd.DataFrame:
    """Compute each subregion's share of its BA's energy, as subregions × years.

    A year needs six months of data. Its missing months are estimated from those of other years.
    """
    hours = pd.DatetimeIndex(total_mwh.index)
    months = [hours.year.rename("year"), hours.month.rename("month")]
    shares = {}
    for name, mwh in subregion_mwh.items():
        both = pd.DataFrame({"part": mwh, "whole": total_mwh.where(mwh.notna())})
        by_month = both.where(both["whole"].notna(), axis="index").groupby(months)
        means = by_month.mean()[by_month.count()["whole"] >= _LEAST_MONTH_HOURS]
        usual = means.groupby("month").transform("mean")
        usual_year = means.groupby("month").mean().sum()
        sums, usual_sums = means.groupby("year").sum(), usual.groupby("year").sum()
        month_count = means.groupby("year").size()
        whole_year = sums * usual_year / usual_sums
        share = whole_year["part"] / whole_year["whole"]
        shares[name] = share[month_count >= _LEAST_MONTHS]
    return pd.DataFrame(shares).T.rename(columns=str)


def _whole_years(demand: pd.DataFrame, ba: str) -> list[int]:
    """List the years that have most hours of the BA and its neighbours.

    There are none if any subregion has too little data before the last of them, which is held out.
    """
    year = pd.DatetimeIndex(demand.index).year
    known = demand.reindex(columns=[ba, *NEIGHBOURS[ba]]).notna().all(axis="columns")
    hour_count = known.groupby(year).sum()
    years = hour_count.index[hour_count >= _WHOLE_YEAR_SHARE * 8760].tolist()
    before_last = demand.loc[known & year.isin(years[:-1]), _subregions_of(ba)]
    return years if (before_last.count() >= _LEAST_MONTHS * _LEAST_MONTH_HOURS).all() else []


def _fit_and_score(demand: pd.DataFrame, ba: str, years: list[int]) -> ShareModel:
    """Fit one BA on all `years`, and score a second fit on the last year, which it leaves out."""
    names, last = _subregions_of(ba), years[-1]
    held_out = demand.reindex(year_hours(last))
    observed = held_out[names].where(held_out[ba].notna(), axis="index")
    modelled = area_load(
        held_out[[ba, *NEIGHBOURS[ba]]],
        ShareModel(*_fit_ba(demand, ba, years[:-1]), pd.DataFrame(), pd.DataFrame()),
        last,
        demand[names].mean(),
    )
    scores = {"year": last, "mean_mwh": observed.mean(), "observed_peak_mwh": observed.max()}
    ba_shape = pd.DataFrame(dict.fromkeys(names, held_out[ba]))
    for peak, mape, load in (
        ("modelled_peak_mwh", "mape", modelled[names]),
        ("ba_shape_peak_mwh", "ba_shape_mape", ba_shape),
    ):
        scaled = load.where(observed.notna())
        scaled *= observed.mean() / scaled.mean()
        scores |= {peak: scaled.max(), mape: (scaled / observed - 1).abs().mean()}
    return ShareModel(*_fit_ba(demand, ba, years), pd.DataFrame(), pd.DataFrame(scores))


def _fit_ba(
    demand: pd.DataFrame, ba: str, years: list[int]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """One BA's `coefficients`, `own_load_coefficients` and `ranges`."""
    names, timezone = _subregions_of(ba), regions.timezone_of("ba", ba)
    by_year = [demand.reindex(year_hours(year)) for year in years]
    log_loads = [log_relative_load(d[[ba, *NEIGHBOURS[ba]]].to_numpy().T) for d in by_year]
    low, high = np.nanquantile(np.hstack(log_loads)[0], _RANGE_QUANTILES).astype(np.float32)

    terms, log_shares = [], []
    for year, table, loads in zip(years, by_year, log_loads, strict=True):
        calendar = calendar_rows(table.index, timezone)
        rows = feature_rows(calendar, loads, (low, high))
        intercepts = np.equal(years, year)[:, None].repeat(len(table), axis=1)
        trends = years_from_middle(year, years[0], years[-1]) * rows[:TREND_TERMS]
        known = np.isfinite(loads).all(axis=0)
        terms.append(np.vstack([intercepts, trends, rows])[:, known].T)
        share = table[names].where(table[names] > 0).div(table[ba], axis="index")[known]
        log_share = share.transform(np.log)
        log_shares.append(log_share - log_share.mean())
    design, target = np.vstack(terms).astype(float), pd.concat(log_shares)

    own_terms = len(feature_rows(calendar, loads[:1], (low, high)))
    penalty = np.repeat(
        [1e-9, _TREND_PENALTY, _OWN_PENALTY, _NEIGHBOUR_PENALTY],
        [len(years), TREND_TERMS, own_terms, len(rows) - own_terms],
    )

    def coefficients(count: int) -> pd.DataFrame:
        fitted = _robust_ridge(design[:, :count], target.to_numpy(), penalty[:count])
        return pd.DataFrame(fitted[:, len(years) :], names).rename(columns="term_{:03d}".format)

    ranges = {
        "first_year": years[0],
        "last_year": years[-1],
        "lowest_log_load": float(low),
        "highest_log_load": float(high),
        "lowest_log_share": target.quantile(_RANGE_QUANTILES[0]),
        "highest_log_share": target.quantile(_RANGE_QUANTILES[1]),
    }
    without_neighbours = len(years) + TREND_TERMS + own_terms
    return coefficients(len(penalty)), coefficients(without_neighbours), pd.DataFrame(ranges)


def _robust_ridge(design: np.ndarray, targets: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """Fit a ridge regression in which outliers count little, such as faults that passed screening.

        minimise  sum over known hours of (y - X b) ** 2 + hours × sum of penalty b ** 2

    The fit is repeated twice, with residuals clipped to 2.2 times their median absolute size.

    Args:
        design: `X`, (hour, term).
        targets: `y`, (hour, subregion). Each column is fitted on the hours where it is not NaN.
        penalty: For each term, its penalty per hour fitted.

    Returns:
        The coefficients `b`, (subregion, term).

    References:
        Huber (1964), for the clipping.
    """
    known = np.isfinite(targets)
    gram = design.T @ design
    factors = [
        cho_factor(gram - design[~rows].T @ design[~rows] + np.diag(penalty * rows.sum()))
        for rows in known.T
    ]

    def solve(values: np.ndarray) -> np.ndarray:
        moments = np.where(known, values, 0).T @ design
        return np.array([cho_solve(*pair) for pair in zip(factors, moments, strict=True)])

    coefficients = solve(targets)
    for _ in range(_HUBER_ROUNDS):
        fitted = design @ coefficients.T
        residuals = targets - fitted
        limit = _HUBER_LIMIT_MADS * np.nanmedian(np.abs(residuals), axis=0)
        coefficients = solve(fitted + residuals.clip(-limit, limit))
    return coefficients
