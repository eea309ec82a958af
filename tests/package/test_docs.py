"""The manual's examples run and print what it says, and its links lead somewhere.

A page's blocks are carried out in order. `sh` and `python` blocks are run, and an `output` block
holds lines that the one before it must print. A block with `title="name"` is written to that file,
or applied to it if it is a `diff`. A page that writes `foretell.yaml` starts in an empty folder,
and any other where `foretell run` has been done.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import foretell
import foretell_data
from foretell.regions import modelled_bas
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.model import ModelSettings
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Inputs, Settings
from foretell.weather import read_historical_weather, replay, whole_year

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d[\d,]*\.?\d*(?<!,)")
TESTED_BELOW = ["contributing.md", "from-tell.md", "operations.md", "planning.md"]


def blocks(page):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if block[1] or block[0] in ("sh", "python", "output")]


def run_page(page, folder, edit=lambda text: text):
    """Carry out a page's blocks in `folder`, and return what each command printed."""
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = []
    for kind, name, text in blocks(page):
        if kind == "output":
            assert [line for line in text.splitlines() if not is_among(line, printed[-1])] == [], (
                printed[-1]
            )
        elif name:
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(patched(path, text) if kind == "diff" else edit(text), "utf-8")
        else:
            command = ["bash", "-euc", text] if kind == "sh" else [sys.executable, "-c", text]
            result = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
            printed.append(result.stdout + result.stderr)
            assert result.returncode == 0, f"{text}\n{printed[-1]}"
    return printed


def is_among(line, printed):
    """Whether a line was printed. Its figures may differ by 0.2%, as between processors."""

    def words_and_figures(text):
        figures = [float(each.replace(",", "")) for each in NUMBER.findall(text)]
        return NUMBER.sub("#", text).split(), figures

    words, figures = words_and_figures(line)
    wanted = (words, pytest.approx(figures, rel=0.002, abs=0.02))
    return wanted in map(words_and_figures, printed.splitlines())


def patched(path, diff):
    lines, source = diff.splitlines(keepends=True), path.read_text("utf-8")
    before = "".join(line[1:] for line in lines if not line.startswith("+"))
    assert source.count(f"\n{before}") == 1
    return source.replace(f"\n{before}", "\n" + "".join(line[1:] for line in lines))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p) and p.name not in TESTED_BELOW], ids=lambda p: p.name
)
def test_examples_run(page, default_project, tmp_path):
    if not any(name == default_project.name for _, name, _ in blocks(page)):
        shutil.copytree(default_project.parent, tmp_path, dirs_exist_ok=True)
        (tmp_path / default_project.name).unlink()
    run_page(page, tmp_path)
    shutil.rmtree(tmp_path)


def winter_peak_mw(genx_file):
    load_mw = pd.read_csv(genx_file)["Demand_MW_z1"].to_numpy()
    assert len(load_mw) == 8760
    return max(*load_mw[: 24 * 59], *load_mw[-24 * 31 :])


def quoted_mw(page, words):
    text = " ".join(page.read_text("utf-8").split())
    return int(re.search(rf"{words} ([\d,]+) MW", text)[1].replace(",", ""))


@pytest.mark.slow
def test_a_planner_gets_three_cases_and_a_1_in_10_winter(tmp_path):
    run_page(page := ROOT / "docs/planning.md", tmp_path)
    assert (tmp_path / "cases.png").read_bytes().startswith(b"\x89PNG")
    planned_mw = quoted_mw(page, "1-in-10 winter peak is")
    assert winter_peak_mw(tmp_path / "Demand_data.csv") == pytest.approx(planned_mw, rel=0.005)


@pytest.mark.slow
def test_a_planners_own_weather_leads_to_a_1_in_10_peak(shared, tmp_path):
    page, weather = ROOT / "docs/winter-peak.md", shared / "data/weather/ISNE_2003_2019.parquet"
    run_page(page, tmp_path, lambda text: text.replace("inputs:", f"inputs:\n  weather: {weather}"))

    folder = tmp_path / "outputs/rcp85hotter_ssp3/2035"
    plain, with_centres = (
        pd.read_csv(path / "planning_peaks.csv", index_col=["region", "season"], dtype=str)
        .drop(columns=["level", "note"])
        .astype(float)
        .sort_index()
        .loc["ISNE", "winter"]
        for path in (folder, folder / "perturbed")
    )
    peak_mw = with_centres["one_in_10_mwh"]
    assert with_centres["weather_years"] == 16  # The weather begins in March 2003.
    assert peak_mw - plain["one_in_10_mwh"] == pytest.approx(2000, abs=0.1)
    assert peak_mw == pytest.approx(quoted_mw(page, "gives about"), rel=0.01)
    assert winter_peak_mw(tmp_path / "Demand_data.csv") == pytest.approx(peak_mw, rel=0.02)


@pytest.mark.slow
def test_a_tell_study_is_reproduced_and_then_run_on_our_models(shared, tmp_path):
    tell, scenario = shared / "reference/tell", "rcp85hotter_ssp5"
    forcing = tmp_path / "tell_data/sample_forcing_data"
    shutil.copytree(tell / "forward/input", tmp_path / "tell_data/outputs/mlp_output")
    shutil.copytree(shared / "data/population", forcing / "sample_population_projections")
    shutil.copytree(shared / "data/gcam", forcing / "sample_gcam_usa_data")
    shutil.copy(tell / "territory/ba_service_territory_2019.csv", tmp_path)
    # IM3's own weather of 2059 is not at hand, so a replay is saved in its layout.
    history = read_historical_weather([foretell_data.path("sample/ba_history_2016_2019.parquet")])
    future = replay(whole_year(history, 2019, modelled_bas()), 2059, 3.0)
    (folder := forcing / "future_weather" / scenario).mkdir(parents=True)
    for ba in modelled_bas():
        table = future.sel(ba=ba, drop=True).to_dataframe().rename_axis("Time_UTC")
        table.to_csv(folder / f"{ba}_WRF_Hourly_Mean_Meteorology_2059.csv")

    printed = run_page(ROOT / "docs/from-tell.md", tmp_path)

    assert "Stand-in" not in "".join(printed)
    name = "TELL_State_Summary_Data_2059_Scaled_2059.csv"
    theirs, as_tell, ours = (
        pd.read_csv(folder / name, index_col="State_Name").drop(
            "District of Columbia", errors="ignore"
        )
        for folder in (
            tell / "forward/output",
            tmp_path / "as_tell" / scenario / "2059",
            tmp_path / "outputs" / scenario / "2059",
        )
    )
    pd.testing.assert_frame_equal(as_tell[theirs.columns], theirs, check_dtype=False, atol=2e-5)
    pd.testing.assert_series_equal(ours["Scaled_TELL_Load_TWh"], as_tell["Scaled_TELL_Load_TWh"])


@pytest.mark.slow
def test_new_demand_rebuilds_the_load_and_not_the_models(new_demand, tmp_path):
    before, after, _ = run_page(ROOT / "docs/operations.md", tmp_path)
    assert "observed 2024" in before and "observed 2025" in after
    rebuilt = set(re.findall(r"^  (\w+) ", after, re.MULTILINE))
    assert {"base_year_adjustment", "ba_load", "ba_hourly"} <= rebuilt
    assert not rebuilt & {"load_models", "scenario_weather", "service_territory", "population"}


@pytest.mark.slow
def test_a_contributor_adds_a_sector_and_a_weather_layout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "pipeline", tmp_path / "pipeline")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "pipeline"))
    run_page(page := ROOT / "docs/contributing.md", tmp_path)
    assert sum(name.startswith("pipeline/") for _, name, _ in blocks(page)) == 3


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_setting_is_in_the_manual():
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    assert [k for k in Settings.model_fields | Inputs.model_fields if f"`{k}`" not in page] == []
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    sections = (ReadingSettings, CleaningSettings, ModelSettings, Perturbation)
    assert [key for each in sections for key in each.model_fields if key not in manual] == []


def test_the_citation_gives_this_version():
    assert f"version: {foretell.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
