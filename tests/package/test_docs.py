"""The manual's examples run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order, in a folder where `foretell run` has been done.
A block whose fence has `title="name"` is written to that file.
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
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.model import ModelSettings
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Inputs, Settings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks(page):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(kind, name, text) for kind, name, text in found if name or kind in ("sh", "python")]


def run_page(page, folder, edit=lambda text: text):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    python = ""
    for kind, name, text in blocks(page):
        if name:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(edit(text), encoding="utf-8")
            continue
        if kind == "python":  # A block may use the names of those before it.
            python += text
        command = ["bash", "-euc", text] if kind == "sh" else [sys.executable, "-c", python]
        result = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        assert result.returncode == 0, f"{text}\n{result.stdout}\n{result.stderr}"


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_examples_run(page, default_project, tmp_path):
    folder = shutil.copytree(default_project.parent, tmp_path / "project")
    (folder / default_project.name).unlink()
    run_page(page, folder)
    if page.name == "sectors.md":
        _holds_new_yorks_figures(page, folder)
    shutil.rmtree(folder)


@pytest.mark.slow
def test_a_real_record_takes_the_worked_example_to_a_1_in_10_peak(shared, tmp_path):
    page, record = ROOT / "docs/winter-peak.md", shared / "data/weather/ISNE_2003_2019.parquet"
    run_page(page, tmp_path, lambda text: text.replace("inputs:", f"inputs:\n  weather: {record}"))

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
    assert with_centres["weather_years"] == 16  # The record begins in March 2003.
    assert peak_mw - plain["one_in_10_mwh"] == pytest.approx(2000, abs=0.1)
    quoted = re.search(r"gives about ([\d,]+) MW", page.read_text("utf-8"))[1]
    assert peak_mw == pytest.approx(int(quoted.replace(",", "")), rel=0.01)
    demand_mw = pd.read_csv(tmp_path / "Demand_data.csv")["Demand_MW_z1"].to_numpy()
    winter_mw = [*demand_mw[: 24 * 59], *demand_mw[-24 * 31 :]]
    assert max(winter_mw) == pytest.approx(peak_mw, rel=0.02)


def _holds_new_yorks_figures(page, folder):
    path = folder / "outputs/rcp45cooler_ssp3/2040/perturbed/peak_components.csv"
    mw = pd.read_csv(path).query("region == 'NYIS' and season == 'winter'")["peak_mwh"].to_numpy()
    text = " ".join(page.read_text("utf-8").split())
    quoted = re.search(r"from about (\S+) MW to about (\S+) MW.*? (\S+) MW of.*? (\S+) MW to", text)
    figures = [int(each.replace(",", "")) for each in quoted.groups()]
    assert [mw[:3].sum(), mw.sum(), *mw[3:]] == pytest.approx(figures, rel=0.01, abs=100)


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
