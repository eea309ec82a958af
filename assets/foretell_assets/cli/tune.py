"""`foretell tune`."""

import typer

from foretell_assets.cli.console import ConfigOption, JobsOption, progress_bars


def tune(config: ConfigOption = None, jobs: JobsOption = None) -> None:
    """Search each BA's hyperparameters.

    The next run trains with the winners.
    """
    from foretell.runs import studies
    from foretell.runs.runner import Observer
    from foretell.settings.loading import load_settings
    from foretell.store.layout import Store
    from foretell_assets.cli.launching import launcher

    settings = load_settings(config)
    with launcher(settings, "tune") as dagster, progress_bars() as add_bar:
        run = studies.history_run(settings, studies.SEARCHED, jobs, Observer(add_bar, print))
        dagster.carry_out(run)
        studies.tune(run)
    typer.echo(f"Results: {Store(settings.store).tuning} (delete it to go back to the defaults)")
