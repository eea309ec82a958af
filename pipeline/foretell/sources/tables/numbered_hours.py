"""Tables that number the hours of a year, as the load files of grid models do."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from foretell.errors import note
from foretell.sources.limits import EARLIEST_YEAR, LATEST_YEAR
from foretell.sources.tables.cells import name_key
from foretell.sources.tables.clock_changes import standard_offset
from foretell.sources.tables.headers import columns_with_words
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import has_even_steps
from foretell.sources.tables.time_parts import whole_numbers
from foretell.sources.tables.times import HOUR, NAT
from foretell.sources.tables.units import YEAR_HOURS

_LEAP_YEAR_HOURS = 8784
_HOURS_BEFORE_LEAP_DAY = 59 * 24


def with_stamps(table: Table) -> Table:
    """Give a table stamps, if its only times are the numbers of a whole year's hours from 1.

    The stamps mark the hours' ends, in the standard time of `reading.timezone`. Any other table is
    returned as it is.
    """
    chosen = table.reading.time_column and table.match(table.reading.time_column)
    named = [chosen] if chosen else columns_with_words(table.columns, "index", "hour", "period")
    if len(table) < YEAR_HOURS or not named or has_even_steps(table):
        return table
    column = next((c for c in named if _counts_a_year(table, c)), None)
    if column is None:
        return table
    table, years = _years(table, column)
    hours = table.numbers(column, whole=True)
    hours = np.where((hours >= 1) & (hours <= _LEAP_YEAR_HOURS), hours, np.nan)
    # Rows past the year's end may be there, empty.
    is_used = np.any([table.text(c) != "" for c in table.columns if c != column], axis=0)
    last = pd.Series(hours).where(is_used).groupby(years).transform("max").to_numpy()
    if not years.any():
        years = np.where(last > YEAR_HOURS, 2004, 2001)
        note(f"{table.path.name}: does not say its year, so its hours were put in {years[0]}")
    ends = counted_from(years, hours - 1, last > YEAR_HOURS)
    ends = ends + np.nan_to_num(hours).astype(int) * HOUR
    ends = np.where(is_used & ~np.isnan(hours), ends, NAT)
    zone = table.reading.timezone
    if zone:
        ends = ends - standard_offset(zone, int(years[0]))
    name = f"{column} (hour ending)"
    cells = {c: table.written(c) for c in table.columns if c != column}
    cells[name] = pa.array(ends, pa.timestamp("us", "UTC" if zone else None))
    reading = table.reading.model_copy(update={"time_column": name})
    return Table(table.path, replace(table.grid, columns=cells), reading)


def counted_from(
    years: np.ndarray, hours_elapsed: np.ndarray, has_leap_day: np.ndarray | bool
) -> np.ndarray:
    """The midnight from which each row's hours are counted.

    That is New Year. In a leap year for which the table has no 29 February, it is a day later for
    the rows from March on.
    """
    new_years = (years - 1970).astype("M8[Y]").astype("M8[us]")
    lacks_leap_day = pd.DatetimeIndex(new_years).is_leap_year & np.logical_not(has_leap_day)
    return new_years + 24 * HOUR * (lacks_leap_day & (hours_elapsed >= _HOURS_BEFORE_LEAP_DAY))


def _counts_a_year(table: Table, column: str) -> bool:
    numbers = {label.removesuffix(".0") for label in table.labels(column)[1]}
    return (
        {"1", str(YEAR_HOURS)} <= numbers
        and "0" not in numbers
        and 0 <= len(numbers) - YEAR_HOURS < 48
    )


def _years(table: Table, column: str) -> tuple[Table, np.ndarray]:
    """Each row's year, or 0. It is in a column, or in a first row `Year`, which is then dropped."""
    if name_key(table.first_cells(column)[0]) == "year":
        other = next((c for c in table.columns if c != column), column)
        year = np.nan_to_num(whole_numbers(table.head(1), other, EARLIEST_YEAR, LATEST_YEAR))
        return table.where(np.arange(len(table)) > 0), np.full(len(table) - 1, int(year[0]))
    columns = filter(None, (table.find("weather_year"), table.find("year")))
    found = [
        np.nan_to_num(whole_numbers(table, c, EARLIEST_YEAR, LATEST_YEAR)).astype(int)
        for c in columns
    ]
    return table, max(
        found, key=lambda years: len(np.unique(years)), default=np.zeros(len(table), int)
    )
