"""Each subregion's hourly share of its BA's load."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from foretell import regions
from foretell.parallel import one_thread
from foretell.service_areas import NEIGHBOURS
from foretell.subregions.features import (
    TREND_TERMS,
    calendar_rows,
    feature_rows,
    log_relative_load,
)

_RANGES = [
    *("first_year", "last_year"),
    *("lowest_log_load", "highest_log_load"),
    *("lowest_log_share", "highest_log_share"),
]
_BALANCING_ROUNDS = 3  # leaves each subregion's energy within 0.01% of its share


class _Rows(NamedTuple):
    """The rows of a `ShareModel`'s tables by subregion, since pandas is slow to pick them."""

    coefficients: dict[str, np.ndarray]
    own_load_coefficients: dict[str, np.ndarray]
    ranges: dict[str, np.ndarray]


@dataclass(frozen=True)
class ShareModel:
    """How subregions share their BA's load. Every table is indexed by `subregion`.

    Attributes:
        coefficients: The regression of the log share: first the yearly trends, then a column for
            each row of `feature_rows`. A BA with fewer neighbours leaves the last columns empty.
        own_load_coefficients: The same without neighbours, for a run that lacks one of them.
        ranges: The limits of the data that was fitted: `first_year`, `last_year`, the BA's
            `lowest_log_load` and `highest_log_load`, and `lowest_log_share` and
            `highest_log_share`, which are measured from the year's mean.
        annual_shares: The observed share of the BA's energy, in a column for each year, named as
            text. It is NaN in a year that was not observed.
        scores: The results on a held-out `year`, given the BAs' observed demand. `mean_mwh` and
            `observed_peak_mwh` are the subregion's own, and `modelled_peak_mwh` and `mape` the
            model's. `ba_shape_peak_mwh` and `ba_shape_mape` are those of simply taking the BA's
            shape.
    """

    coefficients: pd.DataFrame
    own_load_coefficients: pd.DataFrame
    ranges: pd.DataFrame
    annual_shares: pd.DataFrame
    scores: pd.DataFrame

    @cached_property
    def _rows(self) -> _Rows:
        tables = (self.coefficients, self.own_load_coefficients, self.ranges[_RANGES])
        return _Rows(*(dict(zip(t.index, t.to_numpy(np.float32), strict=True)) for t in tables))


def shares_in_year(annual_shares: pd.DataFrame, year: int) -> pd.Series:
    """Each subregion's share of its BA's energy in `year`, or in its nearest observed year."""
    distance = np.abs(annual_shares.columns.astype(int).to_numpy() - year - 0.1)  # ties: the later
    nearest = annual_shares.iloc[:, np.argsort(distance)].bfill(axis="columns").iloc[:, 0]
    return nearest / nearest.groupby(regions.ba_of).transform("sum")


def area_load(
    ba_load: pd.DataFrame, model: ShareModel, year: int, shares: pd.Series | None = None
) -> pd.DataFrame:
    """Split each BA's hourly load among its subregions, which sum to it in every hour.

        load(s, t) = L(t) a(s) exp(x(t) · b(s)) / sum over subregions r of a(r) exp(x(t) · b(r))

    `L` is the BA's load, `x` the `feature_rows` and `b` the coefficients. The levels `a` are set so
    that the year's energy meets `shares`. The exponent is clipped to the range that was observed.
    The method is our own.

    Args:
        ba_load: MWh, the UTC hours of one year × any BAs.
        model: From `default_share_model` or `fit_share_model`.
        year: The target year. Trends stop at the ends of the years that were fitted.
        shares: Each subregion's share of its BA's energy, as from `area_shares`. A BA with no
            subregion in it stays whole. Default: the observed shares nearest to `year`.

    Returns:
        MWh, hours × areas in alphabetical order.
    """
    if shares is None:
        shares = shares_in_year(model.annual_shares, year)
    share_of = shares.to_dict()
    subregions: dict[str, list[str]] = {}
    for name in sorted(model._rows.coefficients.keys() & share_of.keys()):
        subregions.setdefault(regions.ba_of(name), []).append(name)
    areas = pd.Index(sorted(a for ba in ba_load for a in subregions.get(ba, [ba])), name="area")
    load_of = dict(zip(ba_load.columns, ba_load.to_numpy().T, strict=True))
    load = np.empty((len(areas), len(ba_load)))
    # One thread is the quickest for matrices this small, and gives the same bits everywhere.
    with one_thread():
        for ba, total in load_of.items():
            if names := subregions.get(ba):
                first = areas.get_loc(names[0])
                shape = _relative_shares(model, names, load_of, ba_load.index, year)
                wanted = np.array([share_of[name] for name in names])
                _split(total, shape, wanted, out=load[first:][: len(names)])
            else:
                load[areas.get_loc(ba)] = total
    return pd.DataFrame(load.T, index=ba_load.index, columns=areas, copy=False)


def subregion_load(
    ba_load: pd.DataFrame, model: ShareModel, year: int, shares: pd.Series
) -> pd.DataFrame:
    """The subregions' columns of `area_load`, at the precision of the BAs' load."""
    areas = area_load(ba_load, model, year, shares)
    return areas.loc[:, ~areas.columns.isin(ba_load.columns)].astype(ba_load.dtypes.iloc[0])


def years_from_middle(year: int, first_year: int, last_year: int) -> float:
    """Count the years from the middle of the fit to `year`, but not beyond the fit's ends."""
    return min(max(year, first_year), last_year) - (first_year + last_year) / 2


def _relative_shares(
    model: ShareModel, names: list[str], load_of: dict[str, np.ndarray], hours: pd.Index, year: int
) -> np.ndarray:
    """exp(x · b) for one BA's subregions, (subregions, hours)."""
    ba = regions.ba_of(names[0])
    has_neighbours = all(neighbour in load_of for neighbour in NEIGHBOURS[ba])
    rows = model._rows
    coefficients = rows.coefficients if has_neighbours else rows.own_load_coefficients
    loads = np.array([load_of[b] for b in (ba, *(NEIGHBOURS[ba] if has_neighbours else ()))])
    seen = dict(zip(_RANGES, np.transpose([rows.ranges[name] for name in names]), strict=True))
    features = feature_rows(
        calendar_rows(hours, regions.timezone_of("ba", ba)),
        log_relative_load(loads),
        (seen["lowest_log_load"][0], seen["highest_log_load"][0]),
    )
    fitted = np.array([coefficients[name] for name in names])
    trends, slopes = fitted[:, :TREND_TERMS], fitted[:, TREND_TERMS:][:, : len(features)]
    elapsed = years_from_middle(year, seen["first_year"][0], seen["last_year"][0])
    slopes[:, :TREND_TERMS] += elapsed * trends
    log_share = slopes @ features
    log_share -= log_share.mean(axis=1, keepdims=True)
    log_share.clip(seen["lowest_log_share"][:, None], seen["highest_log_share"][:, None], log_share)
    return np.exp(log_share, out=log_share)


def _split(total_mwh: np.ndarray, shape: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
    """Scale `shape` so that each hour sums to `total_mwh` and each row to its share of that."""
    counted_mwh = np.where(total_mwh > 0, total_mwh, 0).astype(np.float32)
    level = shares.astype(np.float32)
    for _ in range(_BALANCING_ROUNDS if counted_mwh.any() else 0):
        level = (shares / (shape @ (counted_mwh / (level @ shape)))).astype(np.float32)
        level /= level.sum()
    np.multiply(shape, level[:, None], out=out)
    out *= total_mwh / out.sum(axis=0)
