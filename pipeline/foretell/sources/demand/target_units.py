"""What a header or a unit says that annual targets are: energy in some unit, or growth."""

import re
from typing import NamedTuple

from foretell.sources.tables.cells import name_words
from foretell.sources.tables.headers import says_percent, split_unit

PEAK_KINDS = {"summer_peak_mw": "summer", "winter_peak_mw": "winter"}
"""The kinds of target that are a 1-in-2 peak, and the season of each."""

_TWH_PER_OTHER_UNIT = {"ej": 1000 / 3.6, "pj": 1 / 3.6, "tj": 1e-3 / 3.6, "bkwh": 1.0}
_TWH_PER_AVERAGE_MW = 8760e-6
_AVERAGE_MW = re.compile(r"(?<![a-z])(amw|mwa|(average|avg)[ _]mw)(?![a-z])", re.IGNORECASE)
_MULTIPLES = {"thousand": 1e3, "000": 1e3, "1000": 1e3, "million": 1e6, "billion": 1e9}
_MULTIPLIER_WORDS = {"multiplier", "factor", "ratio", "index"}
_GROWTH_WORDS = {"growth", "change", "increase"}
_ANNUAL = re.compile(
    r"annual|yearly|cagr|yo ?y|\b(growth)?rates?(?![a-z])|\b(per|a) ?(year|yr|annum)|\bp a\b"
)
_PERCENT_OF = re.compile(r"(%|percent|pct)[ _]?of(?![a-z])", re.IGNORECASE)


class Quantity(NamedTuple):
    """A kind of target, whose value is the written number times `scale`, plus `offset`."""

    kind: str
    scale: float = 1.0
    offset: float = 0.0
    taken_as: str = ""
    """How words that leave some doubt were taken."""


def twh_per_unit(text: str) -> float | None:
    """The TWh in the unit of energy that `text` names, such as ``GWh`` or ``billion kWh``."""
    words, unit = split_unit(text)
    plain = re.findall(r"[a-z]+", text.lower())
    others = [_TWH_PER_OTHER_UNIT[word] for word in plain if word in _TWH_PER_OTHER_UNIT]
    if others:
        twh = others[-1]
    elif _AVERAGE_MW.search(text):
        twh = _TWH_PER_AVERAGE_MW
    elif unit and unit.is_energy:
        twh = unit.to_mwh() / 1e6
    else:
        return None
    return twh * max(_MULTIPLES.get(word.removesuffix("s"), 1.0) for word in (*words, ""))


def peak_in(text: str) -> Quantity | None:
    """The seasonal peak that `text` names with its unit, as ``Summer peak (GW)`` does."""
    words, unit = split_unit(text)
    kinds = [kind for kind, season in PEAK_KINDS.items() if season in words]
    if len(kinds) != 1 or "peak" not in words or not unit or _GROWTH_WORDS & set(words):
        return None
    return Quantity(kinds[0], unit.to_mwh())


def quantity_in(text: str) -> Quantity | None:
    """The kind of target that `text` names, if any."""
    phrase, percent = " ".join(name_words(text.replace("/", " per "))), says_percent(text)
    words = set(phrase.split())
    is_growth = bool(words & _GROWTH_WORDS)
    if twh := twh_per_unit(text):
        # Growth in MWh is an addition, not a target.
        return None if is_growth or percent else Quantity("energy_twh", twh)
    if words & _MULTIPLIER_WORDS and "load factor" not in phrase:
        return Quantity("multiplier", 0.01 if percent else 1.0)
    if "cagr" in words or ((is_growth or percent) and _ANNUAL.search(phrase)):
        return Quantity("annual_rate", 0.01 if percent else 1.0)
    if percent and not is_growth and _PERCENT_OF.search(text):
        return Quantity("multiplier", 0.01)
    if percent:
        return Quantity("multiplier", 0.01, 1.0, "per cent above the base year, not per year")
    return Quantity("multiplier", taken_as="multiples of the base year") if is_growth else None
