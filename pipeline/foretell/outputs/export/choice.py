"""Choosing what to export: the run, its weather years, and the regions."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import xarray as xr

from foretell.errors import InputError, listing
from foretell.places import code_of, suggestion
from foretell.projection.levels import Level, hourly_load
from foretell.sources.geography.zones import Zones
from foretell.sources.tables.cells import name_key, shown


def choose_run(
    finished: Sequence[tuple[str, int]],
    scenario: str | None,
    year: int | None,
    configured: Collection[tuple[str, int]],
) -> tuple[str, int]:
    """The one finished run that fits what was asked or, of several, the one in the settings."""
    if not finished:
        raise InputError("There is no projection to export yet: run `foretell run` first")
    fitting = [(s, y) for s, y in finished if scenario in (None, s) and year in (None, y)]
    for runs in (fitting, [run for run in fitting if run in configured]):
        if len(runs) == 1:
            return runs[0]
    choices = listing(f"{s} {y}" for s, y in fitting or finished)
    if fitting:
        raise InputError(f"Choose one run with --scenario and --year, from: {choices}")
    asked = " ".join(str(part) for part in (scenario, year) if part is not None)
    raise InputError(f"`foretell run` has made no projection for {asked}. It has made: {choices}")


def choose_weather_years(
    asked: Sequence[int], made: Sequence[int], own: Collection[int]
) -> list[int | None]:
    """The `asked` years, of those that the run has `made`. None stands for its `own` year."""
    if lacking := [year for year in asked if year not in (*made, *own)]:
        raise InputError(
            f"The run lacks the weather of {listing(lacking)}. It has "
            f"{listing(sorted({*made, *own}), 50)}. Add years with `foretell run --weather-year`"
        )
    return [year if year in made else None for year in asked]


def regions_named(projection: xr.Dataset, level: Level, names: Sequence[str]) -> list[str]:
    """The codes of regions as a user names them. A BA stands for its subregions."""
    if not names:
        return []
    first_hour = projection.isel(time_utc=slice(1))
    known = [str(code) for code in hourly_load(first_hour, level).indexes[level]]
    codes = []
    for name in names:
        code = str(code_of(code_of(name.strip(), level), "ba" if level == "subregion" else level))
        key = name_key(str(int(code)) if code.isdecimal() else code)
        found = [c for c in known if key in (name_key(c), name_key(c.partition("-")[0]))]
        if not found:
            raise InputError(
                f"The run has no {level} {shown(name)}. It has {listing(known, 140)}."
                f"{suggestion(name, level)}"
            )
        codes += found
    return list(dict.fromkeys(codes))


def zones_named(zones: Zones, names: Sequence[str]) -> Zones:
    """Only the zones in `names`, in that order, if any are given."""
    if unknown := [name for name in names if name not in zones.names]:
        raise InputError(
            f"There is no zone {listing(map(shown, unknown))}. There are {listing(zones.names, 30)}"
        )
    if not names:
        return zones
    shares = zones.shares[zones.shares["zone"].isin(names)]
    return replace(zones, names=list(dict.fromkeys(names)), shares=shares)
