"""What the report holds, read back without a browser."""

import base64
import json
import re
import shutil
import zlib

import numpy as np
import pytest

import foretell
from foretell import regions
from foretell.errors import InputError, collect_notes
from foretell.projection.county_load import raw_area_load
from foretell.projection.levels import hourly_load
from foretell.reporting import history, planning, writer
from foretell.reporting.detail import area_factors
from foretell.reporting.writer import write_report
from project_builders import HOT, project_with_loads
from projection_builders import AREAS, made_up_projection
from report_builders import (
    PEAK_HOUR,
    MadeUpResults,
    PlannersResults,
    made_up_cleaned,
    made_up_predictions,
    made_up_scores,
)

RUNS = [(scenario, year) for scenario in ("high", "low") for year in (2020, 2049, 2060, 2100)]


def unpacked(path):
    """The page's overview, and the runs that it holds in detail."""
    blocks = dict(
        re.findall(r'<script type="text/plain" id="(.+?)">(.*?)<', path.read_text("utf-8"))
    )
    overview = json.loads(zlib.decompress(base64.b64decode(blocks.pop("overview"))))
    runs = [overview["runs"][int(name.removeprefix("detail-"))] for name in blocks]
    return overview, [(run["scenario"], run["year"]) for run in runs]


def test_same_results_give_the_same_bytes_and_refer_to_nothing_outside(tmp_path):
    first, second = (write_report(MadeUpResults(RUNS[:1]), tmp_path / f"{n}.html") for n in "ab")
    assert first.read_bytes() == second.read_bytes()
    links = re.findall(r'(?:src|href)="([^"]*)"|url\(|@import', first.read_text("utf-8"))
    assert links and all(link.startswith(("#", "data:")) for link in links)


def test_a_file_that_is_no_page_is_not_overwritten(tmp_path):
    settings = tmp_path / "foretell.yaml"
    settings.write_text("years: 2050")
    with pytest.raises(InputError, match=r"must end in \.html"):
        write_report(MadeUpResults(RUNS[:1]), settings)
    assert settings.read_text() == "years: 2050"


def test_every_run_has_annual_figures_and_landmark_years_get_the_detail(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MOST_RUNS_IN_DETAIL", 4)
    results = MadeUpResults(RUNS, models=False)
    results.settings.scenarios, results.settings.years = ["low"], [2060]
    path = write_report(results, tmp_path / "report.html")
    overview, in_detail = unpacked(path)
    assert in_detail == [("low", 2060), ("low", 2049), ("high", 2049), ("low", 2100)]
    assert [(run["scenario"], run["year"]) for run in overview["runs"]] == RUNS
    for run in overview["runs"]:
        target_twh = results.projection(run["scenario"], run["year"])["target_twh"].values.sum()
        assert run["energy_twh"][0] == pytest.approx(target_twh, abs=1e-5)
    assert "The other 4 have annual figures" in path.read_text("utf-8")


def test_runs_asked_for_get_the_detail_as_far_as_there_is_room(tmp_path, monkeypatch):
    results = MadeUpResults(RUNS, models=False)
    path = write_report(results, tmp_path / "report.html", years=[2020])
    assert unpacked(path)[1] == [("high", 2020), ("low", 2020)]

    monkeypatch.setattr(writer, "MAX_BYTES", path.stat().st_size - 1)
    with collect_notes() as notes:
        write_report(results, path, years=[2020])
    assert unpacked(path)[1] == [("high", 2020)] and "room for the hours of 1" in notes[0]


@pytest.mark.parametrize(
    ("asked", "message"),
    [({"scenarios": ["hihg"]}, "of hihg; the store holds"), ({"years": [2051]}, "of 2051")],
)
def test_a_run_that_is_not_there_is_refused(tmp_path, asked, message):
    with pytest.raises(InputError, match=message):
        write_report(MadeUpResults(RUNS), tmp_path / "report.html", **asked)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_whole_ensemble_stays_under_ten_megabytes(tmp_path):
    # Random hours pack far worse than real ones.
    runs = [(f"scenario{number}", year) for number in range(8) for year in range(2020, 2101)]
    divided = regions.subregions()["ba"]
    areas = sorted({*regions.modelled_bas(), *divided.index} - set(divided))
    results = MadeUpResults(runs, bas=tuple(areas))
    path = write_report(results, tmp_path / "report.html")
    overview, in_detail = unpacked(path)
    assert path.stat().st_size < 10_000_000
    assert len(overview["runs"]) == 648 and 4 <= len(in_detail) < 16


@pytest.mark.parametrize("areas", [("ERCO", "PJM"), AREAS])
def test_the_areas_give_every_regions_hours(areas):
    projection = made_up_projection(empty=["VT"], bas=areas)
    places = [("nation", "US"), ("interconnection", "Eastern"), ("state", "TX"), ("ba", "PJM")]
    places += [("subregion", name) for name in areas if "-" in name]
    derived = raw_area_load(projection) @ area_factors(projection, places).to_numpy().T
    expected = np.hstack([hourly_load(projection, *place) for place in places])
    np.testing.assert_allclose(derived, expected)
    assert not area_factors(projection, [("state", "VT"), ("ba", "SEC")]).to_numpy().any()


def test_a_stale_run_is_marked_and_does_not_open_the_report(tmp_path):
    results = MadeUpResults([("a", 2030), ("a", 2050)], models=False)
    results.stale = [("a", 2050)]
    overview, _ = unpacked(write_report(results, tmp_path / "report.html"))
    assert [run["stale"] for run in overview["runs"]] == [False, True]
    assert overview["opening"] == 0 and overview["runs"][0]["basis"] == ""


@pytest.mark.slow
def test_the_base_year_the_targets_and_observed_years_are_in_the_page(tmp_path):
    path = write_report(PlannersResults([("a", 2050)], text="AEO2026"), tmp_path / "report.html")
    basis = "Base year: 2024. Targets: AEO2026. Weather years: 2016, 2017, 2018."
    assert basis in path.read_text("utf-8")
    overview, _ = unpacked(path)
    by_code = {region["code"]: region for region in overview["regions"]}
    observed = dict(zip(by_code, overview["observed"]["regions"], strict=True))
    # Four BAs are not the nation, so its observed years would not compare.
    assert (observed["PJM"][-3:], observed["US"]) == ([108, 21600, 16200], None)
    assert by_code["US"]["name"] == "Contiguous United States"
    assert overview["targets"][0][0][0] == [2024, 490]
    assert by_code["PJM-DOM"]["bas"] == [["PJM", 1]] and by_code["PJM-DOM"]["counties"]


def test_a_part_of_the_nation_is_not_called_the_nation(tmp_path):
    path = write_report(MadeUpResults(RUNS[:1], models=False, empty=["VT"]), tmp_path / "r.html")
    assert unpacked(path)[0]["regions"][0]["name"] == "Served counties"
    assert "<p>Served counties: " in path.read_text("utf-8")


def test_a_perturbation_is_listed_by_the_label_that_its_peak_component_has():
    entries = [{"file": "profiles/depot.csv"}, {"base": "a.csv", "modified": "b.csv"}]
    entries += [{"sector": "heat_pumps", "file": "sizes.csv"}, {"name": "campus", "file": "c.csv"}]
    listed = planning.additions(entries, is_what_if=False)
    assert [each["label"] for each in listed] == ["depot", "b", "heat pumps", "campus"]
    assert listed[0]["settings"] == "file: profiles/depot.csv"


def test_skill_holds_the_peak_week_and_bas_with_no_model():
    skill = history.model_skill(made_up_scores(), made_up_predictions())
    scored, unscored = skill["scores"][0], skill["scores"][-1]
    assert scored["week"]["start"] + 84 == PEAK_HOUR.timestamp() / 3600
    assert (scored["week"]["first"][84], scored["week"]["second"][84]) == (5000, 5500)
    assert (unscored["mape_pct"], unscored["week"], unscored["note"]) == (None, None, "no model")


def test_quality_counts_flags_and_shows_a_repair_without_its_spike():
    series = history.data_quality(made_up_cleaned())["series"][0]
    assert series["flags"] == [("missing", 12), ("global_outlier", 1)]
    assert series["flagged_pct"] == [0, round(100 * 13 / (28 * 24), 2), *[0] * 10]
    assert (series["week"]["second"].count(None), series["week"]["far_out"]) == (13, 1)
    assert history.data_quality(made_up_cleaned().assign(flag=None))["series"][0]["week"] is None


def test_a_run_whose_outputs_were_deleted_is_left_out_with_a_note(cli, tmp_path):
    config = project_with_loads(tmp_path, years=[2040, 2050])
    foretell.run(config, jobs=1)
    shutil.rmtree(tmp_path / "outputs" / HOT / "2040")
    result = cli("report", "--config", config)
    path = tmp_path / "outputs" / "report.html"
    assert (result.exit_code, result.stdout) == (0, f"{path}\n")
    assert "leaves out 1 of" in result.stderr and unpacked(path)[1] == [(HOT, 2050)]

    result = cli("report", "--config", config, "--year", "2060:2070")
    assert result.exit_code == 2 and "no finished run of 2060" in result.stderr


def test_command_with_nothing_run_says_what_to_do(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("report")
    assert result.exit_code == 2 and "`foretell run` makes one" in result.output
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_report_counts_the_commands_checks_and_marks_what_went_stale(cli, tmp_path):
    config = project_with_loads(tmp_path)
    closing = cli("run", "--config", config).stdout
    (run,) = unpacked(foretell.report(config))[0]["runs"]
    assert f"Checks: {sum(check['passed'] for check in run['checks'])} passed" in closing
    assert f"{run['peak_mwh'][0]:,.0f} MW " in closing and not run["stale"]

    changed = project_with_loads(tmp_path, territory_year=2018)
    assert unpacked(foretell.report(changed))[0]["runs"][0]["stale"]
