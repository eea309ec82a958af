"""`foretell tune`."""

import typer

from foretell_assets.cli.console import ConfigOption, JobsOption


def tune(config: ConfigOption = None, jobs: JobsOption = None) -> None:
    """Search each BA's hyperparameters. The next run trains with the winners."""
    from foretell.runs import studies
    from foretell.runs.store import Store
    from foretell.settings.loading import load_settings
    from foretell_assets.cli.watching import command_observer

    settings = load_settings(config)
    with command_observer(settings, "tune") as observer:
        studies.tune(settings, jobs, observer)
    typer.echo(f"Results: {Store(settings.store).tuning} (delete it to go back to the defaults)")
