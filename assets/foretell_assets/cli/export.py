"""`foretell export`."""

from pathlib import Path
from typing import Annotated

import typer

import foretell
from foretell_assets.cli.console import ConfigOption


def export(
    zones: Annotated[
        Path | None,
        typer.Argument(
            help="A table of county_fips, zone and share; a table of bus, latitude, longitude "
            "and weight; or a GIS file of polygons or points. Or give --level."
        ),
    ] = None,
    level: Annotated[
        str | None,
        typer.Option(
            help="In place of a file: ba, subregion, state, county, interconnection or nation."
        ),
    ] = None,
    region: Annotated[
        list[str] | None,
        typer.Option(help="Keep only this region or zone, or this BA's subregions. Repeatable."),
    ] = None,
    layout: Annotated[
        str, typer.Option(help="wide, genx, plexos, gridview or powergenome.")
    ] = "wide",
    weather_year: Annotated[
        list[str] | None,
        typer.Option(
            help="A weather year of the run, a range such as 2016:2019, or `all`. Repeatable. "
            "1-in-10 or 1-in-2 takes the year whose peak is nearest to that planning peak. "
            "Default: the run's own year, and all for powergenome."
        ),
    ] = None,
    season: Annotated[
        str | None,
        typer.Option(help="The season of that planning peak: annual (default), summer or winter."),
    ] = None,
    peak_of: Annotated[
        str | None,
        typer.Option(help="The region of that planning peak. Default: the one --region."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="A .csv file; or .parquet (wide, powergenome) or .nc (wide). "
            "Default: a CSV in <output_dir>/exports."
        ),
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
    weight_column: Annotated[
        str | None, typer.Option(help="Column of shares or bus weights, or `none`.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option(help="Coordinate system, such as EPSG:5070. Default: the file's.")
    ] = None,
    layer: Annotated[
        str | None, typer.Option("--layer", "--sheet", help="GIS layer, or workbook sheet.")
    ] = None,
    reach_km: Annotated[
        float, typer.Option(help="A county with no bus goes to the nearest one this close.")
    ] = 100.0,
    cross_states: Annotated[
        bool, typer.Option("--cross-states", help="Let that bus lie in another state.")
    ] = False,
) -> None:
    """Write hourly load by region, zone or bus, for a grid model."""
    result = foretell.export(
        zones,
        config,
        out=out,
        level=level,
        regions=region,
        layout=layout,
        scenario=scenario,
        year=year,
        weather_years=weather_year,
        season=season,
        peak_of=peak_of,
        perturbed=perturbed,
        utc_offset=utc_offset,
        wrap=wrap,
        name_column=name_column,
        weight_column=weight_column,
        crs=crs,
        layer=layer,
        reach_km=reach_km,
        cross_states=cross_states,
    )
    typer.echo(result.describe())
    for path in result.files:
        typer.echo(f"Wrote {path}")
