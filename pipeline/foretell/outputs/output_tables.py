"""An output's files as one long table with TELL's columns, whatever their format."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import xarray as xr

from foretell.outputs.writers import COUNTY_FOLDER, STEMS, OutputLevel
from foretell.outputs.writers.tables import SUMMARY_QUANTITIES, TELL_WORD
from foretell.outputs.writers.tell_csv import MISSING

_LABELS = ("BA_Code", "BA_Number", "County_Name", "County_FIPS", "State_Name", "State_FIPS")


def files_of_level(paths: Sequence[Path]) -> dict[OutputLevel, list[Path]]:
    """Group the files that `write_output` wrote by the output that they belong to."""
    by_level: dict[OutputLevel, list[Path]] = {}
    for path in paths:
        levels = (level for level, stem in STEMS.items() if path.name.startswith(stem))
        level = "county" if path.parent.parent.name == COUNTY_FOLDER else next(levels)
        by_level.setdefault(level, []).append(path)
    return by_level


def read_outputs(paths: Sequence[Path]) -> dict[OutputLevel, pd.DataFrame]:
    """Read a table for each output among `paths`. That of the counties has 27 million rows."""
    return {level: read_output(files) for level, files in files_of_level(paths).items()}


def read_output(paths: Sequence[Path]) -> pd.DataFrame:
    """One output's table. Names are categories, stamps carry UTC, and missing load is NaN."""
    if paths[0].suffix == ".nc":
        table = pd.concat(map(_read_netcdf, paths), ignore_index=True)
    else:
        read = _read_csv if paths[0].suffix == ".csv" else pq.read_table
        table = pa.concat_tables(map(read, paths), promote_options="permissive").to_pandas()
    if "Time_UTC" in table:
        table["Time_UTC"] = pd.to_datetime(table["Time_UTC"], utc=True).dt.as_unit("us")
    return table


def _read_csv(path: Path) -> pa.Table:
    options = pa.csv.ConvertOptions(null_values=[MISSING], auto_dict_encode=True)
    options.auto_dict_max_cardinality = 100
    return pa.csv.read_csv(path, convert_options=options)


def _read_netcdf(path: Path) -> pd.DataFrame:
    (level,) = files_of_level([path])
    with xr.open_dataset(path) as file:
        file = file.assign(county_fips=file["county"]) if level == "county" else file
        labels = pd.DataFrame(
            {name: file[name.lower()] for name in _LABELS if name.lower() in file}
        )
        if level == "summary":
            held = (quantity for quantity in SUMMARY_QUANTITIES if quantity.variable in file)
            table = labels.assign(**{quantity.column: file[quantity.variable] for quantity in held})
            table.insert(0, "Year", int(file.attrs["year"]))
            return table.assign(State_Scaling_Factor=table["Scaling_Factor"])
        hours = file.indexes["time_utc"]
        labels = labels.astype(dict.fromkeys(labels.select_dtypes(exclude="number"), "category"))
        table = labels.take(labels.index.repeat(len(hours))).reset_index(drop=True)
        table["Time_UTC"] = np.tile(hours, len(labels))
        for kind, prefix in (("Raw", "raw_"), ("Scaled", "")):
            load_mwh = file[f"{prefix}{level}_load_mwh"].to_numpy().ravel()
            table[f"{kind}_TELL_{TELL_WORD[level]}_Load_MWh"] = load_mwh
        return table
