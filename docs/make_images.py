"""Redraw docs/images/ from a run on the embedded sample.

    python docs/make_images.py [FOLDER]

The run is kept in FOLDER, if one is given, so that the next call need not repeat it. The picture
of the report needs Playwright, and `chromium` on PATH.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from dagster import AssetKey
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from PIL import Image
from playwright.sync_api import sync_playwright

import foretell
from foretell.outputs import plots
from foretell.outputs.plots import style
from foretell.outputs.plots.maps import draw_log_map
from foretell.outputs.plots.subjects import footnotes, rows_of, run_name
from foretell.outputs.plots.thumbnail import as_picture, small_png
from foretell.outputs.plots.weather_years import draw_seasonal_peaks
from foretell.outputs.views.places import utc_offset_hours
from foretell.runs.results import Results
from foretell.stages import STAGES
from foretell_assets.definitions import build_definitions

IMAGES = Path(__file__).with_name("images")
SCENARIO, YEAR = "rcp85hotter_ssp3", 2050
SETTINGS = {
    "scenarios": ["reference", "electrified", SCENARIO],
    "years": [2030, 2040, YEAR],
    "weather_years": "all",
    "outputs": dict.fromkeys(["ba", "state", "county"], "none"),
}
PERTURBATIONS = [{"example": "rooftop_solar"}, {"example": "evening_charging"}]
GROUP_CENTRES = {
    "demand": (1.2, 4.45),
    "weather": (1.2, 2.75),
    "geography": (1.2, 1.0),
    "models": (4.4, 3.9),
    "projection": (7.6, 2.3),
    "outputs": (10.8, 3.9),
    "peaks": (10.8, 1.4),
}
ARROWS = [
    ("demand", "models"),
    ("weather", "models"),
    ("models", "projection"),
    ("weather", "projection"),
    ("geography", "projection"),
    ("projection", "outputs"),
    ("projection", "peaks"),
]


@style.styled
def overview(results: Results) -> Figure:
    """The README's picture: every county's planning peak, and ERCOT's over the weather years."""
    years, weeks = results.weather_years(SCENARIO, YEAR), results.worst_weeks(SCENARIO, YEAR)
    count = years["weather_year"].nunique()
    title = f"Every county's peak, over {count} years of weather: {run_name(years)}"
    figure = style.new_figure(title, 4.9, footnotes(years.attrs["stand_ins"]))
    figure.set_figwidth(11.5)
    panels = figure.subplot_mosaic([["map", "years"], ["map", "week"]], width_ratios=(1.6, 1))

    counties = results.planning_peaks(SCENARIO, YEAR).query("level=='county' and season=='annual'")
    peak_mwh = counties["one_in_10_mwh"].set_axis([int(code) for code in counties["region"]])
    draw_log_map(panels["map"], peak_mwh, "County 1-in-10 peak (MW)", no_value="")

    draw_seasonal_peaks(panels["years"], rows_of(years, "ba", "ERCO"))
    panels["years"].set_title("ERCOT's peaks in each year's weather\n")
    style.legend_above(panels["years"])

    week = rows_of(weeks, "ba", "ERCO").query("season == 'winter'")
    panels["week"].plot(week["time_utc"], week["load_mwh"], color=style.BLUE)
    panels["week"].set_title(f"Its worst winter week, in {week['weather_year'].iloc[0]}'s weather")
    style.label_week(panels["week"], utc_offset_hours("ba", "ERCO"))
    style.label_load(panels["week"])
    return figure


def gallery(results: Results, columns: int = 3, width_pixels: int = 560) -> Image.Image:
    """Most kinds of plot, each put at the foot of the shortest column."""
    projection = results.projection(SCENARIO, YEAR)
    perturbed = results.projection(SCENARIO, YEAR, perturbed=True)
    figures = [
        plots.territory_map(projection, "PJM"),
        plots.bas_per_county_map(results.territory()),
        plots.scaling_factor_map(projection),
        plots.time_series(projection, "state", "CA"),
        plots.score_distributions(results.scores()),
        plots.error_against_load(results.scores()),
        plots.state_totals(projection),
        plots.duration_curve(projection, "state", "FL"),
        plots.heat_map(projection, "state", "NC"),
        plots.before_and_after(projection, perturbed, "state", "CA"),
        plots.scenario_fan(
            results.ensemble_table(),
            observed=results.observed_energy(),
            targets=results.target_path(SCENARIO),
        ),
        plots.peak_exceedance(results.weather_years(SCENARIO, YEAR), "ba", "ERCO"),
        plots.worst_week(results.worst_weeks(SCENARIO, YEAR), "ba", "PJM", "winter"),
        plots.subregions_against_observed(results.subregion_scores()),
        plots.weather_correlations(results.cleaned(), results.weather(), "ERCO"),
        plots.observed_against_predicted(results.predictions(), "PJM"),
        plots.peak_week(results.predictions(), "ERCO"),
        plots.weather_correlations(results.cleaned(), results.weather()),
    ]
    pictures = [as_picture(figure, width_pixels) for figure in figures]
    gap, heights = 16, [0] * columns
    sheet = Image.new("RGB", (columns * (width_pixels + gap), 8 * width_pixels), "white")
    for picture in pictures:
        column = heights.index(min(heights))
        sheet.paste(picture, (column * (width_pixels + gap), heights[column]))
        heights[column] += picture.height + gap
    return sheet.crop((0, 0, sheet.width, max(heights)))


def chain() -> Figure:
    """The assets in their groups, with an arrow where a group feeds the next."""
    graph = build_definitions().resolve_asset_graph()
    nodes = [graph.get(AssetKey(name)) for name in STAGES]
    members = {group: [n for n in nodes if n.group_name == group] for group in GROUP_CENTRES}
    figure = Figure((12, 5.4))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 12), ylim=(0, 5.4))
    axes.set_axis_off()
    boxes = {}
    for group, (x, y) in GROUP_CENTRES.items():
        height = 0.24 * len(members[group]) + 0.4
        top, fill = y + height / 2, "#e3eef7"
        boxes[group] = axes.add_patch(
            FancyBboxPatch((x - 1.05, top - height), 2.1, height, "round,pad=0.04", color=fill)
        )
        axes.text(x - 0.98, top - 0.22, group, weight="bold", size=12)
        for row, node in enumerate(members[group]):
            colour = style.BLUE if node.is_partitioned else "black"
            axes.text(x - 0.98, top - 0.52 - 0.24 * row, node.key.path[-1], color=colour, size=10.5)
    feeds = {(graph.get(key).group_name, n.group_name) for n in nodes for key in n.parent_keys}
    for source, user in ARROWS:
        assert (source, user) in feeds
        ends = {"patchA": boxes[source], "patchB": boxes[user], "shrinkA": 3, "shrinkB": 3}
        arrow = {"arrowstyle": "-|>", "color": "grey", "mutation_scale": 18, **ends}
        axes.annotate("", GROUP_CENTRES[user], GROUP_CENTRES[source], arrowprops=arrow)
    axes.text(3.4, 0.12, "Blue assets are built for each scenario-year.", color=style.BLUE)
    return figure


def draw_planners_cases(folder: Path) -> None:
    """The chart of the planner's walk-through, from the settings on its page."""
    page = IMAGES.with_name("planning.md").read_text("utf-8")
    config = folder / "planning.yaml"
    config.write_text(page.split('title="foretell.yaml"')[1].split("```")[0])
    command = [sys.executable, "-m", "foretell_assets", "peaks", "--config", config]
    subprocess.run([*command, "--plot", IMAGES / "cases.png"], check=True)


def screenshot(report: Path) -> Image.Image:
    """The top of the report, on a laptop."""
    with sync_playwright() as driver:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1200, "height": 1270})
        page.goto(f"{report.as_uri()}#region=state:TX")
        page.wait_for_selector("#inputs table", state="attached")
        return Image.open(io.BytesIO(page.screenshot()))


def main(folder: Path) -> None:
    """Run the sample in `folder` and write the pictures."""
    (IMAGES / "chain.png").write_bytes(small_png(as_picture(chain(), 1400)))
    draw_planners_cases(folder)
    config = SETTINGS | {"store": folder / "store", "output_dir": folder / "outputs"}
    foretell.run(config)
    results = foretell.open_results(config | {"perturbations": PERTURBATIONS})
    picture = as_picture(overview(results), 1600)
    (IMAGES / "overview.png").write_bytes(small_png(picture))
    gallery(results).save(IMAGES / "plots.webp", quality=80)
    report = foretell.report(config | {"scenarios": "reference"})
    screenshot(report).save(IMAGES / "report.webp", quality=80)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
