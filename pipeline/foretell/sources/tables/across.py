"""Tables whose times run across the columns, turned into ones with a row for each time."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from foretell.sources.tables.cells import joined_cells
from foretell.sources.tables.grids import LOOKS_LIKE_DATE, written_name
from foretell.sources.tables.table import Table
from foretell.sources.tables.time_columns import has_even_steps
from foretell.sources.tables.time_parts import marked_end
from foretell.sources.tables.units import unit_in

_CLOCK_HEADER = re.compile(
    r"(?P<before>(?:(?:hours?|hr|he|hb|hh|h|period|p|interval|int|ending|end|beginning|starting|"
    r"start|load|demand|usage|value|val|read|reading|slot|q|t|[kmg]wh?)[ _.#]*)*)"
    r"(?P<time>\d{1,4}(?::\d\d){0,2}(?: ?[ap]m)?(?: ?(?:-|–|to) ?\d[\d:]*(?: ?[ap]m)?)?)"
    r"(?P<marker>[ _]?(?:[abdx]|dst|\*|\(2\)))?(?:[ _]?[(\[]?[kmg]?wh?[)\]]?)?",
    re.IGNORECASE,
)
_LEAST_HOURS = 23
_LEAST_STAMPS = 4


def with_times_down(table: Table) -> Table:
    """Give a table a row for each time, if it has a column for each stamp or each time of day.

    Any other table is returned as it is.
    """
    headers = {column: written_name(column) for column in table.columns}
    stamps = {c: name for c, name in headers.items() if LOOKS_LIKE_DATE.match(name)}
    name, times = (
        ("date in header", stamps) if len(stamps) >= _LEAST_STAMPS else _clock_headers(headers)
    )
    if not times or not len(table):
        return table
    rest = {column: table.written(column) for column in table.columns if column not in times}
    others = Table(table.path, replace(table.grid, columns=rest), table.reading)
    is_dated = times is stamps
    if name in rest or has_even_steps(others) or (not is_dated and others.find("hour", "period")):
        return table  # It has its times already, so the columns are numbered series.
    rows = np.repeat(np.arange(len(table)), len(times))
    places = np.tile(np.arange(len(times)), len(table))
    if is_dated:  # The rows may be a day's hours, so each column's rows are kept together.
        places, rows = np.divmod(np.arange(len(rows)), len(table))
    first = next(iter(times))
    unit = unit_in(re.sub(r"\d+", " ", first))
    value = f"value ({unit})" if unit else "value"
    columns = {column: cells.take(rows) for column, cells in rest.items()} | {
        name: pa.array(list(times.values())).take(places),
        value: joined_cells([table.written(c) for c in times]).take(places * len(table) + rows),
    }
    units = table.units_row | ({value: table.units_row[first]} if first in table.units_row else {})
    grid = replace(table.grid, columns=columns, lines=table.grid.lines[rows], units=units)
    return Table(table.path, grid, table.reading.model_copy(update={"value_column": (value,)}))


def _clock_headers(headers: dict[str, str]) -> tuple[str, dict[str, str]]:
    """A name for the time of day, and the time of each column such as ``HE01`` or ``0:15``."""
    found = {c: match for c, name in headers.items() if (match := _CLOCK_HEADER.fullmatch(name))}
    prefixes = Counter(match["before"].lower() for match in found.values())
    prefix, count = prefixes.most_common(1)[0] if found else ("", 0)
    times = {
        column: match["time"] + (match["marker"] or "").replace("_", " ")
        for column, match in found.items()
        if match["before"].lower() == prefix
    }
    starts_the_day = any(
        re.match(r"(0*[01]|12)(\D|$)|0+(15|30)$|0?100$", t) for t in times.values()
    )
    if count < _LEAST_HOURS or not starts_the_day:
        return "", {}
    mark = {"hour_ending": " ending", "hour_beginning": " beginning", None: ""}[marked_end(prefix)]
    return f"time of day{mark}", times
