"""Storing the climatologies of the training weather and of future weather as tables."""

from collections.abc import Iterable, Mapping

import pandas as pd
import xarray as xr

from foretell.checks import Verdict

Climates = Mapping[str, pd.DataFrame]
"""The tables `means/NAME` and `years/NAME`, where NAME is `training` or a corrected scenario."""

TRAINING = "training"


def climate_tables(climates: Mapping[str, xr.Dataset]) -> Climates:
    """Turn the results of `bias.climatology`, by name, into tables."""
    tables = {}
    for name, climate in climates.items():
        tables[f"means/{name}"] = climate.drop_vars("year").to_dataframe()
        tables[f"years/{name}"] = pd.DataFrame({"year": climate["year"].to_numpy()})
    return tables


def tables_of(names: Iterable[str]) -> list[str]:
    """The names of the tables that hold these climatologies."""
    return [f"{kind}/{name}" for name in names for kind in ("means", "years")]


def climate_of(climates: Climates, name: str) -> xr.Dataset:
    """Rebuild one climatology from its tables, as `bias.climatology` gave it."""
    years = climates[f"years/{name}"]["year"].to_numpy()
    return climates[f"means/{name}"].to_xarray().assign_coords(year=years)


def check_all_seasons(climates: Climates) -> Verdict:
    """Check that each climatology has the temperatures of all twelve months."""
    for name in (name for name in climates if name.startswith("means/")):
        if (months := climates[name]["T2"].dropna().index.unique("month")).size < 12:
            subject = name.removeprefix("means/")
            return Verdict(False, f"The weather of {subject} covers {months.size} months only.")
    return Verdict(True, "Every climate covers the whole year.")
