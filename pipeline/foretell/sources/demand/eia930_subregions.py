"""The names of EIA-930's subregions: the BA's code and EIA's own, as in ``PJM-DOM``."""

import re

from foretell.sources.tables.cells import name_key

_CODES = {
    "CISO": "PGAE SCE SDGE VEA",
    "ERCO": "COAS EAST FWES NCEN NRTH SCEN SOUT WEST",
    "ISNE": "4001 4002 4003 4004 4005 4006 4007 4008",
    "MISO": "0001 0004 0006 0027 0035 8910",
    "NYIS": "ZONA ZONB ZONC ZOND ZONE ZONF ZONG ZONH ZONI ZONJ ZONK",
    "PJM": "AE AEP AP ATSI BC CE DAY DEOK DOM DPL DUQ EKPC JC ME PE PEP PL PN PS RECO",
    "PNM": "Frep Jica KAFB KCEC LAC NTUA PNM TSGT",
    "SWPP": "CSWS EDE GRDA INDN KACY KCPL LES MPS NPPD OKGE OPPD SECI SPRM SPS WAUE WFEC WR",
}
_NAMES = [f"{ba}-{code}" for ba, codes in _CODES.items() for code in codes.split()]
_BY_KEY = {name_key(name): name for name in _NAMES}
_BY_CODE = {name.partition("-")[2].upper(): name for name in _NAMES}


def known_subregion(text: str) -> str | None:
    """The subregion that `text` names with its BA, in any case and punctuation: ``pjm_dom``."""
    return _BY_KEY.get(name_key(text))


def subregion_in_name(file_name: str) -> str | None:
    """The subregion with which a file's name starts, as in ``CISO-PGAE.csv``."""
    return known_subregion("-".join(re.split(r"[\W_]+", file_name)[:2]))


def subregion_name(ba: str, code: str) -> str | None:
    """The name for a row's BA and subregion cells. A blank `code` means the whole BA.

    A code that EIA has added since is taken as it stands, but needs its `ba`: else None.
    """
    code = code.upper().removeprefix(f"{ba}-")
    if number := re.fullmatch(r"(\d+)(\.0+)?", code):  # spreadsheets drop MISO's leading zeros
        code = number[1].zfill(4)
    if not code:
        return ba
    if not ba:
        return known_subregion(code) or _BY_CODE.get(code)
    return known_subregion(f"{ba}-{code}") or f"{ba}-{code}"


def parent_ba(series: str) -> str | None:
    """The BA of a series that is named as one of its subregions."""
    ba, _, code = series.partition("-")
    return ba if code and ba in _CODES else None
