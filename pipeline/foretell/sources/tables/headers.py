"""What a header says: its words, however they are run together."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from foretell.sources.tables.cells import name_key, name_words
from foretell.sources.tables.units import split_unit

BARE_UNIT = "a unit alone"
"""The spelling of a header such as ``kWh``."""

_PERCENT = re.compile(r"%|(?<![a-z])(percent(age)?|pct)(?![a-z])", re.IGNORECASE)
_TIME_WORD = (
    "timestamp|datetime|time|date|hour|hr|period|interval|ending|end|starting|start|beginning|"
    "day|week|year|of|"
    "begin|local|utc|delivery|settlement|trading|read"
)
_RUN_TOGETHER = re.compile(f"({_TIME_WORD})+(id)?")
_CALENDAR_WORDS = {
    *("time", "timestamp", "datetime", "date", "utc", "period", "interval", "year", "yr", "month"),
    *("week", "weekday", "day", "doy", "dow", "hour", "hr", "he", "hb", "minute", "second"),
}
_CALENDAR_QUALIFIERS = {
    *("local", "of", "at", "number", "index", "end", "ending", "start", "begin", "beginning"),
    *("delivery", "settlement", "trading", "opr"),
}
_IDENTIFIER_WORDS = (
    *("number", "no", "nr", "num", "serial", "code", "fips", "index", "row", "record", "seq"),
    *("key", "account", "meter", "site", "version", "channel"),
)
_FILLER_WORDS = ("in", "of", "the")


@lru_cache(maxsize=4096)
def time_words(name: str) -> tuple[str, ...]:
    """Split a header into words, even where words for time run together, as in ``HOURENDING``."""
    words: list[str] = []
    for word in name_words(name):
        words += re.findall(f"{_TIME_WORD}|id", word) if _RUN_TOGETHER.fullmatch(word) else [word]
    return tuple(words)


def names_hours(name: str) -> bool:
    """Whether a header speaks of whole hours, as ``HE`` does and ``half hour`` does not."""
    words = time_words(name)
    return bool({"hour", "hr", "he", "hb"}.intersection(words)) and "half" not in words


def names_calendar(name: str) -> bool:
    """Whether a header speaks only of a place in time, as ``Day of week`` does."""
    words = set(time_words(name)) - _CALENDAR_QUALIFIERS
    return bool(words) and words <= _CALENDAR_WORDS


def names_identifier(name: str) -> bool:
    """Whether a header speaks of a number that names or counts things, and measures nothing."""
    words, unit = split_unit(name)
    return not unit and any(w in _IDENTIFIER_WORDS or re.search("(?<!gr)id$", w) for w in words)


def says_percent(text: str) -> bool:
    """Whether a header or a unit marks percentages."""
    return bool(_PERCENT.search(text))


def header_words(name: str) -> tuple[str, ...]:
    """The words of a header, without its unit and without words such as "in"."""
    words = split_unit(_PERCENT.sub(" ", name))[0]
    return tuple(word for word in words if word not in _FILLER_WORDS) or words


def find_column(names: Sequence[str], *aliases: str) -> str | None:
    """The name that matches the earliest of `aliases`, in any case, spacing and punctuation."""
    by_key = {name_key(name): name for name in reversed(names)}
    return next((by_key[key] for key in map(name_key, aliases) if key in by_key), None)


def match_columns(names: Sequence[str], *aliases: str) -> list[str]:
    """The names with the words of one of `aliases`, whatever their unit; the best match first.

    ``load`` matches ``MW Load``, ``LoadKW`` and ``Load in MWh``, and ``county_fips`` matches
    ``FIPS (county)``.
    """
    exact = [name for alias in aliases for name in names if name_key(name) == name_key(alias)]
    alike = [name for alias in aliases for name in names if spellings(name) & spellings(alias)]
    return list(dict.fromkeys([*exact, *alike]))


@lru_cache(maxsize=4096)
def spellings(name: str) -> frozenset[str]:
    """The ways in which a header's words run together. Headers that share one match."""
    words = header_words(name)
    if not words:
        return frozenset([BARE_UNIT] if split_unit(name)[1] else [])
    # A zone's load is not a load zone; with other words, the order makes no difference.
    return frozenset(["".join(words), "".join(words if "load" in words else sorted(words))])


def columns_with_words(names: Iterable[str], *words: str) -> list[str]:
    """The names that hold any of `words`: ``load`` finds ``Peak Load 2030`` and ``peakload``."""
    return [
        name
        for name in names
        if any(w in name_words(name) or (len(w) > 3 and w in name_key(name)) for w in words)
    ]
