"""Reading time stamps and times of day in their usual spellings, as they are written."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from foretell.sources.limits import EARLIEST_YEAR, LATEST_YEAR
from foretell.sources.tables.cells import CellError, as_mask, is_missing, shown, trimmed

Mark = Literal["hour_ending", "hour_beginning"]

MINUTE = np.timedelta64(60, "s")
HOUR = 60 * MINUTE
DAY = 24 * HOUR
EPOCH = np.datetime64(0, "us")
NAT = np.datetime64("NaT", "us")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5},
    **{"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "cet": 1, "cest": 2},
}
MARKER = r" ?[^\d\s:.,+-].{0,15}"
"""What operators put after the hour that autumn repeats: ``DST``, ``X``, ``B``, ``*``, ``(2)``."""

_STAMP = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/., ]+)"
    r"(?P<second>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(?P<third>\d{4}|\d{1,2})\.?"
    r"(?:(?:[t_,: ]+| at )(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)"
    r"(?:[:.]?(?P<seconds>\d\d(?:\.\d+)?))?)? ?(?:(?P<half>[ap])\.?m\.?)?"
    rf" ?(?:\(?(?P<zone>{'|'.join(ZONE_HOURS)})\)?)?"
    r" ?(?:(?P<sign>[+-])(?P<offset_hours>\d\d?)(?::?(?P<offset_minutes>\d\d))?)?"
    rf"(?P<marker>{MARKER})?)?$"
)
_COMPACT = r"^((?:19|2[01])\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t_ ]?(\d\d.*))?$"
_EXCEL_EPOCH_DAYS = 25_569  # 1970-01-01, counted as spreadsheets count days
_NOT_A_STAMP = "is not a date and time such as 2019-07-01 14:00"
_RANGE = r"^(.*\d:\d\d.*?) (?:-|–|to) .*\d:\d\d.*$"
_INNER_MARKER = r"(\d)([abx])(:\d\d(?::\d\d)?)"
_TWO_DIGIT_PIVOT = 80  # 79 is 2079 and 80 is 1980


@dataclass(frozen=True)
class Stamps:
    """Stamps as they are written, row by row.

    Attributes:
        clock: What the clock showed, as datetime64[us]; NaT for a blank.
        offset_s: Seconds ahead of UTC, NaN in rows that do not say. None if no row does.
        day: The date as written, if a row has 24:00 or later.
        marker: 1 or 2 in rows marked as the first or second pass of an hour, else 0.
        marks: Which end of their interval the stamps mark, if the cells say.
    """

    clock: np.ndarray
    offset_s: np.ndarray | None = None
    day: np.ndarray | None = None
    marker: np.ndarray | None = None
    marks: Mark | None = None

    def days(self) -> np.ndarray:
        """The midnight that starts each row's date as written."""
        return (self.clock if self.day is None else self.day).astype("M8[D]").astype("M8[us]")

    def instants(self) -> np.ndarray:
        """UTC in rows that state an offset, and the clock time in the others."""
        if self.offset_s is None:
            return self.clock
        return self.clock - np.nan_to_num(self.offset_s).astype("timedelta64[s]")

    def take(self, rows: np.ndarray) -> "Stamps":
        """The stamps at these positions, with a blank for -1."""

        def taken(values: np.ndarray | None, blank: object) -> np.ndarray | None:
            return (
                None if values is None else np.append(values, np.array(blank, values.dtype))[rows]
            )

        return Stamps(
            np.append(self.clock, NAT)[rows],
            taken(self.offset_s, np.nan),
            taken(self.day, NAT),
            taken(self.marker, 0),
            self.marks,
        )


def is_far_off(clock: np.ndarray) -> np.ndarray:
    """Which stamps lie outside the years that a table may name."""
    return (clock < np.datetime64(str(EARLIEST_YEAR))) | (clock > np.datetime64(str(LATEST_YEAR)))


def parse_stamps(cells: pa.Array, date_order: str | None) -> Stamps:
    """Read a column of stamps. `date_order` settles dates that do not show their own order."""
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        zone = getattr(cells.type, "tz", None)
        clock = _as_numpy(cells.cast(pa.timestamp("us", zone), safe=False))
        return Stamps(clock, np.zeros(len(clock)) if zone else None)
    if pa.types.is_string(cells.type) and (stamps := _iso_stamps(cells)):
        return stamps
    if pa.types.is_floating(cells.type) and pc.all(pc.equal(pc.floor(cells), cells)).as_py():
        cells = cells.cast(pa.int64(), safe=False)
    return by_spelling(cells, lambda text: parse_spellings(text, date_order))


def by_spelling(cells: pa.Array, parse: Callable[[pa.Array], Stamps]) -> Stamps:
    """Parse each distinct cell once, in lower case and with plain spaces."""
    encoded = trimmed(cells).dictionary_encode()
    spellings, codes = encoded.dictionary, encoded.indices.to_numpy()
    is_present = ~is_missing(spellings)
    present = np.flatnonzero(is_present)
    if not len(present):
        return Stamps(np.full(len(cells), NAT))
    text = pc.utf8_lower(spellings.take(present))
    text = pc.utf8_trim_whitespace(pc.replace_substring_regex(text, "^'|[\\s\u00a0\u202f]+", " "))
    try:
        stamps = parse(text)
    except CellError as error:
        row = int((codes == present[error.row]).argmax())
        raise CellError(row, f"{shown(cells[row])} {error.cause}") from None
    return stamps.take(np.where(is_present, is_present.cumsum() - 1, -1)[codes])


def _iso_stamps(cells: pa.Array) -> Stamps | None:
    """Read a column quickly if it is all ISO 8601. One cell is tried first, as failing is slow."""
    for zone in (None, "UTC"):
        try:
            cells[:1].cast(pa.timestamp("us", zone))
            instants = _as_numpy(cells.cast(pa.timestamp("us", zone)))
        except pa.ArrowInvalid:
            continue
        if zone is None:
            return Stamps(instants)
        if pc.all(pc.or_(pc.ends_with(cells, "Z"), pc.ends_with(cells, "+00:00"))).as_py():
            return Stamps(instants, np.zeros(len(instants)))
        bare = pc.replace_substring_regex(cells, r"(Z|[+-]\d\d(:?\d\d)?)$", "")
        clock = _as_numpy(bare.cast(pa.timestamp("us")))
        return Stamps(clock, (clock - instants) / np.timedelta64(1, "s"))
    return None


def _as_numpy(stamps: pa.Array) -> np.ndarray:
    return stamps.to_numpy(zero_copy_only=False)


def refuse(wrong: np.ndarray, cause: str) -> None:
    """Raise for the first cell of the mask `wrong`, if any."""
    if wrong.any():
        raise CellError(int(wrong.argmax()), cause)


def parse_spellings(text: pa.Array, date_order: str | None) -> Stamps:
    """Read stamps from the tidied text that `by_spelling` gives. A range is read as its start."""
    is_range = pc.all(pc.match_substring_regex(text, _RANGE)).as_py()
    if is_range:
        text = pc.replace_substring_regex(text, _RANGE, r"\1")
    text = pc.replace_substring_regex(text, r"^(\d\d?)([a-z]{3})(\d\d)", r"\1 \2 \3")
    text = pc.replace_substring_regex(text, _INNER_MARKER, r"\1\3 \2")
    if pc.all(pc.match_substring_regex(text, _COMPACT)).as_py():
        text = pc.utf8_rtrim(pc.replace_substring_regex(text, _COMPACT, r"\1-\2-\3 \4"), " ")
    elif pc.all(pc.match_substring_regex(text, r"^\d+([.,]\d+)?$")).as_py():
        return _counted(pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy())
    parts = pc.extract_regex(text, _STAMP)
    refuse(as_mask(parts.is_null()), _NOT_A_STAMP)
    dates, seconds = _dates(parts, date_order).astype("M8[us]"), np.round(_seconds_of_day(parts))
    return Stamps(
        dates + seconds.astype("timedelta64[s]"),
        _offset_seconds(parts),
        dates if (seconds >= 86_400).any() else None,
        markers(parts.field("marker")),
        "hour_beginning" if is_range else None,
    )


def markers(text: pa.Array) -> np.ndarray | None:
    """`Stamps.marker` from the text after each time: ``A`` and ``(1)`` mark the first pass."""
    is_marked = pc.binary_length(text).to_numpy() > 0
    is_first = as_mask(pc.match_substring_regex(text, r"^\W*(a|1|1st|first)\W*$"))
    return (2 * is_marked - is_first).astype(np.int8) if is_marked.any() else None


def _counted(numbers: np.ndarray) -> Stamps:
    """Spreadsheet day numbers, or Unix time in seconds or finer: told apart by their size."""
    typical = np.median(numbers)
    is_days = typical < 1e6
    if is_days:
        seconds = np.round((numbers - _EXCEL_EPOCH_DAYS) * 1440) * 60
    else:
        seconds = np.round(numbers / 1000 ** int((typical > np.array([1e11, 1e14, 1e17])).sum()))
    refuse((seconds < 3e8) | (seconds > 5e9), _NOT_A_STAMP)
    clock = seconds.astype("datetime64[s]").astype("datetime64[us]")
    return Stamps(clock, None if is_days else np.zeros(len(clock)))


def _number(parts: pa.StructArray, field: str) -> np.ndarray:
    """A matched field as numbers; 0 where it is blank or a word."""
    text = parts.field(field)
    digits = pc.if_else(pc.match_substring_regex(text, r"^\d"), text, "0")
    return digits.cast(pa.float64()).to_numpy()


def _length(parts: pa.StructArray, field: str) -> np.ndarray:
    return pc.binary_length(parts.field(field)).to_numpy()


def _named_month(parts: pa.StructArray, field: str) -> np.ndarray:
    """1 to 12 where a field names a month, else 0."""
    start = pc.utf8_slice_codeunits(parts.field(field), 0, 3)
    return pc.index_in(start, pa.array(MONTHS)).fill_null(-1).to_numpy() + 1


def _dates(parts: pa.StructArray, date_order: str | None) -> np.ndarray:
    first, second, third = (_number(parts, f).astype(int) for f in ("first", "second", "third"))
    first_named, second_named = _named_month(parts, "first"), _named_month(parts, "second")
    year_first = first > 999
    numeric = ~year_first & (first_named == 0) & (second_named == 0)
    short_year = ~year_first & (_length(parts, "third") < 4)
    dashed = as_mask(pc.equal(parts.field("mark"), "-"))
    refuse(numeric & short_year & dashed, "does not show which part is the year. Write it in full")

    day_first = (second_named > 0) | (numeric & _is_day_first(first, second, numeric, date_order))
    first, second = first + first_named, second + second_named
    century = np.where(third < _TWO_DIGIT_PIVOT, 2000, 1900) * short_year
    year = np.where(year_first, first, third + century)
    month = np.where(year_first | day_first, second, first)
    day = np.where(year_first, third, np.where(day_first, first, second))
    dates = calendar_dates(year, month, day)
    refuse(np.isnat(dates), "is not a date in the calendar")
    return dates


def calendar_dates(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Whole numbers as datetime64[D]; NaT where the calendar has no such day."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return np.where(real & (year > 0) & (year < 10_000), dates, np.datetime64("NaT", "D"))


def _is_day_first(
    first: np.ndarray, second: np.ndarray, numeric: np.ndarray, date_order: str | None
) -> bool:
    day_first, month_first = numeric & (first > 12), numeric & (second > 12)
    if day_first.any() or month_first.any():
        answer = bool(day_first.sum() > month_first.sum())
        odd = (day_first ^ month_first) & (month_first if answer else day_first)
        refuse(odd, f"does not have the {'day' if answer else 'month'} first, as other rows do")
        return answer
    if date_order is None:
        refuse(
            numeric & (first != second),
            "may have the day or the month first. Set reading.date_order (--date-order) to "
            "day_first or month_first",
        )
    return date_order == "day_first"


def _seconds_of_day(parts: pa.StructArray) -> np.ndarray:
    hour, minute, seconds = (_number(parts, field) for field in ("hour", "minute", "seconds"))
    twelve_hour = _length(parts, "half") > 0
    wrong = (minute > 59) | (seconds > 60) | (twelve_hour & (hour > 12))
    hour = np.where(twelve_hour, hour % 12 + 12 * as_mask(pc.equal(parts.field("half"), "p")), hour)
    total = hour * 3600 + minute * 60 + seconds
    refuse(wrong | (total > 25 * 3600), "is not a time of day")  # autumn's long day ends at 25:00
    return total


def _offset_seconds(parts: pa.StructArray) -> np.ndarray | None:
    stated = (_length(parts, "zone") > 0) | (_length(parts, "sign") > 0)
    if not stated.any():
        return None
    zone = pc.index_in(parts.field("zone"), pa.array(list(ZONE_HOURS))).fill_null(0).to_numpy()
    sign = np.where(as_mask(pc.equal(parts.field("sign"), "-")), -1, 1)
    offset = _number(parts, "offset_hours") * 3600 + _number(parts, "offset_minutes") * 60
    refuse(offset > 14 * 3600, "has an impossible offset from UTC")
    named = np.array(list(ZONE_HOURS.values()))[zone] * 3600
    # In CDT-05:00 the name and the number say the same thing.
    return np.select([_length(parts, "sign") > 0, stated], [sign * offset, named], np.nan)
