"""Regions' annual energy before a projection: as observed, and as their targets lead there."""

import pandas as pd

from foretell import regions

ByPlace = dict[tuple[str, str], pd.Series]
"""TWh by year, for each level and region that has any."""


def observed_twh(observed: pd.DataFrame | None) -> ByPlace:
    """The BAs, interconnections and nation of `Results.observed_energy()`."""
    if observed is None:
        return {}
    bas = observed[observed["level"] == "ba"]
    grids = bas["region"].map(regions.balancing_authorities()["interconnection"])
    return _by_place([observed, bas.assign(level="interconnection", region=grids)], "energy_twh")


def target_twh(path: pd.DataFrame | None) -> ByPlace:
    """The regions of `Results.target_path(scenario)`, and the nation as the sum of its states."""
    if path is None:
        return {}
    states = path[path["level"] == "state"]
    return _by_place([path, states.assign(level="nation", region="US")], "target_twh")


def _by_place(tables: list[pd.DataFrame], column: str) -> ByPlace:
    sums = pd.concat(tables).groupby(["year", "level", "region"])[column].sum(min_count=1)
    by_year = sums.unstack(["level", "region"])
    return {place: by_year[place].dropna() for place in by_year.columns}
