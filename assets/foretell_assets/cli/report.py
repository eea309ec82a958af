"""`foretell report`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import ConfigOption

_IN_DETAIL = "Include the hours of this {}. Repeatable. Default: as many as fit."


def report(
    config: ConfigOption = None,
    out: Annotated[
        Path | None, typer.Option(help="HTML file. Default: report.html in the output folder.")
    ] = None,
    scenario: Annotated[list[str] | None, typer.Option(help=_IN_DETAIL.format("scenario"))] = None,
    year: Annotated[list[str] | None, typer.Option(help=_IN_DETAIL.format("year, or A:B"))] = None,
) -> None:
    """Write one HTML page of every finished run, which works offline, and print its path."""
    from foretell.outputs.report import write_report
    from foretell.runs.results import Results
    from foretell.settings.loading import load_settings

    settings = load_settings(config)
    years = load_settings(config, years=year).years if year else ()
    target = out or settings.output_dir / "report.html"
    typer.echo(write_report(Results(settings), target, scenarios=scenario or (), years=years))
