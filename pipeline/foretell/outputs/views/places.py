"""The names and clocks of regions, and the lines that tell scenarios apart."""

from collections.abc import Iterable
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd
import xarray as xr

from foretell import regions
from foretell.places import Place

_INTERCONNECTION_OFFSETS = {"Eastern": -5, "Western": -8}
_CENTRAL_OFFSET = -6
_PART_OF_NATION = "Served counties"


def region_name(level: str, region: str | int) -> str:
    """A region's name in full, or its code where the tables hold none."""
    name = Place(level, str(region)).name
    return f"{region} ({name})" if level in ("ba", "subregion") and name != region else name


def name_in_projection(projection: xr.Dataset, level: str, region: str | int) -> str:
    """A region's name. If some counties have no load, the nation is called "Served counties"."""
    is_partial = level == "nation" and not projection["has_load"].all()
    return _PART_OF_NATION if is_partial else region_name(level, region)


def name_in_table(peaks: pd.DataFrame, level: str, region: str | int) -> str:
    """As `name_in_projection`, but from a table of regions' peaks, in which states may be blank."""
    served = peaks.loc[(peaks["level"] == "state") & peaks["peak_mwh"].notna(), "region"]
    is_partial = level == "nation" and 0 < served.nunique() < len(regions.states())
    return _PART_OF_NATION if is_partial else region_name(level, region)


def utc_offset_hours(level: str, region: str | int) -> int:
    """Hours from UTC to a region's standard time."""
    if level in ("nation", "interconnection"):
        return _INTERCONNECTION_OFFSETS.get(str(region), _CENTRAL_OFFSET)
    winter = ZoneInfo(regions.timezone_of(level, region)).utcoffset(datetime(2019, 1, 1))
    return int(winter.total_seconds() // 3600) if winter else 0


def scenario_line_styles(scenarios: Iterable[str]) -> list[tuple[str, int, int]]:
    """Each scenario, in order, with the number of its colour and of its dash.

    In `rcp85hotter_ssp3`, what comes before the last underscore picks the colour, and what comes
    after it the dash.
    """
    colours: dict[str, int] = {}
    dashes: dict[str, int] = {"": 0}
    looks = []
    for name in sorted(set(scenarios)):
        family, _, member = name.rpartition("_") if "_" in name else (name, "", "")
        colour = colours.setdefault(family, len(colours))
        looks.append((name, colour, dashes.setdefault(member, len(dashes) - 1)))
    return looks
