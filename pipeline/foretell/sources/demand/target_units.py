"""Telling from a header, a unit or a title whether targets are energy, a peak or growth."""

import re
from typing import NamedTuple

from foretell.sources.demand.annual_layout import SEASONS
from foretell.sources.tables import titles
from foretell.sources.tables.cells import name_words
from foretell.sources.tables.headers import says_percent
from foretell.sources.tables.table import Table
from foretell.sources.tables.units import Unit, split_unit, unit_in

PEAK_KINDS = {"summer_peak_mw": "summer", "winter_peak_mw": "winter"}
"""The kinds of target that are a 1-in-2 peak, and the season of each."""

_MULTIPLIER_WORDS = {"multiplier", "factor", "ratio", "index"}
_GROWTH_WORDS = {"growth", "change", "increase"}
_ADDED = re.compile(
    r"\b(growth|change|increases?|added|additions?|additional|incremental|extra|delta|new loads?|"
    r"reductions?|savings|impacts?|adjustments?)\b"
)
_ANNUAL = re.compile(
    r"annual|yearly|cagr|yo ?y|\b(growth)?rates?(?![a-z])|\b(per|a) ?(year|yr|annum)|\bp a\b"
)
_PERCENT_OF = re.compile(r"(%|percent|pct)[ _]?of(?![a-z])", re.IGNORECASE)
_INDEX_BASE = re.compile(r"(\d{4}) ?= ?(100|1)(?!\d)")
_EXTREME = re.compile(r"\b(90 10|10 90|p90|p10|extreme|1 ?in ?([3-9]|\d\d)|percentile)\b")
_SPAN_ADJECTIVES = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}


class Quantity(NamedTuple):
    """What some values are as a target. If they cannot be one, `kind` is "" and `remark` says why.

    Attributes:
        kind: `energy_twh`, `multiplier`, `annual_rate` or one of `PEAK_KINDS`.
        unit: The unit of an energy or a peak. Growth has none: it is the number as written times
            `scale`, plus `offset`.
        remark: For growth, how ambiguous words were read.
        season: The season that a title confines an energy to.
        index_year: The year in which an index is 1.
    """

    kind: str
    unit: Unit | None = None
    scale: float = 1.0
    offset: float = 0.0
    remark: str = ""
    season: str = ""
    index_year: int | None = None


UNSTATED = Quantity(
    "",
    remark="does not say what it holds. Put a unit of energy (TWh, GWh, MWh), 'multiplier', "
    "'growth %' or '% a year' in the header, or in a column 'unit'",
)


def quantity_of(table: Table, caption: str, part: str) -> Quantity:
    """Tell what the values for a `part` of the year are, from their `caption` or else the title."""
    if not unit_in(caption) and (growth := _growth(caption)):
        return growth
    title = " ".join(titles.title_lines(table.grid))
    phrase = "" if unit_in(caption) else titles.unit_phrase(table.grid, table.path, caption)
    unit = table.unit_of(caption)
    if not unit:
        return _growth(f"{caption} {table.columns[0]} {title} {table.path.stem}") or UNSTATED
    words, around = _phrase(caption), _phrase(f"{caption} {phrase}")
    if _ADDED.search(around) or says_percent(caption):
        return _no_target("is a change, and a target is the whole. Give it in `perturbations`")
    if not unit.is_load:
        return _no_target(f"is in {unit}, which is neither an energy nor a peak")
    is_hourly = not unit.is_energy or (
        unit_in(caption) and _seasons(words) and "energy" not in words
    )
    if "peak" in words or not unit.is_energy:
        return (
            _peak(unit, words, _phrase(phrase), _phrase(title), part) if is_hourly else _NO_ENERGY
        )
    if spans := [span for word, span in _SPAN_ADJECTIVES.items() if word in around.split()]:
        if re.search(r"\b(average|avg|mean)\b", around):
            unit = Unit(unit.size, True, unit.per or spans[0])
        elif not (unit.per or part):
            return _no_target(f"is for one {spans[0]}. Give the year's energy, or 'per {spans[0]}'")
    return Quantity("energy_twh", unit, season=next(iter(_seasons(around)), ""))


def _no_target(remark: str) -> Quantity:
    return Quantity("", remark=remark)


_NO_ENERGY = _no_target(
    "does not say what it holds: power is no energy target. Give energy (GWh or aMW), or name a "
    "peak for its season, as in 'Summer peak (MW)'"
)


def _phrase(text: str) -> str:
    return " ".join(split_unit(text)[0])


def _seasons(phrase: str) -> list[str]:
    return [season for season in SEASONS if season in phrase.split()]


def _peak(unit: Unit, words: str, phrase: str, title: str, part: str) -> Quantity:
    """A season's 1-in-2 peak. The nearest words that name a season decide which."""
    seasons = [part] if part else _seasons(words) or _seasons(phrase) or _seasons(title)
    kinds = [kind for kind, season in PEAK_KINDS.items() if [season] == seasons]
    if not kinds or not re.search("peak|demand|load", f"{words} {title}") or "energy" in words:
        return _NO_ENERGY
    if _EXTREME.search(words) or (_EXTREME.search(title) and "50 50" not in f"{words} {title}"):
        return _no_target("is an extreme peak, and a target is the 1-in-2")
    return Quantity(kinds[0], unit)


def _growth(text: str) -> Quantity | None:
    """The kind of growth that a text describes, or None if it describes no growth."""
    phrase, percent = " ".join(name_words(text.replace("/", " per "))), says_percent(text)
    words = set(phrase.split())
    is_growth = bool(words & _GROWTH_WORDS)
    if "load factor" in phrase or words & {"peak", "share"}:
        return _NO_ENERGY if percent or is_growth or "factor" in words else None
    if base := _INDEX_BASE.search(text):
        return Quantity("multiplier", scale=1 / int(base[2]), index_year=int(base[1]))
    if words & _MULTIPLIER_WORDS:
        return Quantity("multiplier", scale=0.01 if percent else 1.0)
    if "cagr" in words or ((is_growth or percent) and _ANNUAL.search(phrase)):
        return Quantity("annual_rate", scale=0.01 if percent else 1.0)
    if percent and not is_growth and _PERCENT_OF.search(text):
        return Quantity("multiplier", scale=0.01)
    if percent:
        return Quantity("multiplier", None, 0.01, 1.0, "per cent above the base year, not per year")
    return Quantity("multiplier", remark="multiples of the base year") if is_growth else None
