"""The load files of GenX, PLEXOS, GridView and PowerGenome.

These count hours from the start of 1 January: hour 1 runs from 00:00 to 01:00. foretell's stamps
end their hour, so its first, 1 January 00:00, is the year's last here. Each writer takes an export
that was made with ``wrap=True``.
"""

import calendar
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from foretell.errors import InputError, listing, note
from foretell.files import atomic_path, write_text
from foretell.outputs.csv_text import csv_line, write_csv
from foretell.outputs.export.files import write_left_out
from foretell.outputs.export.zone_load import Export
from foretell.sources.tables.cells import spreadsheet_safe
from foretell.weather.scenario_years import replayed_year_in

VALUE_OF_LOST_LOAD_USD_PER_MWH = 50_000
"""A placeholder, which GenX cannot run without."""
_FEBRUARY_29 = slice(59 * 24, 60 * 24)
_GRIDVIEW_ROWS = 8790


def write_genx(export: Export, target: Path) -> list[Path]:
    """GenX's ``Demand_data.csv``: one period of a whole year, and one segment of curtailment.

    GenX knows its zones by number alone, so ``<file name>.zones.csv`` gives their names.
    """
    numbers = _genx_numbers(export)
    load_mw = _from_hour_one(export)[:, export.load.columns.get_indexer(list(numbers))]
    hours, price = len(load_mw), VALUE_OF_LOST_LOAD_USD_PER_MWH
    top_row = {
        "Voll": price,
        "Demand_Segment": 1,
        "Cost_of_Demand_Curtailment_per_MW": 1,
        "Max_Demand_Curtailment": 1,
        "$/MWh": price,
        "Rep_Periods": 1,
        "Timesteps_per_Rep_Period": hours,
        "Sub_Weights": hours,
    }
    leading = {name: pa.array([value] + [None] * (hours - 1)) for name, value in top_row.items()}
    leading["Time_Index"] = pa.array(np.arange(hours) + 1)
    zones = [f"z{number}" for number in numbers.values()]
    _write_columns(leading, [f"Demand_MW_{zone}" for zone in zones], load_mw, target)
    key = target.with_name(f"{target.name}.zones.csv")
    rows = [("zone", "name"), *zip(zones, numbers, strict=True)]
    write_text(key, "".join(map(csv_line, rows)))
    note(
        f"`Voll` is a placeholder, {price:,} $/MWh: set it, and the demand segments, for your case"
    )
    return [target, key, *write_left_out(export, target)]


def _genx_numbers(export: Export) -> dict[str, int]:
    """Each zone's number in GenX, in order. A user's zone that is named by a number keeps it."""
    names = list(export.load.columns)
    numbers: dict[str, int] = {}
    for name in () if export.level else names:
        if numbered := re.fullmatch(r"(?i)(?:z|zone)?[ _-]?(\d{1,9})(?:\.0)?", name):
            if rivals := [other for other in numbers if numbers[other] == int(numbered[1])]:
                raise InputError(
                    f"{rivals[0]!r} and {name!r} would be one zone in GenX. Rename one"
                )
            numbers[name] = int(numbered[1])
    taken = set(numbers.values())
    free = (number for number in count(1) if number not in taken)
    given = {name: next(free) for name in names if name not in numbers}
    if given and names[1:]:
        pairs = listing(f"{name} is z{number}" for name, number in given.items())
        note(f"GenX matches zones by number alone, so your other files must agree: {pairs}")
    numbers = dict(sorted((numbers | given).items(), key=lambda pair: pair[1]))
    if list(numbers.values()) != list(range(1, len(names) + 1)):
        note(f"GenX needs the zones 1 to {len(names)}, but these are {listing(numbers.values())}")
    return numbers


def write_plexos(export: Export, target: Path) -> list[Path]:
    """PLEXOS's ``Year, Month, Day, Period`` and a column for each zone, in the target year."""
    load_mw = _on_target_calendar(export)
    starts = pd.date_range(f"{export.metadata['year']}-01-01", periods=len(load_mw), freq="h")
    parts = {
        "Year": starts.year,
        "Month": starts.month,
        "Day": starts.day,
        "Period": starts.hour + 1,
    }
    if taken := [name for name in export.load.columns if name.title() in parts]:
        raise InputError(f"No zone may be named {listing(taken)}, as a column of times is")
    leading = {name: pa.array(part) for name, part in parts.items()}
    _write_columns(leading, list(export.load.columns), load_mw, target)
    return [target, *write_left_out(export, target)]


def write_gridview(export: Export, target: Path) -> list[Path]:
    """GridView's table of hourly shapes: a row `Year`, 8,790 numbered rows, and four statistics."""
    load_mw, year = _on_target_calendar(export), export.metadata["year"]
    zones = export.load.columns
    statistics = {
        "AVG": load_mw.mean(axis=0, dtype=float),
        "SUM": load_mw.sum(axis=0, dtype=float),
        "MAX": load_mw.max(axis=0),
        "MIN": load_mw.min(axis=0),
    }
    hours = pa.table(
        [pa.array(np.arange(len(load_mw)) + 1), *map(pa.array, load_mw.T)], ["Index", *zones]
    )
    above = [["Index", *(f"Load_{z}_{year}.dat" for z in zones)], ["Year", *[year] * len(zones)]]
    below = [[row + 1, *[""] * len(zones)] for row in range(len(load_mw), _GRIDVIEW_ROWS)]
    below += [[name, *values] for name, values in statistics.items()]
    with atomic_path(target) as path, path.open("wb") as file:
        file.write("".join(map(csv_line, above)).encode())
        pyarrow.csv.write_csv(
            hours, file, pyarrow.csv.WriteOptions(include_header=False, batch_size=256)
        )
        file.write("".join(map(csv_line, below)).encode())
    return [target, *write_left_out(export, target)]


def write_powergenome(exports: Iterable[Export], target: Path) -> tuple[Export, list[Path]]:
    """PowerGenome's long demand table, as CSV or Parquet. Returns the last export, and the files.

    `exports` are the weather years of one run; they are taken one at a time.
    """
    schema = pa.schema(
        {
            "year": pa.int32(),
            "region": pa.string(),
            "time_index": pa.int32(),
            "load_mw": pa.float32(),
            "weather_year": pa.int32(),
        }
    )
    is_csv = target.suffix.lower() == ".csv"
    with atomic_path(target) as path, ExitStack() as stack:
        if is_csv:
            file = stack.enter_context(path.open("wb"))
            file.write(csv_line(schema.names).encode())
            writer = pyarrow.csv.CSVWriter(
                file, schema, write_options=pyarrow.csv.WriteOptions(include_header=False)
            )
        else:
            writer = pq.ParquetWriter(path, schema, compression="zstd")
        stack.enter_context(writer)
        for export in exports:
            for columns in _long_columns(export, is_csv):
                writer.write_table(pa.table(columns).cast(schema))
    return export, [target, *write_left_out(export, target)]


def _long_columns(export: Export, is_csv: bool) -> Iterator[dict[str, pa.Array]]:
    load_mw = _from_hour_one(export)
    hours = len(load_mw)
    for zone, zone_mw in zip(export.load.columns, load_mw.T, strict=True):
        yield {
            "year": pa.repeat(int(export.metadata["year"]), hours),
            "region": pa.repeat(spreadsheet_safe(zone) if is_csv else zone, hours),
            "time_index": pa.array(np.arange(hours) + 1),
            "load_mw": pa.array(zone_mw),
            "weather_year": pa.repeat(year_of_weather(export.metadata), hours),
        }


def year_of_weather(metadata: Mapping[str, Any]) -> int:
    """The year whose weather a projection has. A replay bears the stamps of another year."""
    return replayed_year_in(metadata["stand_ins"]) or int(metadata["weather_year"])


def _from_hour_one(export: Export) -> np.ndarray:
    """MW (hour, zone), starting with the hour that ends at 01:00 on 1 January."""
    return np.roll(export.load.to_numpy(), -1, axis=0)


def _on_target_calendar(export: Export) -> np.ndarray:
    """As `_from_hour_one`, with every day of the target year: an absent day would be read as 0."""
    load_mw, year = _from_hour_one(export), int(export.metadata["year"])
    if calendar.isleap(year) == (len(load_mw) == 8784):
        return load_mw
    if calendar.isleap(year) and export.load.index[-1].day == 30:
        note(
            f"The load lacks 31 December {year}, so the file repeats the 30th, and adds its energy"
        )
        return np.vstack([load_mw, load_mw[-24:]])
    if calendar.isleap(year):
        day_mw = load_mw[_FEBRUARY_29.start - 24 : _FEBRUARY_29.start]
        note(
            f"{year} has a 29 February and the load has none, so the file repeats the 28th, "
            "which adds that day's energy. `leap_day: keep` keeps a leap weather year's own"
        )
        return np.insert(load_mw, _FEBRUARY_29.start, day_mw, axis=0)
    note(f"{year} has no 29 February, so the file lacks that day of the load, and its energy")
    return np.delete(load_mw, _FEBRUARY_29, axis=0)


def _write_columns(
    leading: dict[str, pa.Array], names: list[str], load_mw: np.ndarray, target: Path
) -> None:
    table = pa.table([*leading.values(), *map(pa.array, load_mw.T)], [*leading, *names])
    with atomic_path(target) as path:
        write_csv(table, path, rows_at_a_time=256)
