"""Work out which places a table's names mean, using the other names to resolve ambiguous ones."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.places import Place, format_places, places_named, suggestion
from foretell.sources.geography.region_names import (
    KINDS,
    OUTSIDE,
    Region,
    region_of,
    unknown_region,
)
from foretell.sources.tables.cells import name_key, name_words, shown
from foretell.sources.tables.table import Table

TOTAL = Place("nation", "US")
"""What a name such as "Total" or "United States" stands for."""

_TOTAL_WORDS = {"total", "totals", "subtotal", "sum", "all", "system", "systemwide"}
_FOOTNOTE = re.compile(r"(\s*(\*+|†|[(\[]\w[)\]]|[¹²³]))+$")
_SUFFIX = re.compile(r"(?i)^total[ _]|[ _](total|rto|system|zone|region|area|control area)$")
_COMPASS = ("east", "west")  # ERCOT's subregions have these names, but so do many users' zones
_NEW_ENGLAND = {"CT", "MA", "ME", "NH", "RI", "VT"}
_ROUNDING_SHARE = 0.02


@dataclass(frozen=True)
class NamedPlaces:
    """A table's distinct names of places, and the place that each one means.

    Attributes:
        table: The table that they come from.
        names: The names as they are written.
        places: The place of each name, or None where it is unknown.
        locate: Says where in the file the name at a position stands.
        level: The level that a header or a setting gives, if any.
    """

    table: Table
    names: list[str]
    places: list[Place | None]
    locate: Callable[[int], str]
    level: str | None = None

    def error(self, at: int, cause: str) -> InputError:
        """The refusal of the name at a position. `cause` follows the name."""
        name = self.names[at]
        return InputError(f"{self.locate(at)}: {shown(name) if name else 'a blank'} {cause}")

    def at_level(self, level: str) -> list[int]:
        """The positions of the places of one level."""
        return [at for at, p in enumerate(self.places) if is_region(p) and p and p.level == level]

    def unknown(self) -> list[int]:
        """The positions of the names that are not known."""
        return [at for at, place in enumerate(self.places) if place is None]

    def refuse_unknown(self, positions: Sequence[int]) -> None:
        """Raise for the first of these names, if any, and say what it may have meant."""
        counts = Counter(place.level for place in self.places if place and is_region(place))
        level = self.level or max(counts, key=counts.__getitem__, default=None)
        for at in positions:
            name = self.names[at]
            if level:
                raise self.error(at, unknown_region(name, level))
            hint = suggestion(name) or " Give a county's FIPS code, a state, a BA or a subregion"
            raise self.error(at, f"is not a known region.{hint}")

    def note_skipped(self, positions: Sequence[int], reason: str) -> None:
        """Say that these names were left out, if there are any."""
        if positions:
            names = listing(self.names[at] for at in sorted(positions))
            note(f"{self.table.path.name}: skipped {names}, {reason}")


def named_places(
    table: Table,
    names: Sequence[str],
    levels: Sequence[str | None],
    locate: Callable[[int], str],
    ba: str | None = None,
) -> NamedPlaces:
    """Find the place of each name. `levels` has the level that each one's column suggests, if any.

    `ba` is the BA that the table's title names, whose subregions may then go by short names. If a
    name can mean several places, it means the one of the same level or BA as the other names.
    Failing that, it means the place whose own code or name it is. Otherwise it is refused.
    """
    found = [candidates(name, level) for name, level in zip(names, levels, strict=True)]
    clear = [each[0] for each in found if len(each) == 1 and is_region(each[0])]
    bas = {regions.ba_of(p.code) for p in clear if p.level in ("ba", "subregion")}
    if parent := ba if not bas else bas.pop() if len(bas) == 1 else None:
        found = [
            each or _subregion_of(parent, name) for name, each in zip(names, found, strict=True)
        ]
        clear = [each[0] for each in found if len(each) == 1 and is_region(each[0])]
    kinds = set(map(_kind, clear))
    kinds = {_kind(p) for p in clear if p.code not in kinds}  # a BA listed with its parts sums them
    named = NamedPlaces(table, list(names), [], locate, next(filter(None, levels), None))
    for at, (name, options) in enumerate(zip(names, found, strict=True)):
        if len(options) > 1:
            alike = [place for place in options if _kind(place) in kinds]
            own = [p for p in options if p.level != "subregion" and _is_own_name(name, p)]
            options = next((each for each in (alike, own) if len(each) == 1), options)
        if len(options) > 1:
            raise named.error(
                at, f"can mean several regions. Write one of {format_places(options)}"
            )
        named.places.append(options[0] if options else None)
    return _with_new_england(named)


@lru_cache(maxsize=16_384)
def candidates(name: str, level: str | None = None) -> list[Place]:
    """The places that a name may mean: those at `level`, if there are any."""
    prefix, _, rest = name.partition(":")
    if rest and prefix.lower() in KINDS:
        name, level = rest.strip(), prefix.lower()
    plain = _FOOTNOTE.sub("", name)
    for spelling in dict.fromkeys([name, plain, _SUFFIX.sub("", plain)]):
        # 4001 is a county in Arizona, and also ISNE's Maine. Counties' names are tried last, since
        # there are so many that they often match by chance.
        larger = ("county", "subregion") if spelling.isdecimal() else ("state", "ba", "subregion")
        for levels in ([level] if level else [], larger, ["county"]):
            if found := [place for each in levels for place in _at_level(spelling, each, level)]:
                return found
    return [TOTAL] if is_total(name) or places_named(plain, "nation") else []


def is_region(place: Place | None) -> bool:
    """Whether this is a place that foretell covers, and not a total."""
    return place is not None and place != TOTAL and place.code != OUTSIDE


def is_total(label: str) -> bool:
    """Whether a label such as "Total" or "All sectors" marks a sum of other rows."""
    words = name_words(label)
    return bool(words) and ("total" in words or words[0] in _TOTAL_WORDS)


def add_up_to(parts: ArrayLike, total: ArrayLike) -> np.ndarray:
    """Whether a sum is a total, to within a publisher's rounding."""
    return np.isclose(np.asarray(parts, float), np.asarray(total, float), rtol=_ROUNDING_SHARE)


def regions_of_load(
    named: NamedPlaces, sizes: np.ndarray, level: str | None
) -> tuple[str, dict[int, Region]]:
    """Choose the one level of a table of added loads, and the names to use at that level.

    Totals are skipped, with a note. So is a region of another level, if its load in `sizes` is the
    sum of the others'. If `level` is given, the places of that level are kept.

    Returns the level, and each kept name's code by its position.
    """
    by_level = {each: found for each in KINDS if (found := named.at_level(each))}
    unknown, totals = named.unknown(), [at for at, p in enumerate(named.places) if p == TOTAL]
    if level and by_level and level not in by_level:
        raise named.error(next(iter(by_level.values()))[0], f"is no {level}, as `level` has it")
    kept = level or max(by_level, key=lambda each: len(by_level[each]), default=None)
    own = by_level.get(kept or "", [])
    if len(own) == 1 and len(unknown) > 1 and add_up_to(sizes[unknown].sum(), sizes[own[0]]):
        named.note_skipped(unknown, f"as the parts of {named.names[own[0]]}")
    else:
        named.refuse_unknown(unknown)
    if not kept or not own:
        raise InputError(f"{named.table.path}: gives no load in the 48 contiguous states or DC")
    others = [at for each, found in by_level.items() if each != kept for at in found]
    if others and not (level or add_up_to(sizes[others].sum(), sizes[own].sum())):
        raise named.error(
            others[0],
            f"is not a {kept}, as {named.names[own[0]]} is, nor the total. Keep one kind of region "
            "in a file, or set `level` to the kind that is to be used",
        )
    named.note_skipped([*totals, *others], f"as totals or no {kept}")
    outside = [at for at, place in enumerate(named.places) if place and place.code == OUTSIDE]
    named.note_skipped(outside, "outside the contiguous states")
    as_code = int if kept == "county" else str
    return kept, {at: as_code(place.code) for at in own if (place := named.places[at])}


def _at_level(name: str, level: str, expected: str | None) -> list[Place]:
    if level == "state" == expected and name.isdecimal():
        codes = regions.states()["state_fips"]
        return [Place(level, state) for state in codes.index[codes == int(name)]]
    if code := region_of(name, level):
        return [Place(level, code if isinstance(code, str) else f"{code:05d}")]
    is_short_name = level == "subregion" or (level == expected == "county" and not name.isdecimal())
    return places_named(name, level) if is_short_name and name.lower() not in _COMPASS else []


def _subregion_of(ba: str, name: str) -> list[Place]:
    """Find a BA's subregion by a name that is plain only in its own tables, such as NYISO's A."""
    operators = (ba, *Place("ba", ba).other_names())
    spellings = (f"{each} {word}{name}" for each in operators for word in ("", "zone "))
    found = (place for each in spellings for place in places_named(each, "subregion"))
    return list(dict.fromkeys(found))


def _kind(place: Place) -> str:
    """Give the group that a place belongs with: its BA for a subregion, or else its level."""
    return regions.ba_of(place.code) if place.level == "subregion" else place.level


def _is_own_name(name: str, place: Place) -> bool:
    key = name_key(_FOOTNOTE.sub("", name)).lstrip("0")
    return key in (name_key(place.code).lstrip("0"), name_key(place.name))


def _with_new_england(named: NamedPlaces) -> NamedPlaces:
    """Read NE as New England, not Nebraska, if all the other places lie in New England."""
    if "NE" in named.names:
        at = named.names.index("NE")
        others = [p for other, p in enumerate(named.places) if p and other != at]
        if len(others) > 2 and all(p.code in _NEW_ENGLAND or _kind(p) == "ISNE" for p in others):
            named.places[at] = Place("ba", "ISNE")
    return named
