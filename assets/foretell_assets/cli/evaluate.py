"""`foretell evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell.errors import listing
from foretell_assets.cli.console import ConfigOption, JobsOption


def evaluate(
    out: Annotated[Path, typer.Option(help="Folder for scores.csv and predictions.parquet.")],
    config: ConfigOption = None,
    jobs: JobsOption = None,
) -> None:
    """Score each BA's load model on the test years, training it first if need be."""
    from foretell.runs import studies
    from foretell.settings.loading import load_settings
    from foretell_assets.cli.watching import command_observer

    settings = load_settings(config)
    with command_observer(settings, "evaluate") as observer:
        scores, _ = studies.evaluate(settings, out, jobs, observer)
    scored = scores.dropna(subset="mape_pct")
    weighted_pct = (scored["mape_pct"] * scored["mean_mwh"]).sum() / scored["mean_mwh"].sum()
    typer.echo(
        f"{len(scored)} of {len(scores)} BAs scored on {listing(settings.model.test_years)}: "
        f"median MAPE {scored['mape_pct'].median():.2f}%, weighted by load {weighted_pct:.2f}%, "
        f"median peak error {scored['peak_error_pct'].median():.2f}%."
    )
    for reason, bas in scores[scores["mape_pct"].isna()].groupby("note")["ba"]:
        typer.echo(f"Not scored: {', '.join(bas)}: {reason}")
    typer.echo(f"Files: {out / 'scores.csv'}, {out / 'predictions.parquet'}")
