"""The climates of the training years and of future weather, as tables that can be stored."""

from collections.abc import Iterable, Mapping

import pandas as pd
import xarray as xr

from foretell.checks import Verdict

Climates = Mapping[str, pd.DataFrame]
"""The `means/` and `years/` of the weather of `training`, and of each corrected scenario."""

TRAINING = "training"


def climate_tables(climates: Mapping[str, xr.Dataset]) -> Climates:
    """What `bias.climatology` gave for each name, as tables."""
    tables = {}
    for name, climate in climates.items():
        tables[f"means/{name}"] = climate.drop_vars("year").to_dataframe()
        tables[f"years/{name}"] = pd.DataFrame({"year": climate["year"].to_numpy()})
    return tables


def tables_of(names: Iterable[str]) -> list[str]:
    """The tables that hold these climates."""
    return [f"{kind}/{name}" for name in names for kind in ("means", "years")]


def climate_of(climates: Climates, name: str) -> xr.Dataset:
    """One of the climates, as `bias.climatology` gave it."""
    years = climates[f"years/{name}"]["year"].to_numpy()
    return climates[f"means/{name}"].to_xarray().assign_coords(year=years)


def check_all_seasons(climates: Climates) -> Verdict:
    """Each climate has the temperatures of all twelve months."""
    for name in (name for name in climates if name.startswith("means/")):
        if (months := climates[name]["T2"].dropna().index.unique("month")).size < 12:
            subject = name.removeprefix("means/")
            return Verdict(False, f"The weather of {subject} covers {months.size} months only.")
    return Verdict(True, "Every climate covers the whole year.")
