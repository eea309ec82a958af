"""Units of power and energy as people write them, with any multiple and any "per"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from foretell.sources.tables.cells import name_words

MWH_PER_TWH = 1e6
YEAR_HOURS = 8760
SPAN_HOURS = {"hour": 1, "day": 24, "week": 168, "month": 730, "quarter": 2190, "year": YEAR_HOURS}

_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_SPELLED_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g", "tera": "t"}
_SPELLED_UNIT = re.compile(
    r"(kilo|mega|giga|tera|(?<![a-z]))[ _-]?watts?([ _-]?h(?:ou)?rs?)?", re.I
)
# A unit may be run into a word, if it is one that no English word starts or ends with.
_RUN_TOGETHER = re.compile(r"([kmg]wh|[kmg]w)([a-z]{4,})|([a-z]{4,}?)([kmgt]wh|[kmg]w)")
_RATE = re.compile(r"(/ ?|(?<![a-z])per[ _])[kmgt]?wh?(?![a-z])|[km]?wh?/m(2|²|\^2)", re.IGNORECASE)
_MEAN_WORDS = {"average", "avg", "mean"}

_MULTIPLES = {
    **dict.fromkeys(("thousand", "thous", "thsd", "k"), 3),
    **dict.fromkeys(("million", "mn", "mln", "mio", "mil", "mm", "m"), 6),
    **dict.fromkeys(("billion", "bn", "bln", "bil", "b"), 9),
    **{"hundred": 2, "trillion": 12},
}
"""The power of ten that each word stands for."""
_MULTIPLE = (
    rf"(?P<word>{'|'.join(word for word in _MULTIPLES if word[1:])})s?\.?"
    r"|(?:10\^|10\*\*|10?e\+?)(?P<power>\d\d?)|[x×*]? ?[1'’]?(?P<zeros>(?:,?000)+)'?s?"
)
# These are multiples only after a bracket, as in "(k MWh)". Elsewhere they name zones or sites.
_OPENING_MULTIPLE = r"(?<=[(\[])(?:(?P<letter>[kmb])|1(?P<few_zeros>00?))(?= )"
_UNIT = r"(?:[kmgt]?wh?|[ept]j)(?![a-z])"
_START = r"(?<![a-z\d])(?<!\d[.,])"
_MULTIPLE_PLACES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_START}(?:{_MULTIPLE}|{_OPENING_MULTIPLE})(?:[ _]+of)?(?=[ _)\]-]+{_UNIT})",
        rf"(?<=wh|.w|.j)[ _,)(\[]+(?:in[ _])?(?:{_MULTIPLE})(?= *[)\]]| *$)",
        rf"(?:(?<=[(\[])|{_START}in[ _])(?:{_MULTIPLE})(?![a-z\d])",
    )
]
_SPANS = {
    **dict.fromkeys(("h", "hr", "hour"), "hour"),
    **dict.fromkeys(("d", "day"), "day"),
    **dict.fromkeys(("wk", "week"), "week"),
    **dict.fromkeys(("mo", "mth", "month"), "month"),
    **dict.fromkeys(("qtr", "quarter"), "quarter"),
    **dict.fromkeys(("a", "y", "yr", "year", "annum"), "year"),
    # "Per" these only says what the table's rows or columns are.
    **dict.fromkeys(("interval", "period", "step", "timestep", "reading", "season"), ""),
    **dict.fromkeys(("ba", "state", "county", "zone", "region", "area", "site", "sector"), ""),
}


@dataclass(frozen=True)
class Unit:
    """A unit of power or of energy.

    Attributes:
        size: The MW or MWh in one of it.
        is_energy: Whether it is one of energy.
        per: What it is divided by, if anything: a key of `SPAN_HOURS`, or a word such as "home".
    """

    size: float
    is_energy: bool
    per: str = ""

    def __str__(self) -> str:
        prefixes = {size: prefix for prefix, size in _PREFIXES.items()}
        name = prefixes.get(self.size, f"{self.size:g} M") + "W" + "h" * self.is_energy
        return f"{name} per {self.per}" if self.per else name

    @property
    def is_load(self) -> bool:
        """Whether it measures load: GWh a day does, while kW a home and MW a year do not."""
        return not self.per or (self.is_energy and self.per in SPAN_HOURS)

    def to_mwh(self, hours: float = 1.0) -> float:
        """The MWh that a value of 1 in this unit stands for, in an interval of `hours`."""
        if not self.is_energy:
            return self.size * hours
        return self.size * hours / SPAN_HOURS.get(self.per, hours)


_UNITS = {
    **{f"{prefix.lower()}w": Unit(size, False) for prefix, size in _PREFIXES.items()},
    **{f"{prefix.lower()}wh": Unit(size, True) for prefix, size in _PREFIXES.items()},
    **dict.fromkeys(("mwac", "mwdc", "mwe"), Unit(1.0, False)),
    **dict.fromkeys(("amw", "mwa"), Unit(1.0, True, "hour")),
    **{"agw": Unit(1e3, True, "hour"), "bkwh": Unit(1e6, True)},
    **{"ej": Unit(1e9 / 3.6, True), "pj": Unit(1e6 / 3.6, True), "tj": Unit(1e3 / 3.6, True)},
}


def unit_in(text: str) -> Unit | None:
    """The unit that stands anywhere in a header, a cell or a title."""
    return split_unit(text)[1]


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[tuple[str, ...], Unit | None]:
    """A header's words and, apart from them, the unit that stands anywhere among them.

    ``"kWh added"``, ``"AddedKWH"`` and ``"added (kilowatt-hours)"`` all give ``added`` and kWh.
    ``"thousand MWh"`` and ``"10^6 kWh"`` give GWh, and ``"aMW"`` gives MWh per hour.
    """
    text = _with_units_apart(name)
    # A bare W may be a compass point or a zone. It means watts only in brackets, or at the end.
    is_watts = re.search(r"[(\[] ?w ?[)\]]|(^|[_ ])w ?$", text, re.IGNORECASE)
    rest, multiple = split_multiple(text)
    words = _words(rest)
    found = [at for at, word in enumerate(words) if word in _UNITS and (word != "w" or is_watts)]
    if not found:
        return tuple(_words(text)), None
    before, unit, after = words[: found[-1]], _UNITS[words[found[-1]]], words[found[-1] + 1 :]
    size, is_energy, per = float(f"{unit.size * multiple:.15g}"), unit.is_energy, unit.per
    if minutes := re.match(r"per ([1-9]\d?) ?min\w*", " ".join(after)):
        size, per, after = size * 60 / int(minutes[1]), "hour", after[len(minutes[0].split()) :]
    elif after[1:] and (after[0] == "per" or (after[0] == "a" and after[1] in SPAN_HOURS)):
        per, after = _SPANS.get(after[1], after[1]), after[2:]
    elif after[1:2] == ["1"] and after[0] in _SPANS:
        per, after = _SPANS[after[0]], after[2:]
    elif not is_energy and _MEAN_WORDS.intersection([*before[-1:], *after[:1]]):
        is_energy, per = True, "hour"
    return (*before, *after), Unit(size, is_energy, per)


def split_multiple(text: str) -> tuple[str, float]:
    """Take a multiple such as "thousand" out of a text, and return the rest and the number."""
    for place in _MULTIPLE_PLACES:
        if found := place.search(text):
            said = "".join(filter(None, found.groups())).lower()
            power = int(found["power"] or _MULTIPLES.get(said) or said.count("0"))
            return f"{text[: found.start()]} {text[found.end() :]}", 10.0**power
    return text, 1.0


def _with_units_apart(name: str) -> str:
    text = re.sub("(?<=10)[³⁶⁹]", lambda m: f"^{unicodedata.digit(m[0])}", name)
    text = _SPELLED_UNIT.sub(
        lambda m: f" {_SPELLED_PREFIXES.get(m[1].lower(), '')}w{'h' * bool(m[2])} ",
        _RATE.sub(" rate ", text),
    )
    text = re.sub(r"(?<![A-Za-z])(a[MG]W|BkWh)(?![a-z])", lambda m: m[0].lower(), text)
    text = re.sub(
        r"(?<![A-Z])([kKMGT]W[hH]?)(?![a-z]|[A-Z](?![a-z]))", lambda m: f" {m[1].lower()} ", text
    )
    return re.sub(rf"(?<![a-z])({_UNIT}) */", r"\1 per ", text, flags=re.IGNORECASE)


def _words(text: str) -> list[str]:
    words: list[str] = []
    for word in name_words(text):
        joined = _RUN_TOGETHER.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [word]
    return words
