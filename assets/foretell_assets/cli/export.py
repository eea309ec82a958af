"""`foretell export`."""

from pathlib import Path
from typing import Annotated

import typer

import foretell
from foretell_assets.cli.console import ConfigOption


def export(
    zones: Annotated[
        Path,
        typer.Argument(
            help="A table of county_fips, zone and share; a table of bus, latitude, longitude "
            "and weight; or a GIS file of polygons or points."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="A .csv, .parquet or .nc file. Default: a CSV in <output_dir>/exports."),
    ] = None,
    config: ConfigOption = None,
    scenario: Annotated[str | None, typer.Option(help="Needed if several have been run.")] = None,
    year: Annotated[int | None, typer.Option(help="Needed if several have been run.")] = None,
    perturbed: Annotated[
        bool, typer.Option("--perturbed", help="Add the settings' perturbations.")
    ] = False,
    utc_offset: Annotated[
        int, typer.Option(min=-12, max=14, help="Hours ahead of UTC: -6 is Central Standard Time.")
    ] = 0,
    wrap: Annotated[
        bool, typer.Option("--wrap", help="Join the year's ends, to keep a calendar year.")
    ] = False,
    name_column: Annotated[str | None, typer.Option(help="Column of zone or bus names.")] = None,
    crs: Annotated[
        str | None, typer.Option(help="Coordinate system, such as EPSG:5070. Default: the file's.")
    ] = None,
    layer: Annotated[str | None, typer.Option(help="GIS layer, or workbook sheet.")] = None,
    reach_km: Annotated[
        float, typer.Option(help="A county with no bus goes to the nearest one this close.")
    ] = 100.0,
    cross_states: Annotated[
        bool, typer.Option("--cross-states", help="Let that bus lie in another state.")
    ] = False,
) -> None:
    """Write a year's hourly load for your own zones or buses, as one wide table."""
    result = foretell.export(
        zones,
        config,
        out=out,
        scenario=scenario,
        year=year,
        perturbed=perturbed,
        utc_offset=utc_offset,
        wrap=wrap,
        name_column=name_column,
        crs=crs,
        layer=layer,
        reach_km=reach_km,
        cross_states=cross_states,
    )
    typer.echo(result.describe())
    for path in result.files:
        typer.echo(f"Wrote {path}")
