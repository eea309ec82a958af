"""`foretell report`."""

from pathlib import Path
from typing import Annotated

import typer

import foretell
from foretell_assets.cli.console import ConfigOption, ScenariosOption, YearsOption


def report(
    config: ConfigOption = None,
    out: Annotated[
        Path | None, typer.Option(help="HTML file. Default: report.html in the output folder.")
    ] = None,
    scenario: ScenariosOption = None,
    year: YearsOption = None,
) -> None:
    """Write one HTML page of every finished run, which works offline, and print its path.

    It shows up to 16 scenario-years hour by hour; --scenario and --year choose which.
    """
    typer.echo(foretell.report(config, out=out, scenarios=scenario, years=year))
