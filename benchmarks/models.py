"""Score the load models by the protocol, beside TELL's, on other splits and on warmer weather.

    python benchmarks/models.py [protocol] [tell] [splits] [--bas ERCO PJM ...] [--jobs N]

Models are trained on the screened sample, as in a run. They are scored on the hours that Ruggles
et al. found sound. `protocol` also draws docs/images/warming_response.png, unless --bas is given.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import foretell_data
from foretell.cleaning import screen
from foretell.models import LoadModels, evaluate_models, train_models
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.model import ModelSettings
from foretell.sources.demand.eia930 import read_demand
from foretell.weather import read_historical_weather, replay
from peers import HERE, SHARED
from validation_protocol import sound_bas

SAMPLE = foretell_data.path("sample/ba_history_2016_2019.parquet")
OTHER_SPLITS = (((2016, 2017), 2018), ((2017, 2018, 2019), 2016), ((2016,), 2017))
WARMINGS_K = [0, 2, 4, 6]


def sample_history(bas: list[str] | None) -> tuple[pd.DataFrame, xr.Dataset]:
    """The sample's sound demand and its weather."""
    demand = read_demand([SAMPLE])
    demand = demand[bas] if bas else demand
    weather = read_historical_weather([SAMPLE]).sel(ba=list(demand.columns))
    flags = screen(demand, CleaningSettings(screening="strict"))  # as a run screens the sample
    return demand.where(flags.isna()), weather


def score(models: LoadModels, weather: xr.Dataset, year: int) -> pd.DataFrame:
    scores = evaluate_models(models, sound_bas(SHARED), weather, [year])[0]
    return scores.dropna(subset="mape_pct").set_index("ba")


def headline(scores: pd.DataFrame) -> pd.Series:
    medians = ["mape_pct", "mape_pct_levelled", "peak_error_pct", "coverage_pct"]
    figures = scores.filter(medians).median().add_prefix("median_")
    figures["weighted_mape_pct"] = np.average(scores["mape_pct"], weights=scores["mean_mwh"])
    figures["r2_over_0.75"] = (scores["r2"] > 0.75).sum()
    figures["mape_under_10"] = (scores["mape_pct"] < 10).sum()
    return figures


def compare(title: str, **scores: pd.DataFrame) -> None:
    """Print two sets of scores side by side, and where the first is not the better."""
    (name, ours), (_, theirs) = scores.items()
    behind = ours.index[ours["mape_pct"] >= theirs["mape_pct"].reindex(ours.index)]
    print(f"\n{title}")
    print(pd.DataFrame({key: headline(table) for key, table in scores.items()}).round(2))
    print(f"{name} leads in {len(ours) - len(behind)} of {len(ours)}; not in", *behind, flush=True)


def summer_peaks(models: LoadModels, weather: xr.Dataset, warmings_k: list[int]) -> pd.DataFrame:
    """The highest load of June to September 2019, warming x BA."""
    base = weather.sel(time_utc="2019")
    loads = {k: models.predict(replay(base, 2019, k)) for k in warmings_k}
    physical = all((np.isfinite(load) & (load > 0)).all(axis=None) for load in loads.values())
    print(f"\nLoad positive and finite at +{warmings_k} K: {physical}")
    return pd.DataFrame({k: load["2019-06":"2019-09"].max() for k, load in loads.items()}).T


def draw_warming(peaks: pd.DataFrame, target: Path) -> None:
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplots()
    rise_pct = (100 * (peaks / peaks.loc[0] - 1)).drop(0).T.sort_values(WARMINGS_K[-1])
    for kelvin, colour in zip(
        rise_pct.columns[::-1], ["#a50f15", "#fb6a4a", "#fcbba1"], strict=True
    ):
        axes.bar(rise_pct.index, rise_pct[kelvin], color=colour, label=f"+{kelvin} K", zorder=2)
    axes.set_title("Summer peak of the 20 largest BAs, with 2019's weather warmed", loc="left")
    axes.set_ylabel("Rise in peak load (%)")
    axes.tick_params("x", labelsize=8, length=0)
    axes.grid(axis="y", color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(x=0.01)
    axes.legend(frameon=False)
    target.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(target, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["protocol", "tell", "splits"])
    parser.add_argument("--bas", nargs="+")
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    demand, weather = sample_history(args.bas)
    shipped = pd.read_csv(SHARED / "reference/tell/scores_2019.csv", index_col="ba")
    shipped = shipped.rename(columns={"mape": "mape_pct", "peak_error": "peak_error_pct"})
    shipped = shipped.filter(list(demand.columns), axis="index")

    def train(**settings: object) -> LoadModels:
        return train_models(demand, weather, ModelSettings(**settings), jobs=args.jobs)

    if "protocol" in args.parts:
        models = train()
        scores = score(models, weather, 2019)
        columns = ["mean_mwh", "mape_pct", "mape_pct_levelled", "r2", "bias_pct", "peak_error_pct"]
        table = scores[[*columns, "coverage_pct"]].assign(tell_mape_pct=shipped["mape_pct"])
        print(table.round(2).to_string())
        compare("Trained on 2016-2018, scored on 2019", foretell=scores, TELL=shipped)
        peaks = summer_peaks(models, weather, WARMINGS_K)
        peaks = peaks[scores["mean_mwh"].nlargest(20).index]
        pct_per_k = (100 * peaks.pct_change().div(np.gradient(WARMINGS_K), axis=0)).dropna()
        print("Rise of the summer peak at each step, % per K", pct_per_k.T.round(2), sep="\n")
        if not args.bas:
            draw_warming(peaks, HERE.parent / "docs/images/warming_response.png")
    if "tell" in args.parts:
        scores = score(train(preset="tell"), weather, 2019)
        compare("preset: tell, scored on 2019", preset_tell=scores, TELL=shipped)
    if "splits" in args.parts:
        for train_years, year in OTHER_SPLITS:
            ours, theirs = (
                score(train(preset=preset, train_years=train_years), weather, year)
                for preset in ("foretell", "tell")
            )
            compare(
                f"Trained on {train_years}, scored on {year}", foretell=ours, preset_tell=theirs
            )


if __name__ == "__main__":
    main()
