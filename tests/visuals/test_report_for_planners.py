"""What someone who was sent the report finds in it, on a real run of ten weather years."""

import re
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

import foretell
from report_builders import LAPTOP, PHONE, assert_shows

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

ERCOT = "#scenario=campus&year=2040&region=ba:ERCO"


@pytest.fixture(scope="module")
def report(planning_project, tmp_path_factory):
    path = foretell.report(planning_project, out=tmp_path_factory.mktemp("sent") / "report.html")
    assert path.stat().st_size < 10e6
    return path


@pytest.fixture(scope="module")
def written(planning_project):
    """An output table of 2040, by region and season."""

    def read(name="planning_peaks", scenario="campus"):
        path = planning_project.parent / "outputs" / scenario / "2040" / f"{name}.csv"
        table = pd.read_csv(path, dtype={"region": str}).query("level != 'ba' or region != 'SC'")
        return table.set_index(["region", "season"]).sort_index()

    return read


def view_of(page):
    return {key: value for key, (value,) in parse_qs(urlsplit(page.url).fragment).items()}


def test_the_first_screen_answers_for_the_region(visit, report, written):
    page = visit(report, selection=ERCOT)
    summer, winter = (written().loc["ERCO", season] for season in ("summer", "winter"))
    expect(page.locator("#answer")).to_contain_text(
        f"Plan for {summer['one_in_2_mwh']:,.0f} MW in summer and {winter['one_in_2_mwh']:,.0f} MW"
    )
    for text in (
        f"{summer['one_in_2_low_mwh']:,.0f}–{summer['one_in_2_high_mwh']:,.0f}",
        f"1-in-10: {summer['one_in_10_mwh']:,.0f} MW",
        "MW observed in 2024",
    ):
        expect(page.locator("#peak")).to_contain_text(text)
    parts = written("peak_components").loc["ERCO", "summer"]
    for row, mw in zip(
        page.locator("#made-of tbody tr").all(),
        [*parts["peak_mwh"], summer["one_in_2_mwh"]],
        strict=True,
    ):
        assert_shows(row.locator("td").first, mw, slack=1)
    expect(page.locator("#additions")).to_contain_text("include the additions: campus")
    expect(page.locator("#additions")).to_contain_text("what-if (rebate) is not in these figures")
    expect(page.locator("#meaning")).to_contain_text("Annual Energy Outlook")
    for part in ("answer", "peak", "other-peak", "made-of", "meaning", "additions"):
        expect(page.locator(f"#{part}")).to_be_in_viewport(ratio=1)


def test_one_peak_leads_in_every_region_and_never_exceeds_the_highest(visit, report, written):
    page = visit(report, selection=ERCOT)
    expect(page.locator("#peaks")).to_be_hidden()
    shown = page.evaluate(
        """async () => {
            const menu = document.querySelector("#region"), shown = {};
            for (const { value } of menu.options) {
                if (!value.startsWith("state")) continue;
                menu.value = value;
                menu.dispatchEvent(new Event("change"));
                await new Promise((resolve) => setTimeout(resolve));
                const text = document.querySelector("#peak .value").textContent;
                shown[value.split(":")[1]] = parseFloat(text.replaceAll(",", ""));
            }
            return shown;
        }"""
    )
    states = written().query("level == 'state' and season != 'annual'").groupby("region").max(True)
    assert shown == pytest.approx(states["one_in_2_mwh"].to_dict(), abs=0.6)
    assert (pd.Series(shown) - states["highest_mwh"] <= 0).all()


def test_scenarios_stand_beside_the_observed_peaks_in_a_table_to_copy(visit, report, written):
    page = visit(report, selection=ERCOT, permissions=["clipboard-read", "clipboard-write"])
    for name in ("Observed", "reference", "campus"):
        expect(page.locator("#winter-path")).to_contain_text(name)
    page.locator("#summer-path [role=img]").press("Home")
    expect(page.locator("#summer-path .readout")).to_contain_text(
        re.compile(r"2016 · Observed 7\d,")
    )
    page.get_by_role("button", name="Copy the table").click()
    expect(page.locator("#copied")).to_have_text("Copied.")
    heading, *rows = (
        line.split("\t") for line in page.evaluate("navigator.clipboard.readText()").split("\n")
    )
    copied = pd.DataFrame(rows, columns=heading).set_index("Scenario")["Winter 1-in-10 (MW)"]
    for scenario in ("reference", "campus"):
        mw = written(scenario=scenario).at[("ERCO", "winter"), "one_in_10_mwh"]
        assert float(copied[scenario]) == pytest.approx(mw, abs=0.6)


def test_search_finds_any_place_by_keyboard_and_by_touch(visit, report, written):
    page = visit(report)
    search = page.get_by_role("combobox", name="Find a place")
    for typed, subject in (("ercot", "ERCO"), ("florida", "Florida"), ("dominion", "PJM-DOM")):
        search.fill(typed)
        search.press("Enter")
        expect(page.locator("#subject")).to_contain_text(subject)
    search.fill("harris county")
    search.press("ArrowDown")
    search.press("Enter")
    expect(page.locator("#subject")).to_contain_text("Harris County, TX")
    expect(page.locator("#region option[value='ba:PJM']")).to_contain_text("PJM Interconnection")
    expect(page.locator("#ranking")).to_contain_text("PJM-DOM (Dominion)")

    phone = visit(report, PHONE, ERCOT, has_touch=True)
    phone.locator("#search").tap()
    phone.keyboard.type("harris tex")
    phone.get_by_role("option", name="Harris County, TX").first.tap()
    expect(phone.locator("#subject")).to_contain_text("Harris County, TX")
    assert_shows(
        phone.locator("#peak .value"), written().at[("48201", "summer"), "one_in_2_mwh"], slack=10
    )
    assert phone.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_sectors_and_the_what_if_show_in_the_peaks_and_the_provenance(visit, report, written):
    page = visit(report, selection="#scenario=campus&region=state:ME")
    mw = written("perturbed/planning_peaks").at[("ME", "winter"), "one_in_2_mwh"]
    row = page.locator("#planning tr", has_text="Winter, with the what-if")
    assert_shows(row.locator("td").first, mw)
    for name, where in (("vehicles", "scenario"), ("campus", "scenario"), ("rebate", "what-if")):
        expect(page.locator("#perturbations tr", has_text=name)).to_contain_text(f"In the {where}")


def test_the_address_holds_the_whole_view(visit, report):
    page = visit(report, selection=ERCOT)
    page.get_by_role("combobox", name="A closer look").select_option("winter")
    page.get_by_role("combobox", name="Map of").select_option("county 1-in-10 peak")
    page.get_by_role("link", name="Map", exact=True).click()
    page.wait_for_url(re.compile("section=where"))
    view = view_of(page)
    assert view.items() >= {"region": "ba:ERCO", "season": "winter", "scenario": "campus"}.items()

    sent = visit(report, selection=f"#{urlsplit(page.url).fragment}")
    expect(sent.locator("#map")).to_be_in_viewport()
    expect(sent.locator("#layer")).to_have_value("county 1-in-10 peak")
    expect(sent.locator("#season")).to_have_value("winter")
    assert view_of(sent) == view


@pytest.mark.parametrize("part", ["scenario=high", "year=2041", "region=ba:XYZ", "section=none"])
def test_a_link_to_what_the_file_lacks_says_so(visit, report, part):
    page = visit(report, selection=f"#{part}")
    expect(page.get_by_role("alert")).to_contain_text(f"“{part.split('=')[1]}”")
    expect(page.locator("main")).to_be_hidden()
    page.get_by_role("button", name="instead").click()
    expect(page.locator("#answer")).to_be_visible()


def test_a_printed_region_is_short_and_true(visit, report):
    page = visit(report, LAPTOP, "#region=subregion:PJM-DOM")
    expect(page.locator("#error dt")).to_have_text("Model error of PJM")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) <= 4

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("#skill")).to_be_hidden()
    cells = page.locator("#heat image").bounding_box()
    july = page.locator("#heat text", has_text="Jul").bounding_box()
    assert (july["x"] + july["width"] / 2 - cells["x"]) / cells["width"] == pytest.approx(
        0.5, abs=0.05
    )
