"""A region's annual energy before a projection: as observed, and as its targets lead there."""

import pandas as pd

from foretell import regions


def observed_twh(observed: pd.DataFrame, level: str, region: str) -> pd.Series:
    """Observed TWh by year, from `Results.observed_energy()`. States and subregions have none."""
    if level == "interconnection":
        grids = observed["region"].map(regions.balancing_authorities()["interconnection"])
        rows = observed[(observed["level"] == "ba") & (grids == region)]
    else:
        rows = observed[(observed["level"] == level) & (observed["region"] == region)]
    return rows.groupby("year")["energy_twh"].sum(min_count=1).dropna()


def target_twh(path: pd.DataFrame, level: str, region: str) -> pd.Series:
    """Target TWh by year, from `Results.target_path(scenario)`. The nation's sum its states'."""
    if level == "nation":
        rows = path[path["level"] == "state"]
    else:
        rows = path[(path["level"] == level) & (path["region"] == region)]
    return rows.groupby("year")["target_twh"].sum(min_count=1).dropna()
