"""`foretell run`."""

from typing import Annotated

import typer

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
) -> None:
    """Project hourly load, doing only the work that is out of date."""
    from foretell.settings.loading import load_settings

    settings = load_settings(config, scenarios=scenario, years=year)

    from foretell.runs import runner
    from foretell_assets.cli import closing
    from foretell_assets.cli.watching import command_journal

    if dry_run:
        observer = runner.Observer(announce=typer.echo)
        plan = runner.plan_run(settings, force=force, select=select or (), observer=observer)
        typer.echo("\n".join(closing.plan_lines(plan)))
        return
    with command_journal(settings, "run") as journal:
        with progress_bars() as add_bar:
            observer = runner.Observer(add_bar, print, journal.report)
            summary = runner.run_pipeline(
                settings, jobs=jobs, force=force, select=select or (), observer=observer
            )
        typer.echo("\n".join(closing.summary_lines(summary)))
        summary.raise_failures()
