"""One export from start to finish: choose, read the zones, sum the load, and write the files."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, cast, get_args

import xarray as xr
from pydantic import TypeAdapter, ValidationError

from foretell.errors import InputError, listing, note
from foretell.outputs.export import files, grid_models
from foretell.outputs.export.choice import choose_weather_years, zones_named
from foretell.outputs.export.zone_load import Export, export_level, export_load
from foretell.outputs.paths import EXPORTS, validate_output_path
from foretell.places import find_place
from foretell.projection.levels import Level
from foretell.settings.base import WeatherYears, as_list
from foretell.sources.geography.zones import read_zones


@dataclass(frozen=True)
class Layout:
    """A kind of load file. Without `write_year`, one file holds all the weather years."""

    suffixes: tuple[str, ...]
    write_year: Callable[[Export, Path], list[Path]] | None
    file_name: str | None = None
    """The name that the model looks for."""


LAYOUTS = {
    "wide": Layout(tuple(files.WRITERS), files.write_export),
    "genx": Layout((".csv",), grid_models.write_genx, "Demand_data.csv"),
    "plexos": Layout((".csv",), grid_models.write_plexos),
    "gridview": Layout((".csv",), grid_models.write_gridview),
    "powergenome": Layout((".csv", ".parquet"), None),
}


def export_run(
    projection_of: Callable[[int | None], xr.Dataset],
    run_weather_years: Sequence[int],
    output_dir: Path,
    *,
    zones: Path | None = None,
    level: str | None = None,
    regions: Any = None,
    layout: str = "wide",
    weather_years: Any = None,
    out: Path | None = None,
    utc_offset: int = 0,
    wrap: bool = False,
    perturbed: bool = False,
    **zone_options: Any,
) -> Export:
    """Write one scenario-year's load. See `foretell.export`.

    Args:
        projection_of: Gives the run's projection under a weather year. None means its own weather.
        run_weather_years: The run's weather years, if it has any beside its own.
        output_dir: Without `out`, the files go in its folder ``exports``.
        zones: A file of zones or buses, which `read_zones` reads with `zone_options`.
        level: Or one of foretell's own levels. By default it is that of the first of `regions`.
        regions: One or several of those zones or regions, to keep only them.
        layout: A key of `LAYOUTS`.
        weather_years: A year, a range such as ``"2016:2019"``, a list of both, or ``"all"``.
        out: The file. For each of several weather years, ``_weather<year>`` joins its name.
        utc_offset, wrap: As in `export_load`. The grid models' layouts always wrap.
        perturbed: Whether the projections hold the settings' what-if, which the file's name says.
    """
    names = [str(name) for name in as_list(regions)]
    if names and not (zones or level):
        level = find_place(names[0]).level
    _validate(zones, level, layout)
    kind = LAYOUTS[layout]
    own = projection_of(None)
    stamped_year = own_year = int(own.attrs["weather_year"])
    asked = _asked_years(weather_years, run_weather_years, kind)
    if kind.write_year is None:  # PowerGenome labels a replay by the year that it repeats.
        own_year = grid_models.year_of_weather(own.attrs)
    own_years = {stamped_year, own_year}
    if len(own_years) > 1 and own_years <= set(asked):
        raise InputError(f"{stamped_year} replays the weather of {own_year}. Export one of the two")
    years = choose_weather_years(asked, run_weather_years, own_years) or [None]
    is_split = kind.write_year is not None and (len(years) > 1 or (bool(asked) and not out))
    suffixes = [f"_weather{year}" for year in asked] if is_split else [""]
    stem = _default_stem(own, zones, level, names, layout, perturbed)
    paths = [_path(out, output_dir / EXPORTS, stem, suffix, kind) for suffix in suffixes]
    for path in paths:
        validate_output_path(path, kind.suffixes, zones)

    if zones:
        summed = partial(export_load, zones=zones_named(read_zones(zones, **zone_options), names))
    else:
        summed = partial(export_level, level=cast(Level, level), names=names)

    def exports() -> Iterator[Export]:
        for year in years:
            projection = own if year is None else projection_of(year)
            export = summed(projection, utc_offset=utc_offset, wrap=wrap or layout != "wide")
            if projection.attrs["stand_ins"]:
                note(f"Stand-ins: {projection.attrs['stand_ins']}")
            yield export

    if kind.write_year is None:
        export, written = grid_models.write_powergenome(exports(), paths[0])
    else:
        written = []
        for export, path in zip(exports(), paths, strict=True):
            written += kind.write_year(export, path)
    _note_clock(layout, utc_offset)
    held = tuple(year or own_year for year in years)
    return replace(export, files=tuple(written), weather_years=held)


def _validate(zones: Path | None, level: str | None, layout: str) -> None:
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout {layout!r}. Choose from {listing(LAYOUTS)}")
    if bool(zones) == bool(level):
        raise InputError("Give either a file of zones or buses, or --level ba, subregion or state")
    if level and level not in get_args(Level):
        raise InputError(f"There is no level {level!r}. Choose from {listing(get_args(Level))}")


def _asked_years(asked: Any, made: Sequence[int], kind: Layout) -> Sequence[int]:
    try:
        years: WeatherYears = TypeAdapter(WeatherYears).validate_python(asked)
    except ValidationError as error:
        raise InputError(f"--weather-year: {error.errors()[0]['ctx']['error']}") from None
    if years is None:
        return () if kind.write_year else made
    return made if years == "all" else years


def _default_stem(
    projection: xr.Dataset,
    zones: Path | None,
    level: str | None,
    names: list[str],
    layout: str,
    perturbed: bool,
) -> str:
    chosen = re.sub(r"[^\w-]+", "-", "-".join(names))[:60]
    parts = [
        zones.name.partition(".")[0] if zones else level,
        chosen,
        projection.attrs["scenario"],
        projection.attrs["year"],
        "perturbed" if perturbed else "",
        "" if layout == "wide" else layout,
    ]
    return "_".join(str(part) for part in parts if part)


def _path(out: Path | None, folder: Path, stem: str, suffix: str, kind: Layout) -> Path:
    if out:
        return out.with_name(f"{out.stem}{suffix}{out.suffix}") if suffix and out.name else out
    if kind.file_name:
        return folder / f"{stem}{suffix}" / kind.file_name
    return folder / f"{stem}{suffix}.csv"


def _note_clock(layout: str, utc_offset: int) -> None:
    """The grid models' files have no stamps to show their clock."""
    if layout == "wide":
        return
    clock = f"UTC{utc_offset:+d}" if utc_offset else "UTC"
    if layout == "powergenome":
        advice = "PowerGenome's own `utc_offset` comes on top of that"
    else:
        advice = "Your other profiles need the same clock: see --utc-offset"
    note(f"Hour 1 runs from 00:00 to 01:00 on 1 January, {clock}. {advice}")
