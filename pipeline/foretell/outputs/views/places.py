"""The names and clocks of regions, and the lines that tell scenarios apart."""

from collections.abc import Iterable
from datetime import datetime
from zoneinfo import ZoneInfo

from foretell import regions

_EASTERN, _CENTRAL, _MOUNTAIN, _PACIFIC = -5, -6, -7, -8

# A state that spans two zones takes the one where most of its people live.
_STATES_WEST_OF_EASTERN_TIME = {
    _CENTRAL: "AL AR IA IL KS LA MN MO MS ND NE OK SD TN TX WI",
    _MOUNTAIN: "AZ CO ID MT NM UT WY",
    _PACIFIC: "CA NV OR WA",
}
_STATE_OFFSETS = {
    state: offset
    for offset, states in _STATES_WEST_OF_EASTERN_TIME.items()
    for state in states.split()
}
_INTERCONNECTION_OFFSETS = {"Eastern": _EASTERN, "Western": _PACIFIC}


def region_name(level: str, region: str | int) -> str:
    """A region's name in full, or its code where the tables hold none."""
    if level == "nation":
        return "Contiguous United States"
    if level == "interconnection":
        return f"{region} Interconnection"
    if level == "county":
        county = regions.counties().loc[int(region)]
        return f"{county['name']}, {county['state']}"
    if level == "state":
        return str(regions.states()["name"].get(region, region))
    name = regions.balancing_authorities()["name"].get(region)
    return f"{region} ({name})" if name else str(region)


def utc_offset_hours(level: str, region: str | int) -> int:
    """Hours from UTC to a region's standard time. Counties take their state's."""
    if level == "county":
        return utc_offset_hours("state", regions.counties().loc[int(region), "state"])
    if level == "state":
        return _STATE_OFFSETS.get(str(region), _EASTERN)
    if level == "ba":
        zone = regions.balancing_authorities()["timezone"].get(region)
        winter = ZoneInfo(zone if isinstance(zone, str) else "UTC").utcoffset(datetime(2019, 1, 1))
        return int(winter.total_seconds() // 3600) if winter else 0
    return _INTERCONNECTION_OFFSETS.get(str(region), _CENTRAL)


def scenario_looks(scenarios: Iterable[str]) -> list[tuple[str, int, int]]:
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
