"""`foretell peaks`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import ConfigOption, JobsOption, YearsOption, progress_bars


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"


def peaks(
    regions: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="REGION...",
            help="Such as ERCOT, Florida or 'Harris County, TX'. Default: the settings' `regions`.",
            show_default=False,
        ),
    ] = None,
    year: YearsOption = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(help="A scenario. Repeatable. Default: the settings', or else `reference`."),
    ] = None,
    format: Annotated[
        Format, typer.Option(case_sensitive=False, help="For reading, or for a spreadsheet.")
    ] = Format.TABLE,
    plot: Annotated[
        Path | None, typer.Option(help="Also draw the peaks over time: .png, .svg or .pdf.")
    ] = None,
    weather_year: Annotated[
        list[str] | None, typer.Option(help="Fewer weather years than all, such as 2004:2023.")
    ] = None,
    perturbed: Annotated[
        bool, typer.Option("--perturbed", help="Add the settings' perturbations.")
    ] = False,
    config: ConfigOption = None,
    jobs: JobsOption = None,
) -> None:
    """Print a region's energy, and its peaks to plan for."""
    from foretell.errors import note
    from foretell.outputs import peak_text
    from foretell.outputs.paths import validate_output_path
    from foretell.runs.peak_answers import answer_for

    if plot:
        validate_output_path(plot, (".png", ".svg", ".pdf"), None)
    asked = {"scenarios": scenario, "years": year, "weather_years": weather_year}
    with progress_bars() as add_bar:
        answer = answer_for(regions, config, perturbed, jobs, add_bar, **asked)
    if format == Format.CSV:
        typer.echo(peak_text.as_csv(answer.table), nl=False)
        if answer.stand_ins:
            note(f"Stand-ins: {'; '.join(answer.stand_ins)}")
    else:
        typer.echo("\n".join(peak_text.answer_lines(answer)))
    for message in answer.notes:
        note(message)
    if plot:
        from foretell.files import atomic_path
        from foretell.outputs.plots import peak_paths

        with atomic_path(plot) as temporary:
            peak_paths(answer.table, answer.observed).savefig(temporary, format=plot.suffix[1:])
        typer.echo(f"Wrote {plot}", err=True)
