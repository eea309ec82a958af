"""From anomalies at sites, which are stations or counties, to those of BAs, states and subregions.

Temperatures change sharply with height and the coast. Their anomalies, the departures from each
site's own normal, are alike over hundreds of kilometres, and so can be interpolated.
"""

import numpy as np
import pandas as pd

COORDINATES = ["latitude", "longitude"]
REACH_KM = 400
"""A county has a day's weather if the sites that report weigh as much as one at this distance."""

_EARTH_RADIUS_KM = 6371
_SMOOTHING_KM = 120
_LEAST_PEOPLE_REACHED = 0.9
_DAYS_AT_A_TIME = 2000


def distances_km(points: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    """Compute the distances between points, as straight lines through a spherical Earth.

        d = 6371 km × √(2 - 2 cos θ),  where θ is the angle between the points

    Args:
        points: A table of `latitude` and `longitude`, in degrees.
        others: Another such table.

    Returns:
        The distances in km, as points × others.
    """

    def on_sphere(table: pd.DataFrame) -> np.ndarray:
        north, east = np.radians(table[COORDINATES].to_numpy(float)).T
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    cosines = on_sphere(points).T @ on_sphere(others)
    return _EARTH_RADIUS_KM * np.sqrt(np.maximum(2 - 2 * cosines, 0))


def interpolate(values: pd.DataFrame, sites: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Interpolate values from sites to other points, weighting the sites by their distance d.

    The weight is our own choice. Sites without a value are left out of both sums.

        value(point) = Σ weight × value(site) / Σ weight,  weight = (1 + (d / 120 km)²)⁻²

    Args:
        values: Rows, such as days, × sites, with NaN where a site has no value.
        sites: The `COORDINATES` of those sites.
        points: The `COORDINATES` of the points.

    Returns:
        Rows × points, in the unit of `values`.
    """
    means, _ = _weighted_means(values.to_numpy(np.float32), _weights(sites, values.columns, points))
    return pd.DataFrame(means, values.index, points.index)


def place_means(
    values: pd.DataFrame, sites: pd.DataFrame, people: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Interpolate to counties as `interpolate` does, and average over each place's people.

        mean(place) = Σ_county people(county, place) × value(county)

    Args:
        values: Days × sites, with NaN where a site does not report.
        sites: The `COORDINATES` of those sites, and of the counties.
        people: Each county's share of each place's people, as counties × places.

    Returns:
        Two tables of days × places. The first has the means, in the unit of `values`. The second
        says whether the sites reach nine tenths of the place's people (see `REACH_KM`).
    """
    weights, shares = _weights(sites, values.columns, sites.loc[people.index]), people.to_numpy()
    means, reached = [], []
    for block in np.array_split(values.to_numpy(np.float32), 1 + len(values) // _DAYS_AT_A_TIME):
        by_county, total = _weighted_means(block, weights)
        means.append(by_county @ shares)
        reached.append((total >= _weight(REACH_KM)) @ shares >= _LEAST_PEOPLE_REACHED)
    return (
        pd.DataFrame(np.vstack(means), values.index, people.columns),
        pd.DataFrame(np.vstack(reached), values.index, people.columns),
    )


def _weight(distance_km: np.ndarray | float) -> np.ndarray | float:
    return (1 + (distance_km / _SMOOTHING_KM) ** 2) ** -2


def _weights(sites: pd.DataFrame, names: pd.Index, points: pd.DataFrame) -> np.ndarray:
    return np.asarray(_weight(distances_km(sites.loc[names], points)), np.float32)


def _weighted_means(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    total = np.isfinite(values) @ weights
    return np.nan_to_num(values) @ weights / np.where(total > 0, total, np.nan), total
