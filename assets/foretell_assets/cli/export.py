"""`foretell export`."""

from pathlib import Path
from typing import Annotated

import typer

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
    from itertools import product

    from foretell.errors import InputError, note
    from foretell.outputs.export import export_load, read_zones, write_export
    from foretell.outputs.export.files import writer_for
    from foretell.outputs.export.selection import choose_run
    from foretell.runs.results import Results
    from foretell.settings.loading import load_settings

    settings = load_settings(config)
    results = Results(settings)
    configured = set(product(settings.scenarios, settings.years))
    scenario, year = choose_run(results.finished(), scenario, year, configured)
    name = f"{zones.name.partition('.')[0]}_{scenario}_{year}{'_perturbed' if perturbed else ''}"
    out = out or settings.output_dir / "exports" / f"{name}.csv"
    writer_for(out)  # refuses an unknown ending before the work
    if out.exists() and zones.exists() and out.samefile(zones):
        raise InputError(f"{out}: the export would overwrite its own input")
    mapped = read_zones(
        zones,
        name_column=name_column,
        crs=crs,
        layer=layer,
        reach_km=reach_km,
        cross_states=cross_states,
        reading=settings.reading,
    )
    projection = results.projection(scenario, year, perturbed)
    result = export_load(projection, mapped, utc_offset=utc_offset, wrap=wrap)
    files = write_export(result, out)
    if projection.attrs["stand_ins"]:
        note(f"Stand-ins: {projection.attrs['stand_ins']}")
    typer.echo(result.describe())
    for path in files:
        typer.echo(f"Wrote {path}")
