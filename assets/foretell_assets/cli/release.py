"""`foretell release`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import ConfigOption, ScenariosOption, YearsOption


def release(
    out: Annotated[Path, typer.Option(help="The release's folder, which must be new.")],
    config: ConfigOption = None,
    scenario: ScenariosOption = None,
    year: YearsOption = None,
    author: Annotated[
        list[str] | None, typer.Option(help="A name for the citation file. Repeatable.")
    ] = None,
    license: Annotated[str, typer.Option(help="SPDX name of the data's licence.")] = "CC-BY-4.0",
    title: Annotated[
        str | None, typer.Option(help="Its title. The default names the scenarios and years.")
    ] = None,
    doi: Annotated[str | None, typer.Option(help="A DOI that you have reserved for it.")] = None,
    date: Annotated[
        str | None, typer.Option(help="Its date, as 2030-06-01. Default: today.")
    ] = None,
    weather_year_load: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LEVEL",
            help="Add each weather year's hourly load by ba, state or county. Repeatable.",
        ),
    ] = None,
    export: Annotated[
        list[Path] | None,
        typer.Option(help="Add this file or folder, which `foretell export` wrote. Repeatable."),
    ] = None,
) -> None:
    """Freeze what has been run as a citable data package."""
    import foretell

    folder = foretell.release(
        out,
        config,
        scenarios=scenario,
        years=year,
        authors=author or (),
        license=license,
        title=title,
        doi=doi,
        date=date,
        weather_year_load=weather_year_load or (),
        exports=export or (),
    )
    typer.echo(f"Released under {license}: {folder}")
