"""How far counties lie from one another."""

from functools import cache

import numpy as np
import pandas as pd

from foretell.sources.geography.shapes import CONUS_METRES_CRS, county_shapes


def county_distances_m(counties: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Metres between the centroids of counties given by FIPS code, `counties` × `others`."""
    from scipy.spatial.distance import cdist

    return cdist(_centroids_m().loc[counties], _centroids_m().loc[others])


@cache
def _centroids_m() -> pd.DataFrame:
    return county_shapes().to_crs(CONUS_METRES_CRS).centroid.get_coordinates()
