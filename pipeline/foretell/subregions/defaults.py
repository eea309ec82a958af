"""The fitted defaults: the share model of 2020-2024, and utilities' use in 2019 and 2024."""

from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path

import pandas as pd

import foretell_data
from foretell import regions
from foretell.files import atomic_path
from foretell.service_areas import NEIGHBOURS
from foretell.settings.reading import ReadingSettings
from foretell.sources.geography.eia861 import read_eia861
from foretell.subregions.fitting import fit_share_model
from foretell.subregions.share_model import ShareModel
from foretell.subregions.utility_use import utility_use

USE_YEARS = (2019, 2024)
_TABLES = [field.name for field in fields(ShareModel)]


@cache
def default_share_model() -> ShareModel:
    """The share model fitted to EIA-930. Cached: do not change its tables in place."""
    paths = {name: foretell_data.path(f"fitted/subregion_{name}.csv") for name in _TABLES}
    return ShareModel(**{n: pd.read_csv(path, index_col="subregion") for n, path in paths.items()})


def load_utility_use(
    year: int, *, eia861: Sequence[Path] = (), reading: ReadingSettings | None = None
) -> pd.DataFrame:
    """Compute `utility_use` from the workbooks of `year`, or read the nearest embedded year's."""
    if eia861:
        return utility_use(read_eia861(eia861, year, reading))
    nearest = min(USE_YEARS, key=lambda embedded: abs(embedded - year))
    return pd.read_csv(foretell_data.path(f"fitted/utility_use_{nearest}.csv"))


def fit_subregion_defaults(data_dir: Path, out: Path) -> list[Path]:
    """Write the defaults into `out`, from `eia930_recent` and `eia861` of `data_dir`."""
    # Imported here, since workers that only project should not pay for them.
    from foretell.cleaning import sound_demand
    from foretell.settings.loading import load_settings
    from foretell.sources.demand.eia930 import read_recent_demand

    settings = load_settings({})
    reported = read_recent_demand([data_dir / "eia930_recent"], settings.reading)
    needed = {*regions.subregions().index, *NEIGHBOURS}.union(*NEIGHBOURS.values())
    model = fit_share_model(sound_demand(reported[sorted(needed)], settings.cleaning))
    tables = {f"subregion_{name}": getattr(model, name).reset_index() for name in _TABLES}
    for year in USE_YEARS:
        tables[f"utility_use_{year}"] = load_utility_use(year, eia861=[data_dir / "eia861"])
    paths = [out / f"{name}.csv" for name in tables]
    for path, table in zip(paths, tables.values(), strict=True):
        with atomic_path(path) as temporary:
            table.to_csv(temporary, index=False, float_format="%.5g", lineterminator="\n")
    return paths
