"""The accuracy reached with real ordinary weather, and the commands of docs/retraining.md."""

import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from foretell.cleaning import screen
from foretell.hours import SEASON_MONTHS
from foretell.models import ModelSettings, train_models
from foretell.sources.demand.eia930 import read_demand
from foretell.weather import read_historical_weather
from foretell.weather.scenario_years import own_year
from project_builders import FORETELL, edit_settings

pytestmark = pytest.mark.slow

PAGE = Path(__file__).parents[2] / "docs/retraining.md"
MOST_MAPE_PCT = pd.Series({"CISO": 4.4, "ERCO": 4.0, "PJM": 2.9})


def block(kind):
    return re.search(rf"^```{kind}.*?\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S)[1]


def write_as_tgw(replies, folder):
    """TGW's layout, with made-up radiation: its own files of these years are not at hand."""
    weather = read_historical_weather([replies]).drop_vars("CLOUD")
    weather = weather.assign(SWDOWN=0 * weather["T2"], GLW=4.6e-8 * weather["T2"] ** 4)
    folder.mkdir()
    for ba in MOST_MAPE_PCT.index:
        table = weather.sel(ba=ba, drop=True).to_dataframe().rename_axis("Time_UTC")
        for year in range(2021, 2025):
            table.loc[str(year)].to_csv(folder / f"{ba}_WRF_Hourly_Mean_Meteorology_{year}.csv")


@pytest.mark.parametrize("source", ["open-meteo", "tgw"])
def test_the_page_leads_to_a_projection_by_models_of_2021_to_2024(shared, tmp_path, source):
    config, replies = tmp_path / "foretell.yaml", shared / "data/weather/open-meteo"
    config.write_text(block("yaml"))
    reported = pd.read_parquet(
        shared / "data/eia930_recent/balancing_authorities_2020_2024.parquet"
    )
    reported[reported["ba"].isin(MOST_MAPE_PCT.index)].to_parquet(tmp_path / "demand.parquet")
    fetched = {"inputs": {"weather": "weather", "demand": "demand.parquet"}}
    edit_settings(config, **fetched, outputs={"county": "none"})
    if source == "tgw":
        edit_settings(config, model=yaml.safe_load(block("yaml"))["model"] | {"networks": 1})
        write_as_tgw(replies, tmp_path / "weather")
    else:
        (tmp_path / "weather").symlink_to(replies)
    config.rename(tmp_path / "retrain.yaml")
    script = f'foretell() {{ {shlex.join(FORETELL)} "$@"; }}\n{block("bash")}'
    result = subprocess.run(["bash", "-euc", script], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr

    mape_pct = pd.read_csv(tmp_path / "held-out/scores.csv", index_col="ba")["mape_pct"]
    assert (mape_pct <= MOST_MAPE_PCT + (source == "tgw")).all(), mape_pct
    manifests = (tmp_path / "retrained-outputs").rglob("manifest.json")
    assert any("2024 replayed" in path.read_text("utf-8") for path in manifests)


def test_isnes_seasonal_peaks_follow_twelve_years_that_the_model_never_saw(shared):
    path = shared / "data/weather/ISNE_2003_2019.parquet"
    observed, weather = read_demand([path]), read_historical_weather([path])
    models = train_models(observed.where(screen(observed).isna()), weather, ModelSettings())
    ratios = {"summer": [], "winter": []}
    for year in range(2004, 2016):
        both = models.predict(own_year(weather, year, ["ISNE"]).hours).assign(seen=observed["ISNE"])
        for season, pairs in ratios.items():
            pairs.append(both[both.index.month.isin(SEASON_MONTHS[season])].max() / both.mean())
    for modelled, seen in (np.transpose(pairs) for pairs in ratios.values()):
        assert np.corrcoef(modelled, seen)[0, 1] >= 0.9
        assert np.mean(modelled / seen) == pytest.approx(1, abs=0.04)
