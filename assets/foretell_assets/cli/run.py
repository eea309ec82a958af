"""`foretell run`."""

from typing import Annotated

import typer

import foretell
from foretell_assets.cli.console import (
    ConfigOption,
    JobsOption,
    ScenariosOption,
    YearsOption,
    progress_bars,
)


def run(
    config: ConfigOption = None,
    scenario: ScenariosOption = None,
    year: YearsOption = None,
    weather_year: Annotated[
        list[str] | None,
        typer.Option(
            help="Also run over these weather years: one, a range A:B, or `all`. Repeatable. "
            "A scenario-year remembers them until you give others, or `none`."
        ),
    ] = None,
    jobs: JobsOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would run, and why.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Build everything again, models included.")
    ] = False,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="ASSET", help="Build this asset again, and nothing after it."),
    ] = None,
    report: Annotated[
        bool, typer.Option("--report", help="Then write the report, as `foretell report` does.")
    ] = False,
) -> None:
    """Project hourly load, doing only the work that is out of date."""
    from foretell.settings.loading import load_settings

    settings = load_settings(config, scenarios=scenario, years=year, weather_years=weather_year)

    from foretell.runs.runner import Observer, Run
    from foretell_assets.cli import closing
    from foretell_assets.cli.launching import launcher

    if dry_run:
        planned = Run.as_asked(settings, force, select or (), jobs, Observer(announce=typer.echo))
        typer.echo("\n".join(closing.plan_lines(planned.dry_run())))
        return
    with launcher(settings, "run") as dagster, progress_bars() as add_bar:
        asked = Run.as_asked(settings, force, select or (), jobs, Observer(add_bar, print))
        asked.built_alongside = "model_scores" if report else None
        summary = dagster.carry_out(asked)
    typer.echo("\n".join(closing.summary_lines(summary)))
    summary.raise_failures()
    if report:
        typer.echo(f"Report: {foretell.report(config, scenarios=scenario, years=year)}")
