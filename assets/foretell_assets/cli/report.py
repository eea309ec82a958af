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
    """Write one HTML page that covers every finished run.

    It works offline, and shows up to 16 scenario-years hour by hour. --scenario and --year choose
    which.
    """
    typer.echo(foretell.report(config, out=out, scenarios=scenario, years=year))
