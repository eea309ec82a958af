"""What a header says: its words, however they are run together, and its unit."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from foretell.sources.tables.cells import name_key, name_words

BARE_UNIT = "a unit alone"
"""The spelling of a header such as ``kWh``."""

_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_POWERS_OF_1000 = {"thousand": 1, "million": 2, "billion": 3}
_SPELLED_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g", "tera": "t"}
_SPELLED_UNIT = re.compile(
    r"(kilo|mega|giga|tera|(?<![a-z]))[ _-]?watts?([ _-]?h(?:ou)?rs?)?", re.I
)
_UNIT_WORD = re.compile(r"([kmgt]?)w(h?)")
# Inside a longer word, only spellings that English words do not start or end with.
_RUN_TOGETHER = re.compile(r"([kmg]wh|[kmg]w)([a-z]{4,})|([a-z]{4,}?)([kmgt]wh|[kmg]w)")
_RATE = re.compile(r"(/ ?|(?<![a-z])per[ _])[kmgt]?wh?(?![a-z])|[km]?wh?/m(2|²|\^2)", re.IGNORECASE)
_PERCENT = re.compile(r"%|(?<![a-z])(percent(age)?|pct)(?![a-z])", re.IGNORECASE)
_TIME_WORD = (
    "timestamp|datetime|time|date|hour|hr|period|interval|ending|end|starting|start|beginning|"
    "day|week|year|of|"
    "begin|local|utc|delivery|settlement|trading|read"
)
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


@dataclass(frozen=True)
class Unit:
    """A unit of power or of energy, such as kW or MWh."""

    prefix: str
    is_energy: bool

    def __str__(self) -> str:
        return f"{self.prefix}W{'h' * self.is_energy}"

    def to_mwh(self, step_hours: float = 1.0) -> float:
        """The MWh of one unit in an interval of `step_hours`."""
        return _PREFIXES[self.prefix] * (1.0 if self.is_energy else step_hours)


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[tuple[str, ...], Unit | None]:
    """A header's words and, apart from them, the unit that stands anywhere among them.

    ``"kWh added"``, ``"AddedKWH"`` and ``"added (kilowatt-hours)"`` all give ``added`` and kWh.
    ``"thousand MWh"`` gives GWh.
    """
    name = _RATE.sub(" rate ", name)
    text = _SPELLED_UNIT.sub(
        lambda m: f" {_SPELLED_PREFIXES.get(m[1].lower(), '')}w{'h' * bool(m[2])} ", name
    )
    text = re.sub(
        r"(?<![A-Z])([kKMGT]W[hH]?)(?![a-z]|[A-Z](?![a-z]))", lambda m: f" {m[1].lower()} ", text
    )
    words: list[str] = []
    for word in name_words(text):
        joined = _RUN_TOGETHER.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [word]
    # A bare W is as often a compass point or a zone: it is a unit in brackets, last or alone.
    is_watts = re.search(r"[(\[] ?w ?[)\]]|(^|[_ ])w ?$", text, re.IGNORECASE)
    units = [m for w in words if (m := _UNIT_WORD.fullmatch(w)) and (w != "w" or is_watts)]
    if not units:
        return tuple(words), None
    prefix, hours = units[-1].groups()
    prefix, at = prefix if prefix == "k" else prefix.upper(), words.index(units[-1][0])
    del words[at]
    power = _POWERS_OF_1000.get(words[at - 1].removesuffix("s"), 0) if at else 0
    larger = list(_PREFIXES)[list(_PREFIXES).index(prefix) :]
    if 0 < power < len(larger):
        prefix = larger[power]
        del words[at - 1]
    return tuple(words), Unit(prefix, bool(hours))


@lru_cache(maxsize=4096)
def time_words(name: str) -> tuple[str, ...]:
    """A header's words, with those for times parted even in ``HOURENDING`` or ``starttime``."""
    words: list[str] = []
    for word in name_words(name):
        words += re.findall(_TIME_WORD, word) if re.fullmatch(f"({_TIME_WORD})+", word) else [word]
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
