"""Regions' annual energy by year, as it was observed and as their targets set it."""

import pandas as pd

from foretell import regions

ByPlace = dict[tuple[str, str], pd.Series]
"""TWh by year, for each level and region that has any."""


def observed_twh(observed: pd.DataFrame | None) -> ByPlace:
    """`Results.observed_energy()` by region, with the interconnections added as sums of BAs."""
    if observed is None:
        return {}
    bas = observed[observed["level"] == "ba"]
    grids = bas["region"].map(regions.balancing_authorities()["interconnection"])
    return _by_place([observed, bas.assign(level="interconnection", region=grids)], "energy_twh")


def target_twh(path: pd.DataFrame | None, ensemble: pd.DataFrame) -> ByPlace:
    """The targets in `Results.target_path(scenario)` that the runs in `ensemble` have to meet.

    A region is left out if it has no load, or if in the last year its target is not binding,
    because a BA's target takes precedence. The nation's target is the sum of the states that have
    load, and is given only if all the targets are binding.
    """
    if path is None:
        return {}
    place = ["level", "region"]
    path = path.merge(ensemble.loc[ensemble["energy_twh"].notna(), place].drop_duplicates())
    last = path[path["year"] == path["year"].max()]
    tables = [path.merge(last.loc[last["binding"], place])]
    if last["binding"].all():
        tables.append(path[path["level"] == "state"].assign(level="nation", region="US"))
    return _by_place(tables, "target_twh")


def _by_place(tables: list[pd.DataFrame], column: str) -> ByPlace:
    sums = pd.concat(tables).groupby(["year", "level", "region"])[column].sum(min_count=1)
    by_year = sums.unstack(["level", "region"])
    return {place: by_year[place].dropna() for place in by_year.columns}
