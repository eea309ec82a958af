"""Work on the models alone: scoring them, and searching for their hyperparameters."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from foretell import regions, scenarios, subregions
from foretell.errors import InputError, listing, note
from foretell.files import atomic_path, json_text, write_text
from foretell.models.defaults import FITTED_MODELS
from foretell.projection.allocation import allocation_weights
from foretell.runs.runner import Observer, Run
from foretell.settings.loading import load_settings
from foretell.settings.root import Settings
from foretell.sources.geography.population import embedded_census
from foretell.stages.demand import SAMPLE_HISTORY
from foretell.stages.models import TRAINING_DATA
from foretell.territory.table import embedded_territory
from foretell.weather import read_historical_weather
from foretell.weather.record import fitted

EVALUATED = ("model_scores", "model_drift")
SEARCHED = tuple(TRAINING_DATA)


def history_run(
    settings: Settings,
    assets: tuple[str, ...],
    jobs: int | None = None,
    observer: Observer | None = None,
) -> Run:
    """A run of some unpartitioned assets, as if `inputs.ba_load` did not replace the models."""
    if settings.inputs.ba_load and not settings.inputs.demand:
        raise InputError(
            "these settings have no models, as inputs.ba_load takes their place; "
            "take it out, or set inputs.demand"
        )
    inputs = settings.inputs.model_copy(update={"ba_load": ()})
    settings = settings.model_copy(update={"inputs": inputs, "dask_scheduler": None})
    return Run(settings, assets, partitions=[], jobs=jobs, observer=observer)


def evaluate(run: Run, folder: Path | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores and predictions of a built run of `EVALUATED`, also written to `folder`."""
    _repeat_notes(run)
    scored, model = run.builder.value("model_scores"), run.settings.model
    if scored.scores["mape_pct"].isna().all():
        reasons = listing(scored.scores["note"].unique(), 3)
        raise InputError(f"no BA could be scored on model.test_years: {reasons}")
    if seen := sorted(set(model.test_years) & set(model.train_years)):
        note(f"The models were trained on {listing(seen)}, so these scores flatter them.")
    if drift := run.builder.finished.get("model_drift"):
        note(drift.record.checks[0].message)
    if folder:
        if drift:
            write_scores(run.builder.value("model_drift"), folder / "drift.csv")
        write_scores(scored.scores, folder / "scores.csv")
        with atomic_path(folder / "predictions.parquet") as temporary:
            scored.predictions.to_parquet(temporary, index=False)
    return scored.scores.copy(), scored.predictions.copy()


def write_scores(scores: pd.DataFrame, target: Path) -> None:
    """Write a table of errors as CSV."""
    rounded = scores.round(dict.fromkeys(scores.select_dtypes(float), 4))
    write_text(target, rounded.to_csv(index=False, lineterminator="\n"))


def tune(run: Run) -> dict[str, Any]:
    """Search each BA's hyperparameters on a built run of `SEARCHED`, for later trainings to use."""
    from foretell.models.search import search_hyperparameters

    _repeat_notes(run)
    builder = run.builder
    sound_mwh = builder.value("clean_demand", TRAINING_DATA["clean_demand"]).sound_mwh
    results = search_hyperparameters(
        sound_mwh.reindex(columns=scenarios.chosen_bas(run.settings)),
        builder.value("historical_weather"),
        run.settings.model,
        jobs=builder.runtime.jobs,
        progress=run.observer.add_bar("Searching"),
    )
    write_text(builder.store.tuning, json_text(results))
    return results


def fit_default_models(out: Path) -> Path:
    """Train the default models on the sample, and write them into the folder `out`."""
    with tempfile.TemporaryDirectory() as store:
        run = Run(load_settings({"store": store}), ["load_models"], [], force=["load_models"])
        run.complete()
        run.builder.value("load_models").save(out / FITTED_MODELS.name)
    return out / FITTED_MODELS.name


def fit_weather_defaults(data_dir: Path, out: Path) -> list[Path]:
    """Write the weather record and the pattern of warming, from `weather/` of `data_dir`."""
    from foretell.weather.record.fitting import fit_record
    from foretell.weather.warming_pattern import fit_warming_pattern

    people, ba_mix = _people_of_places()
    sample = read_historical_weather([SAMPLE_HISTORY])
    of_bas = people[fitted.places_of("ba", people.columns)]
    of_bas = of_bas.set_axis(fitted.codes_of(of_bas.columns), axis="columns")
    return [
        *fit_record(data_dir / "weather", sample, people, ba_mix, out / fitted.FOLDER.name),
        fit_warming_pattern(
            data_dir / "weather/cmip6_regional_monthly_c.parquet", of_bas, sample, out
        ),
    ]


def _people_of_places() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The weather record's tables `people` and `ba_mix`, for 2019.

    They hold each county's and each BA's share of every BA, state or subregion. A subregion weighs
    its counties by their load, and the other levels by their people.
    """
    with tempfile.TemporaryDirectory() as store:
        run = Run(load_settings({"store": store}), ["energy_placement"], [])
        run.complete()
        placement = run.builder.value("energy_placement")["census"]
    residents, served = embedded_census()[2019], embedded_territory()
    served = served[served["ba"].isin(regions.modelled_bas())]
    areas = subregions.area_weights(placement, residents, 2019).to_pandas()
    people = {
        "ba": allocation_weights(served, residents, residents, "population").to_pandas().T,
        "state": pd.get_dummies(regions.counties()["state"]).mul(residents, axis="index"),
        "subregion": areas.loc[regions.subregions().index].T,
    }
    ba_mix = {
        "state": served.pivot_table("state_sales_mwh", "ba", "state", "first"),
        "subregion": pd.get_dummies(regions.subregions()["ba"], dtype=float).T,
    }
    by_county = _as_shares(people).rename(index="{:05d}".format).astype("float32")
    return by_county, _as_shares(ba_mix).fillna(0).rename(index="ba/{}".format)


def _as_shares(by_level: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The levels' tables side by side, with each column ``<level>/<region>`` adding up to 1."""
    shares = [t.add_prefix(f"{level}/") / t.sum().to_numpy() for level, t in by_level.items()]
    return pd.concat(shares, axis="columns")


def _repeat_notes(run: Run) -> None:
    for message in run.finish().notes:
        note(message)
