"""Another model's hourly BA loads, such as TELL's ``<BA>_<year>_mlp_output.csv``."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.hours import year_hours
from foretell.parallel import map_threads
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.eia930_layouts import BA_NAMES, ba_labels, open_table, read_layout
from foretell.sources.demand.readings import Readings, long_readings, merge
from foretell.sources.geography.region_names import ba_in_name
from foretell.sources.paths import YEAR_PATTERN, list_files, years_in
from foretell.sources.tables import decoding
from foretell.sources.tables.table import read_table
from foretell.sources.tables.times import HOUR

_TELL_COLUMNS = {"Time_UTC": pa.timestamp("us"), "Load": pa.float64(), "BA": pa.string()}
_SCENARIO = re.compile(r"rcp\d\d[a-z]*_ssp\d|historic")


def find_ba_load(paths: Sequence[Path], scenario: str, year: int) -> list[Path]:
    """Find the files for one scenario and year, by their names and folders alone.

    TELL keeps them in ``<scenario>/<year>/``. A file whose path names no scenario serves every
    scenario, and likewise for the year.
    """
    files = []
    for path in paths:
        if (folder := path / scenario / str(year)).is_dir():
            files += list_files([folder])
        else:
            files += [f for f in list_files([path]) if _is_for(f, path, scenario, year)]
    if not files:
        held = sorted({f"{f.parent.parent.name}/{f.parent.name}" for f in list_files(paths)})
        raise InputError(
            f"{listing(paths, 3)}: has no BA loads for {scenario}, {year}, such as "
            f"{scenario}/{year}/ERCO_{year}_mlp_output.csv. It has files in {listing(held)}"
        )
    # TELL keeps other tables beside its loads.
    return [file for file in files if "mlp_output" in file.name.lower()] or files


def _is_for(file: Path, root: Path, scenario: str, year: int) -> bool:
    years = years_in(file.name)
    in_year_folder = re.fullmatch(YEAR_PATTERN, file.parent.name)
    if in_year_folder and not years:
        years = [int(file.parent.name)]
    if years and not min(years) <= year <= max(years):
        return False
    for part in reversed(file.parts[-3:]):
        if re.search(rf"(?<![a-z0-9]){re.escape(scenario)}(?![a-z0-9])", part, re.IGNORECASE):
            return True
        if _SCENARIO.search(part.lower()):
            return False
    # Below the root, the folder above a year's is a scenario's, whatever its name.
    return not (in_year_folder and len(file.relative_to(root).parts) > 2)


def read_ba_load(
    files: Sequence[Path], year: int, reading: ReadingSettings | None = None
) -> pd.DataFrame:
    """Read hours × BAs in MWh for all of `year`. Only the whole of 29 February may be missing."""
    reading = reading or ReadingSettings()
    quick = map_threads(_read_as_tell_writes, files, 2)  # Parsing releases the interpreter's lock.
    parts = [part or _read_file(file, reading) for part, file in zip(quick, files, strict=True)]
    source = files[0] if len(files) == 1 else files[0].parent
    found = merge(parts, source, _refuse_conflict)
    load = found.reindex(year_hours(year)).sort_index(axis="columns").rename_axis(columns="ba")
    leap_day = (load.index.month == 2) & (load.index.day == 29)
    if leap_day.any() and (lacking := load[leap_day].isna().all()).any():
        if not lacking.all():
            note(f"29 February {year} was left out: {listing(load.columns[lacking])} lack it")
        load = load[~leap_day]
    _require_whole_year(load, found, parts, year)
    if absent := sorted(set(regions.modelled_bas()) - set(load.columns)):
        note(f"The BA loads for {year} lack {listing(absent)}")
    return load


def _read_as_tell_writes(path: Path) -> Readings | None:
    """Quickly read a file that is exactly as TELL writes it. For any other, return None."""
    try:
        if decoding.container(path) != "text":
            return None
        content = decoding.read_utf8(path, "ascii")
        if not content.startswith(",".join(_TELL_COLUMNS).encode() + b"\n"):
            return None
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(use_threads=False),
            convert_options=pyarrow.csv.ConvertOptions(column_types=_TELL_COLUMNS),
        )
    except (InputError, pa.ArrowInvalid):
        return None
    ends, values, ba = table["Time_UTC"].to_numpy(), table["Load"].to_numpy(), ba_in_name(path.name)
    if not (ba and len(table)):
        return None
    is_sound = (
        pc.all(pc.equal(table["BA"], ba)).as_py()
        and ends[0] == ends[0].astype("datetime64[h]")
        and (np.diff(ends) == HOUR).all()
        and ((values >= 0) & np.isfinite(values)).all()
    )
    if not is_sound:
        return None
    return Readings(path, [ba], np.zeros(len(ends), np.int32), ends, values, HOUR)


def _read_file(path: Path, reading: ReadingSettings) -> Readings:
    table = read_table(path, expect=list(_TELL_COLUMNS), reading=reading)
    time, load, ba = table.find("Time_UTC"), table.find("Load"), table.find(*BA_NAMES)
    table.require_rows()
    if not (time and load and ba):
        return read_layout(open_table(path, reading)).readings
    series, names = ba_labels(table, ba)
    if len(names) == 1 and (named := ba_in_name(path.name)) not in (None, names[0]):
        raise table.error(0, ba, f"says {names[0]!r}, but the file's name says {named}")
    values = table.numbers(load) * table.mwh_per_value(load)
    return long_readings(table, [time], (series, names), values, hourly=True, published=True)


def _refuse_conflict(conflict: str) -> None:
    raise InputError(f"{conflict}. Give one load for each BA and hour")


def _require_whole_year(
    load: pd.DataFrame, found: pd.DataFrame, parts: Sequence[Readings], year: int
) -> None:
    """Refuse missing hours, because a short year would be scaled up to a whole year's target."""
    missing = load.isna()
    short = load.columns[missing.any()]
    if short.empty:
        return
    ba = short[0]
    path = next(part.path for part in parts if ba in part.names)
    held = found[ba].dropna().index
    raise InputError(
        f"{path}: {ba} lacks {missing[ba].sum():,} of the {len(load):,} hours of {year}, the "
        f"first at {missing[ba].idxmax():%Y-%m-%d %H:%M} UTC"
        + (f" (its loads run from {held[0]:%Y-%m-%d} to {held[-1]:%Y-%m-%d})" if len(held) else "")
        + (f". Also short: {listing(short[1:])}" if len(short) > 1 else "")
        + ". BA loads must cover the whole year"
    )
