"""What a table's title, footer and name say of its values."""

import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from foretell.errors import InputError, listing, note
from foretell.sources.paths import YEAR_PATTERN
from foretell.sources.tables.cells import shown
from foretell.sources.tables.grids import Grid
from foretell.sources.tables.headers import find_column
from foretell.sources.tables.units import split_multiple, split_unit, unit_in

_NUMBER = re.compile(rf"(?!{YEAR_PATTERN}$)[-+]?[\d.,]+")
# "A 500 MW campus" and "converted from kW" do not say what the values are in.
_OTHER_MENTION = re.compile(
    rf"((?<![\d.,])(?!{YEAR_PATTERN})\d[\d.,]*|from)[ _-]?[kmgt]wh?(?![a-z])", re.IGNORECASE
)
_BARE_MULTIPLE = re.compile(r"(\(|\bin )(thousand|million|billion)s\W*$", re.IGNORECASE)


def title_lines(grid: Grid) -> list[str]:
    """The lines above the header, except those that give a number, such as ``Size (kW), 4``."""
    rows = ([cell.strip() for cell in row if cell.strip()] for row in grid.above)
    return [", ".join(row) for row in rows if row and not any(map(_NUMBER.fullmatch, row))]


def fact(grid: Grid, name: str) -> str:
    """Look up a name in the lines above the header, and return the cell beneath it, or "".

    NSRDB's files, for example, give their time zone and position that way.
    """
    for names, values in pairwise(grid.above):
        if found := find_column(names, name):
            return dict(zip(names, values, strict=False)).get(found, "").strip()
    return ""


def phrases_with_units(grid: Grid) -> list[str]:
    """The parts of the title that name a unit; else those of the footer or the sheet's name."""
    return _with_units(title_lines(grid)) or _with_units(grid.remarks)


def unit_phrase(grid: Grid, path: Path, header: str) -> str:
    """Find the words that give the unit of a column which states none, or return "".

    The title, footer and sheet's name come before the file's name. If they give several units, the
    one that stands beside a word of the `header` is taken.
    """
    phrases = phrases_with_units(grid) or _with_units([path.name.partition(".")[0]])
    if len(set(map(unit_in, phrases))) > 1:
        words = set(split_unit(header)[0])
        fitting = [phrase for phrase in phrases if words & set(split_unit(phrase)[0])]
        if len(set(map(unit_in, fitting))) != 1:
            raise InputError(
                f"{path}: its title has several units ({listing(map(shown, phrases), 3)}). Put "
                f"that of {shown(header.strip())} in the header"
            )
        phrases = fitting
    if phrases:
        note(f"{path.name}: took the unit {unit_in(phrases[0])} from {shown(phrases[0])}")
    return next(iter(phrases), "")


def refuse_bare_multiple(grid: Grid, path: Path, header: str) -> None:
    """Refuse a title such as "(in thousands)" over a column with a unit, as it is ambiguous."""
    for line in title_lines(grid):
        if _BARE_MULTIPLE.search(line) and not unit_in(line) and split_multiple(header)[1] == 1:
            raise InputError(
                f"{path}: its title says {shown(line)}, but {shown(header)} has a unit of its own. "
                "Give the whole unit in the header, as in 'thousand MWh', and none in the title"
            )


def _with_units(lines: Iterable[str]) -> list[str]:
    lines, phrases = list(lines), []
    multiple = "".join(f" {m[0]}" for x in lines if (m := _BARE_MULTIPLE.search(x)))
    for line in lines:
        # Commas part a line only where it has several units: "MWh, in thousands" is one phrase.
        parts = re.split(r";|,(?!\d)| and | & |(?<=\)) ", line)
        is_one = sum(map(bool, map(unit_in, parts))) < 2
        phrases += re.split(r";| and | & ", line) if is_one else parts
    return [
        phrase.strip() + (multiple if split_multiple(phrase)[1] == 1 else "")
        for phrase in phrases
        if unit_in(phrase) and not _OTHER_MENTION.search(split_multiple(phrase)[0])
    ]
