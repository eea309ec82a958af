"""Reading time stamps in their usual spellings, and moving local clock time to UTC."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from foretell.sources.tables.cells import CellError, as_mask, is_missing, name_words, shown, trimmed

MIDNIGHT = r"[T ](0?0:00(:00)?(\.0+)?|12:00(:00)? AM)$"
"""The time of day that programs append to a bare date."""

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5},
    **{"mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_LOCAL_WORDS = re.compile(r"local.*|lt|[ecmp][sdp]?t|ces?t|eastern|central|mountain|pacific")
_STAMP = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/., ]+)"
    r"(?P<second>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(?P<third>\d{4}|\d{1,2})\.?"
    r"(?:(?:[t_,: ]+| at )(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)"
    r"(?:[:.]?(?P<seconds>\d\d(?:\.\d+)?))?)? ?(?:(?P<half>[ap])\.?m\.?)?"
    rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r" ?(?:(?P<sign>[+-])(?P<offset_hours>\d\d?)(?::?(?P<offset_minutes>\d\d))?)?)?$"
)
_COMPACT = r"^((?:19|2[01])\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t_ ]?(\d\d.*))?$"
_EXCEL_EPOCH_DAYS = 25_569  # 1970-01-01, counted as spreadsheets count days
_NOT_A_STAMP = "is not a date and time such as 2019-07-01 14:00"
_NAT = np.datetime64("NaT", "us")
_TWO_DIGIT_PIVOT = 80  # 79 is 2079 and 80 is 1980


@dataclass(frozen=True)
class Stamps:
    """Stamps as datetime64[us], NaT for blanks: UTC if they carried a zone, else as written."""

    values: np.ndarray
    zoned: bool


def header_clock(name: str) -> str | None:
    """What a time column's name says of its clock: "utc", "local" or nothing."""
    words = name_words(name)
    if re.search(r"(utc|gmt) ?[-+−] ?0?[1-9]", name.lower()):
        return "local"
    if any("utc" in word or word == "gmt" for word in words):
        return "utc"
    return "local" if any(map(_LOCAL_WORDS.fullmatch, words)) else None


def parse_stamps(cells: pa.Array, date_order: str | None) -> Stamps:
    """Read a column of stamps. `date_order` settles dates that do not show their own order."""
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        zone = getattr(cells.type, "tz", None)
        return Stamps(_as_numpy(cells.cast(pa.timestamp("us", zone), safe=False)), bool(zone))
    if pa.types.is_string(cells.type):
        for zone in (None, "UTC"):  # ISO 8601 throughout. A failing cast is slow: try one first
            try:
                cells[:1].cast(pa.timestamp("us", zone))
                return Stamps(_as_numpy(cells.cast(pa.timestamp("us", zone))), bool(zone))
            except pa.ArrowInvalid:
                continue
    if pa.types.is_floating(cells.type) and pc.all(pc.equal(pc.floor(cells), cells)).as_py():
        cells = cells.cast(pa.int64(), safe=False)
    encoded = trimmed(cells).dictionary_encode()
    spellings, codes = encoded.dictionary, encoded.indices.to_numpy()
    present = np.flatnonzero(~is_missing(spellings))
    values = np.full(len(spellings), _NAT)
    if not len(present):
        return Stamps(values[codes], zoned=False)
    try:
        stamps = _parse_spellings(spellings.take(present), date_order)
    except CellError as error:
        row = int((codes == present[error.row]).argmax())
        raise CellError(row, f"{shown(cells[row])} {error.cause}") from None
    values[present] = stamps.values
    return Stamps(values[codes], stamps.zoned)


def _as_numpy(stamps: pa.Array) -> np.ndarray:
    return stamps.to_numpy(zero_copy_only=False)


def _refuse(wrong: np.ndarray, cause: str) -> None:
    if wrong.any():
        raise CellError(int(wrong.argmax()), cause)


def _parse_spellings(text: pa.Array, date_order: str | None) -> Stamps:
    text = pc.replace_substring_regex(pc.utf8_lower(text), "^'|[\\s\u00a0\u202f]+", " ")
    text = pc.utf8_trim_whitespace(text)
    if pc.all(pc.match_substring_regex(text, _COMPACT)).as_py():
        text = pc.utf8_rtrim(pc.replace_substring_regex(text, _COMPACT, r"\1-\2-\3 \4"), " ")
    elif pc.all(pc.match_substring_regex(text, r"^\d+([.,]\d+)?$")).as_py():
        return _counted(pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy())
    parts = pc.extract_regex(text, _STAMP)
    _refuse(as_mask(parts.is_null()), _NOT_A_STAMP)
    offset_seconds, zoned = _offsets(parts)
    seconds = np.round(_seconds_of_day(parts) - offset_seconds).astype("timedelta64[s]")
    return Stamps((_dates(parts, date_order) + seconds).astype("datetime64[us]"), zoned)


def _counted(numbers: np.ndarray) -> Stamps:
    """Spreadsheet day numbers, or Unix time in seconds or finer: told apart by their size."""
    typical = np.median(numbers)
    is_days = typical < 1e6
    if is_days:
        seconds = np.round((numbers - _EXCEL_EPOCH_DAYS) * 1440) * 60
    else:
        seconds = np.round(numbers / 1000 ** int((typical > np.array([1e11, 1e14, 1e17])).sum()))
    _refuse((seconds < 3e8) | (seconds > 5e9), _NOT_A_STAMP)
    return Stamps(seconds.astype("datetime64[s]").astype("datetime64[us]"), zoned=not is_days)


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
    _refuse(numeric & short_year & dashed, "does not show which part is the year. Write it in full")

    day_first = (second_named > 0) | (numeric & _is_day_first(first, second, numeric, date_order))
    first, second = first + first_named, second + second_named
    century = np.where(third < _TWO_DIGIT_PIVOT, 2000, 1900) * short_year
    year = np.where(year_first, first, third + century)
    month = np.where(year_first | day_first, second, first)
    day = np.where(year_first, third, np.where(day_first, first, second))
    dates = calendar_dates(year, month, day)
    _refuse(np.isnat(dates), "is not a date in the calendar")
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
        _refuse(odd, f"does not have the {'day' if answer else 'month'} first, as other rows do")
        return answer
    if date_order is None:
        _refuse(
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
    _refuse(wrong | (total > 86_400), "is not a time of day")  # 24:00 ends the day
    return total


def _offsets(parts: pa.StructArray) -> tuple[np.ndarray, bool]:
    """Seconds ahead of UTC, and whether the stamps state them."""
    stated = (_length(parts, "zone") > 0) | (_length(parts, "sign") > 0)
    if stated.any():
        _refuse(~stated, "has no time zone, though other rows have one")
    zone = pc.index_in(parts.field("zone"), pa.array(list(_ZONE_HOURS))).fill_null(0).to_numpy()
    sign = np.where(as_mask(pc.equal(parts.field("sign"), "-")), -1, 1)
    offset = _number(parts, "offset_hours") * 3600 + _number(parts, "offset_minutes") * 60
    _refuse(offset > 14 * 3600, "has an impossible offset from UTC")
    return np.array(list(_ZONE_HOURS.values()))[zone] * 3600 + sign * offset, bool(stated.any())


def local_to_utc(
    clock: np.ndarray, zone: str, series: np.ndarray | None, filled: np.ndarray
) -> np.ndarray:
    """Clock times in `zone` as UTC; NaT for those that the spring change skips.

    A time that autumn repeats is summer time when a series first has it. Some publishers label
    an interval's end by the clock at its start, and so repeat 02:00 and skip 03:00, not 01:00
    and 02:00. The reading that loses fewer of the `filled` rows is taken.
    """
    rows = pd.DataFrame({"series": 0 if series is None else series, "clock": clock})
    steps = np.diff(clock[~np.isnat(clock)]).astype(np.int64)
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    summer = ~rows.duplicated(keep="last" if newest_first else "first").to_numpy()

    def convert(lead: np.timedelta64) -> np.ndarray:
        index = pd.DatetimeIndex(clock - lead)
        zoned = index.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
        return zoned.to_numpy("datetime64[us]") + lead

    def lost_rows(utc: np.ndarray) -> int:
        return int(((np.isnat(utc) | rows.assign(clock=utc).duplicated()) & filled).sum())

    return min((convert(np.timedelta64(lead, "s")) for lead in (0, 1)), key=lost_rows)


def autumn_repeat(clock: np.ndarray, series: np.ndarray | None) -> int | None:
    """A row that gives away US clock time: all repeated stamps lie where autumn repeats one."""
    if (np.diff(clock) > np.timedelta64(0)).all():
        return None
    rows = pd.DataFrame({"series": 0 if series is None else series, "clock": clock})
    repeated = np.flatnonzero(rows.duplicated().to_numpy() & ~np.isnat(clock))
    when = pd.DatetimeIndex(clock[repeated])
    first_sunday = (when.month == 11) & (when.day <= 7) & (when.day_of_week == 6)
    at_change = first_sunday & when.hour.isin([1, 2])
    return int(repeated[0]) if len(repeated) and at_change.all() else None
