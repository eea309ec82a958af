"""Regions as users name them in their own tables and files."""

import re
from collections.abc import Sequence
from itertools import dropwhile

import numpy as np

from foretell import regions
from foretell.errors import InputError, listing
from foretell.places import places_named, suggestion
from foretell.sources.geography import county_codes
from foretell.sources.geography.planning_regions import PLANNING_REGIONS
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.units import split_unit

Region = str | int

COLUMNS = {
    "county": ("county_fips", "fips", "geoid", "fips_code", "county_code", "county_id", "county"),
    "state": ("state", "state_code", "state_abbr", "state_name", "subRegion"),
    "ba": ("ba", "ba_code", "balancing_authority"),
}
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
    """The county code in a spelling such as ``01001``, ``0500000US01001`` or ``G0100010``."""
    if joined := re.fullmatch(r"[gG](\d\d)0(\d{3})0", str(name)):  # as NHGIS and ResStock write it
        return int(joined[1] + joined[2])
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


def region_in_header(header: str, *quantity_words: str) -> str:
    """Strip a header of its unit and its quantity: ``"TX load (kW)"`` gives ``"TX"``.

    `quantity_words` are stripped as well as "load" and "demand". The result may be empty.
    """
    # Drop the word "in", but keep Indiana's code, which comes first or stands out by its capitals.
    preposition = "IN" if header.isupper() else "[Ii]n"
    plain = re.sub(rf"(?<=[\W_]){preposition}(?![^\W_])", " ", header)
    words, unit = split_unit(plain.replace("&", " and "))  # PG&E is not PGE
    rest = [word for word in words if word not in ("load", "demand", *quantity_words)]
    if not unit and len(rest) == len(words):
        return header
    return " ".join(dropwhile(("of", "the").__contains__, rest)).upper()


def unknown_region(name: Region, level: str) -> str:
    """Say why `region_of` found nothing, in a phrase that follows the name in a message."""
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


def ba_in_text(text: str) -> str | None:
    """The one BA that a title or a file's name mentions, by its code or a usual name."""
    words = re.findall(r"[^\W_]+|&", text[:1000])
    phrases = [" ".join(words[at : at + count]) for at in range(len(words)) for count in (1, 2, 3)]
    # Short codes are other things too, such as South Carolina.
    named = [phrase for phrase in phrases if len(phrase) > 3 or phrase.upper() in ("PJM", "SPP")]
    found = {region_of(phrase, "ba") for phrase in named} - {None}
    return str(found.pop()) if len(found) == 1 else None
