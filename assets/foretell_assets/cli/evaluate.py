"""`foretell evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell.errors import listing
from foretell_assets.cli.console import ConfigOption, JobsOption, progress_bars


def evaluate(
    out: Annotated[Path, typer.Option(help="Folder for the scores and predictions.")],
    config: ConfigOption = None,
    jobs: JobsOption = None,
) -> None:
    """Score each BA's load model on the test years.

    A model is trained first if need be.
    """
    from foretell.runs import studies
    from foretell.runs.runner import Observer
    from foretell.settings.loading import load_settings
    from foretell_assets.cli.launching import launcher

    settings = load_settings(config)
    with launcher(settings, "evaluate") as dagster, progress_bars() as add_bar:
        run = studies.history_run(settings, studies.EVALUATED, jobs, Observer(add_bar, print))
        out.mkdir(parents=True, exist_ok=True)  # before the work, in case it cannot be made
        dagster.carry_out(run)
    scores, _ = studies.evaluate(run, out)
    scored = scores.dropna(subset="mape_pct")
    weighted_pct = (scored["mape_pct"] * scored["mean_mwh"]).sum() / scored["mean_mwh"].sum()
    typer.echo(
        f"{len(scored)} of {len(scores)} BAs scored on {listing(settings.model.test_years)}: "
        f"median MAPE {scored['mape_pct'].median():.2f}%, weighted by load {weighted_pct:.2f}%, "
        f"median peak error {scored['peak_error_pct'].median():.2f}%."
    )
    for reason, bas in scores[scores["mape_pct"].isna()].groupby("note")["ba"]:
        typer.echo(f"Not scored: {', '.join(bas)}: {reason}")
    names = ["scores.csv", "predictions.parquet"]
    names += ["drift.csv"] if "model_drift" in run.builder.finished else []
    typer.echo(f"Files: {', '.join(str(out / name) for name in names)}")
