"""SSP5's people, which ship as a fitted default: each county's growth, anchored on the Census."""

from pathlib import Path

import pandas as pd

import foretell_data
from foretell.files import atomic_path
from foretell.projection.people import anchor_on_census
from foretell.sources.geography.population import embedded_census, read_population

SSP5_GROWTH = foretell_data.path("fitted/ssp5_growth.csv")


def embedded_ssp5() -> pd.DataFrame:
    """People, counties × decades from 2020: the embedded Census times the fitted growth."""
    growth = pd.read_csv(SSP5_GROWTH, index_col="county_fips").rename(columns=int)
    return growth.mul(embedded_census()[growth.columns[0]], axis="index").rename_axis(
        columns="year"
    )


def fit_population_defaults(data_dir: Path, out: Path) -> list[Path]:
    """Write the growth into the folder `out`, from `population/` of `data_dir`."""
    anchored = anchor_on_census(
        read_population([data_dir / "population"])["ssp5"], embedded_census()
    )
    with atomic_path(out / SSP5_GROWTH.name) as path:
        anchored.div(anchored.iloc[:, 0], axis="index").to_csv(path, float_format="%.5g")
    return [out / SSP5_GROWTH.name]
