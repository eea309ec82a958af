"""The names of EIA-930's subregions: the BA's code and EIA's own, as in ``PJM-DOM``."""

import re
from functools import cache

from foretell import regions
from foretell.sources.tables.cells import name_key

# PNM reports subregions too, but foretell does not project them.
_PNM_CODES = ("Frep", "Jica", "KAFB", "KCEC", "LAC", "NTUA", "PNM", "TSGT")


@cache
def _names() -> dict[str, str]:
    """Every subregion that EIA reports, by the `name_key` of its name."""
    names = (*regions.subregions().index, *(f"PNM-{code}" for code in _PNM_CODES))
    return {name_key(name): name for name in names}


def known_subregion(text: str) -> str | None:
    """The subregion that `text` names with its BA, in any case and punctuation: ``pjm_dom``."""
    return _names().get(name_key(text))


def subregion_in_name(file_name: str) -> str | None:
    """The subregion with which a file's name starts, as in ``CISO-PGAE.csv``."""
    return known_subregion("-".join(re.split(r"[\W_]+", file_name)[:2]))


def subregion_name(ba: str, code: str) -> str | None:
    """The series' name for a row's BA and subregion cells. A blank `code` means the whole BA.

    An unknown code, such as one that EIA has added lately, is accepted if the row gives its `ba`.
    Without that, the result is None.
    """
    code = code.upper().removeprefix(f"{ba}-")
    if number := re.fullmatch(r"(\d+)(\.0+)?", code):  # spreadsheets drop MISO's leading zeros
        code = number[1].zfill(4)
    if not code:
        return ba
    if not ba:
        with_code = (name for name in _names().values() if name.upper().endswith(f"-{code}"))
        return known_subregion(code) or next(with_code, None)
    return known_subregion(f"{ba}-{code}") or f"{ba}-{code}"


def parent_ba(series: str) -> str | None:
    """The BA of a series that is named as one of its subregions."""
    ba, _, code = series.partition("-")
    return ba if code and ba in map(regions.ba_of, _names().values()) else None
