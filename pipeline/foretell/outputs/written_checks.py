"""Checks of the output files as they lie on disk.

Each load in a file is compared with the projection's, to the file's rounding. Then the projection's
levels are compared with each other. That is stricter than summing the file, because a file with two
regions swapped would still have the right sum.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import xarray as xr

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.outputs.writers import OutputLevel, county_file_names
from foretell.outputs.writers.reading_back import HourlyReader, read_summary
from foretell.outputs.writers.tables import SUMMARY_QUANTITIES
from foretell.parallel import map_threads
from foretell.projection import checks
from foretell.projection.county_load import CountyLoad
from foretell.sources.tables.cells import spreadsheet_safe
from foretell.sources.tables.units import MWH_PER_TWH

_CHECKS: dict[str, dict[str, Callable[[xr.Dataset], Verdict]]] = {
    "summary": {"targets_met": checks.check_targets_met},
    "ba": {"bas_sum_to_nation": checks.check_bas_sum_to_nation},
    "state": {
        "states_sum_to_nation": checks.check_states_sum_to_nation,
        "counties_sum_to_states": checks.check_counties_sum_to_states,
    },
    "county": {"counties_sum_to_states": checks.check_counties_sum_to_states},
}
CHECK_NAMES = {level: tuple(by_name) for level, by_name in _CHECKS.items()}
"""The checks that `check_written` gives for each output."""

# Just over half of the last digit that each format keeps.
_CSV_ROUNDING_MWH = 0.005001
_SUMMARY_ROUNDING = 0.5001e-5
_FLOAT32_ROUNDING = float(np.finfo(np.float32).eps)
# What the readers raise for a file that is missing, cut short or of another layout.
_UNREADABLE = (OSError, ValueError, LookupError, RuntimeError, AttributeError, pa.ArrowException)


def check_written(
    paths: Sequence[Path], projection: xr.Dataset, level: OutputLevel, *, jobs: int | None = 1
) -> dict[str, Verdict]:
    """Read one output back, and check it. A missing or damaged file fails, and raises nothing.

    Args:
        paths: The files that `write_output` returned, in any order.
        projection: What they were written from, perturbed or not.
        level: Which output they are.
        jobs: Threads that read CSV files (None: one for each core).

    Returns:
        A verdict for each of ``CHECK_NAMES[level]``.
    """
    if not paths:
        faults = [f"No {level} file was written"]
    elif level == "summary":
        faults = _faults(paths[0], lambda: _compare_summary(paths[0], projection))
    elif level == "county" and paths[0].suffix == ".csv":
        faults = _county_file_faults(paths, projection, jobs)
    else:
        faults = _ExpectedHours(projection, level, threads=jobs != 1).faults(paths[0])
    if faults:
        failed = Verdict(False, f"{listing(faults, 3)}.", {"faulty_files": float(len(faults))})
        return dict.fromkeys(_CHECKS[level], failed)
    verdicts = {name: check(projection) for name, check in _CHECKS[level].items()}
    return {
        name: Verdict(each.passed, f"{each.message} The files hold these loads.", each.figures)
        for name, each in verdicts.items()
    }


def _faults(path: Path, compare: Callable[[], None]) -> list[str]:
    try:
        compare()
    except FileNotFoundError:
        return [f"{path.name} is missing"]
    except _UNREADABLE as error:
        return [f"{path.name} is faulty: {str(error).partition(chr(10))[0].rstrip('.')}"]
    return []


def _compare_summary(path: Path, projection: xr.Dataset) -> None:
    written = read_summary(path)
    if written["State_FIPS"].tolist() != _codes(projection, "state"):
        raise ValueError("it does not list the 49 states in order")
    expected = {
        "Raw_TELL_Load_TWh": projection["raw_state_load_mwh"].values.sum(axis=0) / MWH_PER_TWH,
        "Scaled_TELL_Load_TWh": projection["state_load_mwh"].values.sum(axis=0) / MWH_PER_TWH,
    }
    if path.suffix != ".nc":
        expected["State_Scaling_Factor"] = projection["scaling_factor"].values
    for quantity in SUMMARY_QUANTITIES:
        if quantity.variable in projection:
            expected[quantity.column] = projection[quantity.variable].values
    rounding = _SUMMARY_ROUNDING if path.suffix == ".csv" else 0
    for column, values in expected.items():
        same = np.isclose(written[column].to_numpy(float), values, 1e-12, rounding, equal_nan=True)
        if not same.all():
            raise ValueError(f"{column} is wrong for {listing(projection.indexes['state'][~same])}")


def _county_file_faults(
    paths: Iterable[Path], projection: xr.Dataset, jobs: int | None
) -> list[str]:
    expected = _ExpectedHours(projection, "county")
    by_name = {path.name: path for path in paths}

    def faults(county: tuple[int, str]) -> list[str]:
        position, name = county
        if name not in by_name:
            return [f"{name} is missing"]
        return expected.faults(by_name[name], range(position, position + 1))

    by_county = map_threads(faults, enumerate(county_file_names(projection)), jobs)
    return [fault for found in by_county for fault in found]


class _ExpectedHours:
    """One level's hours, taken from the projection and not from the writers' tables."""

    def __init__(self, projection: xr.Dataset, level: str, threads: bool = False) -> None:
        self._reader = HourlyReader(level, projection.indexes["time_utc"], threads)
        self._names, self._codes = projection.indexes[level], _codes(projection, level)
        self._loads: list[Callable[[slice], np.ndarray]]
        if level == "county":
            self._loads = [CountyLoad.of(projection, scaled=scaled).at for scaled in (False, True)]
        else:
            matrices = (projection[f"{kind}{level}_load_mwh"].values.T for kind in ("raw_", ""))
            self._loads = [matrix.__getitem__ for matrix in matrices]

    def faults(self, path: Path, positions: range | None = None) -> list[str]:
        """What is wrong with a file that should hold these regions (default: all), if anything."""
        return _faults(path, lambda: self._compare(path, positions or range(len(self._codes))))

    def _compare(self, path: Path, positions: range) -> None:
        is_csv, start = path.suffix == ".csv", positions.start
        with closing(self._reader.read(path)) as parts:
            for part in parts:
                rows = slice(start, min(start + len(part.codes), positions.stop))
                codes = self._codes[rows]
                if is_csv:
                    codes = [spreadsheet_safe(c) if isinstance(c, str) else c for c in codes]
                if part.codes != codes:
                    raise ValueError(f"it has {listing(part.codes, 3)} where other regions belong")
                for found, load in zip((part.raw_mwh, part.scaled_mwh), self._loads, strict=True):
                    if (wrong := _differing_rows(found, load(rows), is_csv)).any():
                        raise ValueError(
                            f"the load of {listing(self._names[rows][wrong])} is wrong"
                        )
                start = rows.stop
        if start < positions.stop:
            raise ValueError(f"it lacks {listing(self._names[start : positions.stop])}")


def _differing_rows(found_mwh: np.ndarray, expected_mwh: np.ndarray, is_csv: bool) -> np.ndarray:
    """Which regions differ by more than rounding. A quick test clears most of them first."""
    if is_csv:
        relative, absolute = 0.0, _CSV_ROUNDING_MWH
        difference = found_mwh - expected_mwh
        wrong = ~(np.abs(difference, out=difference).max(axis=1) <= absolute)
    else:
        relative, absolute = _FLOAT32_ROUNDING, 1e-9
        wrong = (found_mwh != expected_mwh.astype(np.float32)).any(axis=1)
    if wrong.any():
        same = np.isclose(found_mwh[wrong], expected_mwh[wrong], relative, absolute, equal_nan=True)
        wrong[wrong] = ~same.all(axis=1)
    return wrong


def _codes(projection: xr.Dataset, level: str) -> list[str | int]:
    if level == "state":
        return (regions.states()["state_fips"].loc[projection.indexes["state"]] * 1000).tolist()
    return projection.indexes[level].tolist()
