"""`foretell peaks` and `foretell init`, from an empty folder and with the embedded models."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import foretell
from foretell.runs import regional
from foretell.settings.loading import load_settings
from project_builders import TEN_YEARS, write_settings


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def one_in_2(table, *keys):
    return table.pivot(index=list(keys), columns="season", values="one_in_2_mwh")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a region"),
        (["Flordia"], "Did you mean 'Florida'"),
        (["ERCOT", "--scenario", "refrence"], "reference"),
        (["ERCOT", "--weather-year", "none"], "need weather years"),
        (["ERCOT", "--perturbed"], "no `perturbations`"),
        (["ERCOT", "--plot", "peaks.csv"], ".png"),
    ],
)
def test_a_question_that_has_no_answer_is_refused_at_once(cli, arguments, message):
    result = cli("peaks", *arguments)
    assert result.exit_code == 2 and message in " ".join(result.output.split())


def test_init_writes_settings_whose_examples_load_and_overwrites_none(cli, folder):
    assert cli("init", "ercot", "Harris County, TX").exit_code == 0
    path = folder / "foretell.yaml"
    assert load_settings(path).places == [("ba", "ERCO"), ("county", "48201")]
    (folder / "forecast.csv").touch()
    path.write_text(text := re.sub(r"(?m)^# (?=\w+:$| )", "", path.read_text()))
    assert load_settings(path).scenario("high").perturbations[-1].capacity_mw == 500
    assert cli("init", "PJM").exit_code == 2 and path.read_text() == text


@pytest.mark.slow
def test_new_england_is_answered_once_and_electrified_it_peaks_in_winter(cli, folder, monkeypatch):
    cases = ["--scenario", "reference", "--scenario", "electrified"]
    asked = ["peaks", "New England", "--year", 2050, *cases]
    printed = " ".join(cli(*asked).stdout.split())
    monkeypatch.setattr(regional, "compute_answer", None)  # Nothing is computed from here on.
    table = foretell.planning_peaks("ISO-NE", years=2050, scenarios=cases[1::2])
    mw = one_in_2(table, "scenario")
    assert mw.at["electrified", "winter"] > mw.at["electrified", "summer"]
    assert mw.at["electrified", "winter"] > 1.15 * mw.loc["reference"].max()
    assert set(table["weather_years"]) <= {43, 44}
    for text in (
        *(f"{peak:,.0f}" for peak in mw[["summer", "winter"]].to_numpy().ravel()),
        *("observed 2024 114.4 24,255 18,277", "heat pumps +", "Winter is above summer in 2050"),
        *("44 years of weather", "Annual Energy Outlook", "Stand-in: Weather: reconstructed"),
    ):
        assert text in printed

    written = pd.read_csv(io.StringIO(cli(*asked, "--format", "csv", "--plot", "p.png").stdout))
    assert list(written) == list(table)
    assert written["one_in_10_mwh"].to_numpy() == pytest.approx(table["one_in_10_mwh"], abs=0.01)
    assert Image.open(folder / "p.png").width > 500
    assert {path.name for path in folder.iterdir()} == {".foretell", "p.png"}


@pytest.mark.slow
def test_an_operators_forecast_is_met_and_a_new_one_is_noticed(folder):
    write_settings(folder, inputs={"targets": "celt.csv"}, weather_years=TEN_YEARS)
    for winter_mw in (26411, 25000):
        rows = (
            f"ba,year,energy_gwh,summer_peak_mw,winter_peak_mw\nISNE,2035,127660,26849,{winter_mw}"
        )
        (folder / "celt.csv").write_text(rows)
        with pytest.warns(foretell.DataNote, match="The model gave"):
            table = foretell.planning_peaks("ISNE", years=2035).set_index("season")
        met = [table.at["annual", "energy_twh"], *table.loc[["summer", "winter"], "one_in_2_mwh"]]
        assert met == pytest.approx([127.66, 26849, winter_mw], rel=1e-4)


@pytest.mark.slow
def test_pjms_path_is_smooth():
    table = foretell.planning_peaks("PJM", years="2026:2040", weather_years=TEN_YEARS)
    annual = table.query("season == 'annual'")
    peak, energy = (np.diff(np.log(annual[name])) for name in ("one_in_2_mwh", "energy_twh"))
    assert len(peak) == 14 and (peak > 0).all() and np.abs(peak - energy).max() < 0.006


@pytest.mark.slow
def test_a_regions_figures_are_a_national_runs(planning_project):
    national = foretell.open_results(planning_project).planning_peaks("reference", 2040)
    national = (
        national.astype({"region": str}).set_index(["level", "region", "season"]).sort_index()
    )
    for names in (["ERCOT"], ["Florida"], ["Harris County, TX"]):
        table = foretell.planning_peaks(names, years=2040, weather_years=TEN_YEARS)
        table = table.set_index(["level", "region", "season"])
        for column in ("one_in_2_mwh", "one_in_10_mwh"):
            expected = national.loc[table.index, column]
            assert table[column].to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_a_current_run_is_read_and_not_computed_again(planning_project, monkeypatch):
    monkeypatch.setattr(regional, "_computed", None)
    plain, with_what_if = (
        one_in_2(foretell.planning_peaks("Maine", planning_project, perturbed=each), "scenario")
        for each in (False, True)
    )
    assert len(plain) == 2 and (with_what_if["winter"] > plain["winter"] + 100).all()
