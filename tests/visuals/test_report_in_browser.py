"""The report, driven in headless Chromium as a reader would."""

import re

import pandas as pd
import pytest

import foretell
from foretell.reporting import writer
from foretell.reporting.writer import write_report
from project_builders import HOT, MILD, project_with_loads
from report_builders import PHONE, MadeUpResults, PlannersResults, assert_shows, number

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def real_report(cli, quick_project, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    assert cli("report", "--config", quick_project, "--out", path).exit_code == 0
    return path


def choose(page, scenario, year, region):
    page.get_by_role("combobox", name="Scenario").select_option(scenario)
    page.get_by_role("combobox", name="Year").select_option(str(year))
    page.get_by_role("combobox", name="Region").select_option(region)


def written_load(folder, word, column, region):
    """One region's scaled hourly load, from an output file."""
    table = pd.read_csv(next(folder.glob(f"TELL_{word}*_Hourly_*.csv")), parse_dates=["Time_UTC"])
    return table[table[column] == region].set_index("Time_UTC").filter(like="Scaled").iloc[:, 0]


def test_figures_follow_the_selection_and_equal_the_output_files(visit, real_report, quick_project):
    page = visit(real_report)
    expect(page.locator("#stand-ins")).to_contain_text("not GCAM-USA's")
    curves = set()
    for scenario, year, key, word, column, region in [
        (HOT, 2050, "state:TX", "State", "State_Name", "Texas"),
        (MILD, 2050, "state:TX", "State", "State_Name", "Texas"),
        (MILD, 2030, "state:SC", "State", "State_Name", "South Carolina"),
        (MILD, 2030, "ba:SC", "Balancing", "BA_Code", "SC"),
    ]:
        choose(page, scenario, year, key)
        expect(page.locator("#subject")).to_have_text(re.compile(f"^{region} .*{scenario}, {year}"))
        folder = quick_project.parent / "outputs" / scenario / str(year)
        load = written_load(folder, word, column, region)
        assert_shows(page.locator("#energy .value"), load.sum() / 1e6)
        assert_shows(page.locator("#peak .value"), load.max())
        assert_shows(page.locator("#load-factor .value"), 100 * load.mean() / load.max())
        assert_shows(page.locator("#ranking [aria-current] td").last, load.max())
        peak_time = load.idxmax()
        expect(page.locator("#peak")).to_contain_text(f"{peak_time.day} {peak_time:%b %H:%M} UTC")

        # The year's last hour has been through every step of the unpacking.
        page.locator("#heat [role=img]").press("End")
        last_hour = page.locator("#heat .readout").inner_text().split("·")[1]
        assert number(last_hour) == pytest.approx(load.iloc[-1], rel=0.01)
        curves.add(page.locator("#peak-week .frame").inner_html())
    assert len(curves) == 4

    scores = foretell.open_results(quick_project).scores().set_index("ba")
    assert_shows(page.locator("#error .value"), scores.loc["SC", "mape_pct"])


def test_map_shows_the_summarys_factors_and_selects_a_state(visit, real_report, quick_project):
    page = visit(real_report, selection=f"#scenario={HOT}&year=2050")
    page.get_by_role("combobox", name="Map of").select_option(label="state scaling factor")
    expect(page.locator("#map .colour-bar")).to_contain_text("target / modelled")
    page.locator("#map .pickable path").first.click()
    expect(page.locator("#subject")).to_contain_text("Alabama")
    assert "&region=state%3AAL&" in page.url

    page.locator("#map .pickable path").nth(1).hover()
    summary = pd.read_csv(next((quick_project.parent / "outputs" / HOT / "2050").glob("*Summary*")))
    expect(page.locator("#map .readout")).to_contain_text("Alabama")
    assert_shows(page.locator("#map .readout"), summary["Scaling_Factor"][0])


def test_regions_of_every_level_draw_on_a_phone_without_overflow(visit, real_report):
    page = visit(real_report, PHONE, f"#scenario={MILD}&year=2030&region=ba:PJM")
    expect(page.locator("#subject")).to_contain_text(f"PJM Interconnection) · {MILD}, 2030")
    faulty = page.evaluate(
        """async () => {
            const menu = document.querySelector("#region"), faulty = [];
            for (const { value } of [...menu.options].filter((_, index) => index % 9 < 2)) {
                menu.value = value;
                menu.dispatchEvent(new Event("change"));
                await new Promise((resolve) => setTimeout(resolve));
                const isWide = document.documentElement.scrollWidth > innerWidth;
                const markup = document.querySelector("main").innerHTML.replace(/"data:.*?"/g, "");
                if (isWide || /NaN|undefined|∞/.test(markup)) faulty.push(value);
            }
            return faulty;
        }"""
    )
    assert not faulty


@pytest.mark.parametrize(
    "text", ["</script><script>alert(1)</script><img src=x onerror=alert(2)>", "=SUM(A1)"]
)
def test_users_text_stays_text(visit, tmp_path, text):
    results = MadeUpResults([(text, 2050)], text=text, passed=False, bas=(text, "PJM"))
    path = write_report(results, tmp_path / "report.html")
    page = visit(path)
    choose(page, text, 2050, f"ba:{text}")
    expect(page.locator("#subject")).to_have_text(f"{text} · {text}, 2050")
    for part in [
        "contents",
        "stand-ins",
        "ranking",
        "scores",
        "flags",
        "check-list",
        "notes",
        "inputs",
    ]:
        expect(page.locator(f"#{part}")).to_contain_text(text)
    expect(page.locator("#verdict")).to_have_text("0 of 1 check passed; 1 warning")
    assert (page.locator("script").count(), page.locator("img").count()) == (3, 0)

    preview = visit(path, java_script_enabled=False)
    expect(preview.locator("#fallback")).to_contain_text(f"Stand-in: {text}")


def test_missing_states_absent_models_and_left_out_hours_are_explained(
    visit, tmp_path, monkeypatch
):
    monkeypatch.setattr(writer, "MOST_RUNS_IN_DETAIL", 1)
    results = MadeUpResults([("a", 2048), ("a", 2100)], models=False, empty=["VT"])
    page = visit(write_report(results, tmp_path / "report.html"))
    for section in ("#skill", "#quality"):
        expect(page.locator(section)).to_contain_text("start from ready BA loads")
    # 2048 is a leap year whose 29 February is left out.
    page.locator("#heat [role=img]").press("End")
    expect(page.locator("#heat .readout")).to_contain_text("31 Dec 17:00")

    choose(page, "a", 2048, "state:VT")
    expect(page.locator("#energy .value")).to_have_text("missing")
    expect(page.locator("#when .absent")).to_contain_text("written as missing")

    choose(page, "a", 2100, "state:TX")
    expect(page.locator("#when .absent")).to_contain_text("report --scenario a --year 2100")
    target_twh = results.projection("a", 2100)["target_twh"].sel(state="TX").item()
    assert_shows(page.locator("#energy .value"), target_twh)
    page.locator("#when").get_by_role("button", name="Show a, 2048").click()
    expect(page.locator("#daily [role=img]")).to_be_visible()


def test_what_if_equals_the_perturbed_files(visit, tmp_path):
    config = project_with_loads(tmp_path, perturbations=[{"example": "rooftop_solar"}])
    foretell.run(config, jobs=1)
    page = visit(foretell.report(config), selection="#region=state:AL")
    expect(page.locator("#what-if-stand-ins")).to_contain_text("illustrative")
    summary = pd.read_csv(next((tmp_path / "outputs" / HOT / "2050/perturbed").glob("*Summary*")))
    _before, after, change = page.locator("#what-if-table tbody tr").first.locator("td").all()
    assert_shows(after, summary["Scaled_TELL_Load_TWh"][0])
    assert_shows(change, summary["Added_Load_TWh"][0])


def test_weather_years_subregions_and_observed_years_on_a_phone(visit, tmp_path):
    text = "<img src=x onerror=alert(1)>"
    results = PlannersResults([("a", 2040), ("a", 2050)], range(2008, 2018), text=text)
    results.stale = [("a", 2040)]
    page = visit(write_report(results, tmp_path / "report.html"), PHONE, "#region=ba:PJM")
    expect(page.locator("#basis")).to_contain_text(f"Base year: 2024. Targets: {text}.")
    page.locator("#energy-fan [role=img]").press("Home")
    expect(page.locator("#energy-fan .readout")).to_have_text("2016 · Observed 100.0")
    expect(page.locator("#stale")).to_be_hidden()

    choose(page, "a", 2040, "subregion:PJM-DOM")
    expect(page.locator("#stale")).to_contain_text("foretell run --scenario a --year 2040")
    assert_shows(page.locator("#subregion-scores [aria-current] td").first, 3000)

    planning = results.planning_peaks("a", 2040).set_index(["region", "season"])
    winter = planning.loc["PJM-DOM", "winter"]
    assert_shows(
        page.locator("#peak .value"), planning.loc["PJM-DOM"]["one_in_2_mwh"].iloc[1:].max()
    )
    shown = page.locator("#planning tbody tr").last.locator("td")
    for cell, name in zip(shown.all(), ["one_in_2", "one_in_10", "highest"], strict=True):
        assert_shows(cell, winter[f"{name}_mwh"])
    assert_shows(shown.nth(1).locator(".range"), winter["one_in_10_low_mwh"])
    page.get_by_role("combobox", name="A closer look").select_option("winter")
    expect(page.locator("#worst-week")).to_contain_text(f"{winter['highest_mwh']:,.0f} MW")
    expect(page.locator("#events")).to_contain_text("Cold snap")
    page.get_by_role("combobox", name="Map of").select_option(label="county 1-in-10 peak")
    markup = re.sub('"data:.*?"', "", page.locator("main").inner_html())
    assert not re.search("NaN|undefined|null", markup)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_one_weather_year_and_no_temperatures_leave_blanks_that_are_explained(visit, tmp_path):
    results = PlannersResults([("a", 2050)], [2016])
    results.extreme_events = lambda *run: None
    results.tables.worst_weeks["temperature_k"] = float("nan")
    page = visit(write_report(results, tmp_path / "report.html"), selection="#region=ba:ERCO")
    expect(page.locator("#weather-years-summary")).to_contain_text("a 1-in-10 peak needs 10")
    expect(page.locator("#planning")).to_contain_text("too few years")
    expect(page.locator("#events")).to_be_hidden()
    expect(page.locator("#subregions")).to_contain_text("takes its BA's hourly shape")
    assert not re.search("NaN|undefined|null|°C", page.locator("#worst-week").inner_html())
