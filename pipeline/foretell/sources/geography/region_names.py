"""Regions as users name them in their own tables and files."""

import re
from collections.abc import Sequence
from itertools import dropwhile
from pathlib import Path

import numpy as np

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.places import places_named, suggestion
from foretell.sources.geography import county_codes
from foretell.sources.geography.planning_regions import PLANNING_REGIONS
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.headers import split_unit
from foretell.sources.tables.table import Table

Region = str | int

COLUMNS = {
    "county": ("county_fips", "fips", "geoid", "fips_code", "county_code", "county_id", "county"),
    "state": ("state", "state_code", "state_abbr", "state_name", "subRegion"),
    "ba": ("ba", "ba_code", "balancing_authority"),
}
ANY_LEVEL_COLUMNS = ("region", "loadsitereg")
KINDS = {
    "county": "county FIPS code",
    "subregion": "subregion",
    "state": "state",
    "ba": "balancing authority",
}
OUTSIDE = "outside"
"""Stands for any place in Alaska, Hawaii or a territory."""
_OUTSIDE_NAMES = {
    name_key(name) for name in (*county_codes.OUTSIDE_STATES, "Alaska", "Hawaii", "Puerto Rico")
}


def region_of(name: Region, level: str) -> Region | None:
    """The code that foretell uses for a region, `OUTSIDE`, or None if there is no such region."""
    if level == "state" and name_key(str(name)) in _OUTSIDE_NAMES:
        return OUTSIDE
    if level != "county" or (code := written_fips(name)) is None:
        found = [] if str(name).isdecimal() else places_named(str(name), level, loosely=False)
        return (int if level == "county" else str)(found[0].code) if len(found) == 1 else None
    if code in PLANNING_REGIONS:
        return None
    if county_codes.is_outside(np.array(code)):
        return OUTSIDE
    (county,) = county_codes.counties_of_code(code)
    return county if county in regions.counties().index else None


def written_fips(name: Region) -> int | None:
    """The county code in a spelling such as ``01001``, ``1001.0`` or ``0500000US01001``."""
    digits = re.fullmatch(r"(?:0500000US|[pP'])?(\d{4,5})(?:[.,]0+)?", str(name))
    return int(digits[1]) if digits else None


def level_of(names: Sequence[Region], source: object) -> str:
    """The one level at which most of `names` are regions."""
    known = {level: sum(region_of(n, level) is not None for n in names) for level in KINDS}
    best = [level for level, count in known.items() if count == max(known.values())]
    if len(best) == 1:
        return best[0]
    spelt = listing(map(shown, names))
    if not known[best[0]]:
        raise InputError(
            f"{source}: found no county FIPS code, state or BA code, nor a subregion, among {spelt}"
            + (f".{close}" if (close := suggestion(names[0]) if names else "") else "")
        )
    raise InputError(f"{source}: {spelt} can be read two ways. Set `level` to {' or '.join(best)}")


def region_column(table: Table, level: str | None) -> tuple[str | None, str | None]:
    """A long table's level, if known, and the column that names its regions."""
    found = {kind: column for kind, names in COLUMNS.items() if (column := table.find(*names))}
    # GCAM-USA calls a state a subRegion, so that header alone does not tell the level.
    column = table.find("subregion")
    if column and not any(region_of(name, "state") for name in table.labels(column)[1]):
        found = {kind: name for kind, name in found.items() if name != column}
        found["subregion"] = column
    found = {kind: found[kind] for kind in KINDS if kind in found}
    if level in found:
        return level, found[level]
    if column := table.find(*ANY_LEVEL_COLUMNS):
        return level, column
    if level and found:
        raise InputError(f"{table.path}: has no {level} column, though `level` is {level}")
    if list(found) == ["state", "ba"]:
        raise InputError(f"{table.path}: has a state and a BA column. Set `level` to state or ba")
    return next(iter(found.items()), (None, None))


def level_of_column(table: Table, column: str, level: str | None) -> str:
    """The level of a column's regions: `level`, if given. A name unknown there is refused."""
    rows, names = table.labels(column)
    level = level or level_of(names, table.path)
    for at, name in enumerate(names):
        if region_of(name, level) is None:
            table.refuse(rows == at, column, unknown_region(name, level))
    return level


def region_in_header(header: str, *quantity_words: str) -> str:
    """A header without its unit and its quantity: ``"TX load (kW)"`` gives ``"TX"``.

    `quantity_words` may stand in place of "load" and "demand". Nothing may be left.
    """
    # Indiana's code comes first, or stands out by its capitals.
    preposition = "IN" if header.isupper() else "[Ii]n"
    words, unit = split_unit(re.sub(rf"(?<=[\W_]){preposition}(?![^\W_])", " ", header))
    rest = [word for word in words if word not in ("load", "demand", *quantity_words)]
    if not unit and len(rest) == len(words):
        return header
    return " ".join(dropwhile(("of", "the").__contains__, rest)).upper()


def regions_in_scope(names: Sequence[str], level: str, path: Path) -> dict[str, Region]:
    """The codes of a file's regions by name, without those outside the contiguous states."""
    codes, outside = {}, []
    for name in names:
        code = region_of(name, level)
        if code is None:  # `level_of_column` has refused such a name in the rows
            raise InputError(f"{path}, header: {shown(name)} {unknown_region(name, level)}")
        if code == OUTSIDE:
            outside.append(name)
        else:
            codes[name] = code
    if not codes:
        raise InputError(f"{path}: gives no load in the 48 contiguous states or DC")
    if outside:
        note(f"{path.name}: skipped {listing(outside)}, outside the contiguous states")
    return codes


def unknown_region(name: Region, level: str) -> str:
    """Say why `region_of` found nothing; to follow the name."""
    if written_fips(name) in PLANNING_REGIONS:
        return "is a planning region. Use Connecticut's eight counties, 09001 to 09015"
    example = ". Name one with its BA, as in PJM-DOM" if level == "subregion" else ""
    close = suggestion(name, level)
    return f"is not a known {KINDS[level]}{f'.{close}' if close else example}"


def ba_in_name(name: str, *, first_word_wins: bool = False) -> str | None:
    """The one BA whose code is a word of a file's or folder's name.

    With `first_word_wins`, a name that starts with a code is that BA's, whatever follows.
    """
    known = regions.balancing_authorities().index
    words = re.findall(r"[^\W_]+", name.upper())
    codes = {word for word in words if word in known}
    if first_word_wins and codes and words[0] in codes:
        return words[0]
    return codes.pop() if len(codes) == 1 else None
