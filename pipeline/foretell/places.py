"""Regions of every level, found by the names that people give them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import pandas as pd

import foretell_data
from foretell import regions
from foretell.errors import InputError, listing

LEVEL_WORDS = {
    "nation": "nation",
    "ba": "balancing authority",
    "interconnection": "interconnection",
    "state": "state",
    "subregion": "subregion",
    "county": "county",
}
"""Each level, and what a message calls a region of it."""

_SPELT_ALIKE = {"&": "and", "saint": "st", "sainte": "ste", "co": "county"}
_MOST_CANDIDATES = 8
_NAME, _NICKNAME, _BARE_COUNTY = range(3)


class Place(NamedTuple):
    """A region as the tables have it. A county's code is the five digits of its FIPS code."""

    level: str
    code: str

    @property
    def name(self) -> str:
        """Its name in full, or its code where the tables hold none."""
        if self.level == "nation":
            return "Contiguous United States"
        if self.level == "interconnection":
            return f"{self.code} Interconnection"
        if self.level == "county":
            return ", ".join(regions.counties().loc[int(self.code), ["name", "state"]])
        tables = {"state": regions.states, "subregion": regions.subregions}
        names = tables.get(self.level, regions.balancing_authorities)()["name"]
        return str(names.get(self.code, self.code))

    @property
    def typed(self) -> str:
        """A short name that a user can type for it, and that means no other region."""
        usual = self.name if self.level in ("county", "state") else self.code
        return usual if places_named(usual) == [self] else ":".join(self)

    def other_names(self) -> list[str]:
        """What else it is commonly called."""
        return _other_names().get(self, [])


def find_place(name: str | int, level: str | None = None) -> Place:
    """The region that a name means, at any level or at one.

    It takes codes (``ERCO``, ``FL``, ``48201``), names (``Florida``, ``Harris County, TX``) and
    usual short names (``ERCOT``, ``Zone J``), in any case. ``state:SC`` gives the level too.

    Raises:
        InputError: With the candidates, if the name is ambiguous or unknown.
    """
    text = str(name).strip()
    prefix, _, rest = text.partition(":")
    if rest and prefix.strip().lower() in LEVEL_WORDS:
        level, text = prefix.strip().lower(), rest.strip()
    if len(found := places_named(text, level)) == 1:
        return found[0]
    if found:
        raise InputError(f"{text!r} can mean several regions. Choose from {format_places(found)}")
    scope = " foretell covers the 48 contiguous states and DC, by names such as ERCOT, PJM-DOM, "
    scope += "Florida and 'Harris County, TX'."
    kind = LEVEL_WORDS[level] if level else "region"
    raise InputError(f"{text!r} is no known {kind}.{suggestion(text, level) or scope}")


def places_named(name: str, level: str | None = None, *, loosely: bool = True) -> list[Place]:
    """The regions that a name fits best.

    Unless it is taken `loosely`, a subregion needs its BA's name, and a county its state's.
    """
    key = _key(name.zfill(5) if name.isdecimal() and level in (None, "county") else name)
    for rank in (_NAME, _NICKNAME, _BARE_COUNTY) if loosely else (_NAME,):
        for levels in _larger_first(level):
            if found := [each for at in levels for each in _index(at).get((key, rank), ())]:
                # The interconnection ERCOT is the BA of that name.
                return found[:1] if found[-1] == ("interconnection", "ERCOT") else found
    return []


def suggestion(name: str | int, level: str | None = None) -> str:
    """A sentence to append, "Did you mean ...?", if an unknown name is close to known ones."""
    key = _key(str(name))
    if key.isdecimal() or places_named(str(name), level):
        return ""
    for levels in _larger_first(level):
        keys: dict[str, list[Place]] = {}
        for (known, _), found in (item for at in levels for item in _index(at).items()):
            keys.setdefault(known, []).extend(found)
        close = difflib.get_close_matches(key, keys, 3, 0.7 if len(key) < 6 else 0.8)
        close += [known for known in keys if len(key) > 3 and known.startswith(key)]
        if candidates := dict.fromkeys(place for each in close for place in keys[each]):
            return f" Did you mean {format_places(candidates)}?"
    return ""


def code_of(name: str | int, level: str) -> str | int:
    """The code of a region of one level. An unknown name is returned, for the caller to refuse."""
    return find_place(name, level).code if places_named(str(name), level) else name


def _larger_first(level: str | None) -> list[list[str]]:
    """The levels to search in turn. Counties come last, as they are many and named for others."""
    return [[level]] if level else [[each for each in LEVEL_WORDS if each != "county"], ["county"]]


def format_places(places: Iterable[Place]) -> str:
    """Name places in a message, each with what to type for it."""
    spelt = (
        repr(place.name) if place.typed == place.name else f"{place.typed} ({place.name})"
        for place in places
    )
    return listing(spelt, _MOST_CANDIDATES)


def _key(name: str) -> str:
    """A name without case, accents, spacing or punctuation. PG&E stays apart from PGE."""
    plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]+|&", plain)
    # A last "co" is Colorado.
    return "".join([*(_SPELT_ALIKE.get(word, word) for word in words[:-1]), *words[-1:]])


@cache
def _index(level: str) -> dict[tuple[str, int], list[Place]]:
    index: dict[tuple[str, int], list[Place]] = {}
    for place, name, rank in _names(level):
        if place not in (found := index.setdefault((_key(name), rank), [])):
            found.append(place)
    return index


def _names(level: str) -> Iterator[tuple[Place, str, int]]:
    """Each way to name each region of a level, with its rank: a lower rank is preferred."""
    if level == "county":
        states = regions.states()["name"].to_dict()
        for fips, name, state in regions.counties()[["name", "state"]].itertuples():
            place, bare = Place(level, f"{fips:05d}"), re.sub(" (County|Parish|City)$", "", name)
            yield from ((place, place.code, _NAME), (place, name, _NICKNAME))
            yield place, bare, _BARE_COUNTY
            for suffix in (state, states[state]):
                yield from (
                    (place, f"{name} {suffix}", _NAME),
                    (place, f"{bare} {suffix}", _NICKNAME),
                )
        return
    for place in _places(level):
        yield place, place.code, _NAME
        for name in (place.name, *place.other_names()):
            yield place, name, _NICKNAME if level == "subregion" else _NAME
        if level == "subregion":
            ba, _, own = place.code.partition("-")
            yield place, own, _NICKNAME
            for prefix in (ba, *Place("ba", ba).other_names()):
                for name in (own, place.name, *place.other_names()):
                    yield place, f"{prefix} {name}", _NAME


def _places(level: str) -> list[Place]:
    codes = {
        "nation": lambda: ["US"],
        "interconnection": lambda: ["Eastern", "Western", "ERCOT"],
        "ba": lambda: regions.balancing_authorities().index,
        "subregion": lambda: regions.subregions().index,
        "state": lambda: regions.states().index,
    }
    if level not in codes:
        raise InputError(f"Unknown level {level!r}. Choose from {listing(LEVEL_WORDS)}.")
    return [Place(level, code) for code in codes[level]()]


@cache
def _other_names() -> dict[Place, list[str]]:
    table = pd.read_csv(foretell_data.path("tables/other_names.csv"))
    return {Place(level, code): names.split(";") for level, code, names in table.to_numpy()}
