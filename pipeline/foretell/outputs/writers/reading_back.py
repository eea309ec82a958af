"""Read the output files back, with general readers that share no code with the writers."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from foretell.outputs.writers import netcdf
from foretell.outputs.writers.tables import SUMMARY_QUANTITIES, TELL_WORD
from foretell.outputs.writers.tell_csv import MISSING

_CODE_COLUMN = {"ba": "BA_Code", "state": "State_FIPS", "county": "County_FIPS"}
_REGIONS_PER_READ = 16
_OTHER_HOURS = "its time stamps are not the projection's hours"


@dataclass(frozen=True)
class WrittenHours:
    """Some regions of a file: their codes, and raw and scaled MWh (region, hour), NaN if missing.

    A BA's code is its text, and a state's or a county's its FIPS code as the files give it.
    """

    codes: list[str | int]
    raw_mwh: np.ndarray
    scaled_mwh: np.ndarray


def read_summary(path: Path) -> pd.DataFrame:
    """The summary of any format, under the CSV file's column names."""
    if path.suffix == ".csv":
        return pd.read_csv(path, na_values=[MISSING])
    if path.suffix == ".parquet":
        return pq.ParquetFile(path).read(use_threads=False).to_pandas()
    names = {"state_fips": "State_FIPS"} | {q.variable: q.column for q in SUMMARY_QUANTITIES}
    with netcdf.opened(path) as file:
        return pd.DataFrame(
            {names[name]: file[name][:] for name in file.variables if name in names}
        )


class HourlyReader:
    """Reads one level's files, in which every region must have exactly `hours`, in order."""

    def __init__(self, level: str, hours: pd.DatetimeIndex, threads: bool = False) -> None:
        self._threads = threads
        self._level, self._code = level, _CODE_COLUMN[level]
        self._loads = [f"{kind}_TELL_{TELL_WORD[level]}_Load_MWh" for kind in ("Raw", "Scaled")]
        self._hours = hours.to_numpy().astype("datetime64[us]")

    def read(self, path: Path) -> Generator[WrittenHours, None, None]:
        """The file's regions, a few at a time. Raises ValueError where its layout is wrong."""
        if path.suffix == ".csv":
            yield self._by_region(self._csv_table(path))
        elif path.suffix == ".parquet":
            columns = [self._code, "Time_UTC", *self._loads]
            with pq.ParquetFile(path, pre_buffer=False) as file:
                for group in range(file.num_row_groups):
                    yield self._by_region(file.read_row_group(group, columns, use_threads=False))
        else:
            yield from self._netcdf_regions(path)

    @cached_property
    def _hours_text(self) -> bytes:
        stamps = pa.array(self._hours.astype("datetime64[s]")).cast(pa.string())
        return "".join(stamps.to_pylist()).encode()

    def _csv_table(self, path: Path) -> pa.Table:
        is_text = self._level == "ba"
        types = {
            self._code: pa.dictionary(pa.int32(), pa.string()) if is_text else pa.int32(),
            # Comparing the stamps' text is quicker than parsing it.
            "Time_UTC": pa.binary(len("2050-01-01 00:00:00")),
            **dict.fromkeys(self._loads, pa.float64()),
        }
        return pyarrow.csv.read_csv(
            path,
            pyarrow.csv.ReadOptions(use_threads=self._threads),
            pyarrow.csv.ParseOptions(quote_char='"' if is_text else False),
            pyarrow.csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=[MISSING]
            ),
        )

    def _by_region(self, table: pa.Table) -> WrittenHours:
        if not len(table) or len(table) % len(self._hours):
            raise ValueError(f"a region does not have its {len(self._hours):,} hours")

        def matrix(values: pa.Array | pa.ChunkedArray) -> np.ndarray:
            return np.asarray(values).reshape(-1, len(self._hours))

        stamps = table["Time_UTC"]
        if pa.types.is_timestamp(stamps.type):
            self._require_hours(matrix(stamps))
        else:
            text = b"".join(c.buffers()[1][: len(c) * c.type.byte_width] for c in stamps.chunks)
            if text != self._hours_text * (len(table) // len(self._hours)):
                raise ValueError(_OTHER_HOURS)
        column = table[self._code]
        codes = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        keys = matrix(codes.indices if pa.types.is_dictionary(codes.type) else codes)
        if (keys != keys[:, :1]).any():
            raise ValueError("the rows of its regions are mixed")
        firsts = codes.take(np.arange(0, len(table), len(self._hours))).to_pylist()
        return WrittenHours(firsts, *(matrix(table[name]) for name in self._loads))

    def _netcdf_regions(self, path: Path) -> Iterator[WrittenHours]:
        level = self._level
        with netcdf.opened(path) as file:
            time = file["time_utc"]
            start = np.datetime64(time.units.removeprefix("hours since "), "us")
            self._require_hours(start + (time[:] * 3600).astype("timedelta64[s]"))
            codes = file["county" if level == "county" else self._code.lower()][:].tolist()
            raw, scaled = file[f"raw_{level}_load_mwh"], file[f"{level}_load_mwh"]
            for first in range(0, len(codes), _REGIONS_PER_READ):
                rows = slice(first, first + _REGIONS_PER_READ)
                yield WrittenHours(codes[rows], raw[rows], scaled[rows])

    def _require_hours(self, stamps: np.ndarray) -> None:
        found = stamps.astype(self._hours.dtype, copy=False).view(np.int64)
        if found.shape[-1] != len(self._hours) or (found != self._hours.view(np.int64)).any():
            raise ValueError(_OTHER_HOURS)
