"""The plots show the numbers that they are given, and say what those are."""

import base64
import io
import subprocess
import sys
from functools import cache

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

from foretell.errors import InputError
from foretell.outputs import plots
from foretell.outputs.plots.thumbnail import markdown_image
from foretell.outputs.views.pathways import target_twh
from foretell.outputs.views.places import utc_offset_hours
from foretell.outputs.views.summaries import mean_day, week_around
from foretell.peaks.planning import planning_peaks
from foretell.projection.levels import annual_statistics, hourly_load
from peak_builders import made_up_weather_year, peak_tables
from projection_builders import AREAS, made_up_inputs, made_up_projection, project
from report_builders import (
    PEAK_HOUR,
    made_up_cleaned,
    made_up_observed,
    made_up_observed_peaks,
    made_up_predictions,
    made_up_scores,
    made_up_subregion_scores,
    made_up_target_path,
    made_up_weather,
)

STAND_IN = "Weather: costs $5 or $\\nonsense"


@pytest.fixture(scope="module")
def projection():
    return made_up_projection(stand_ins=[STAND_IN], empty=["VT"])


@pytest.fixture(scope="module")
def ensemble(projection):
    table = annual_statistics(projection)
    return pd.concat(
        table.assign(scenario=scenario, year=year, energy_twh=growth * (year - 2000))
        for scenario, growth in [("low", 1), ("high", 2)]
        for year in (2020, 2060, 2100)
    )


@cache
def tables():
    return peak_tables([made_up_weather_year(year, bas=AREAS) for year in range(2016, 2019)])


def line(axes, label):
    return next(each for each in axes.lines if each.get_label().startswith(label)).get_ydata()


def coloured(figure):
    return figure.axes[0].collections[0].get_array()


CALLS = {
    "bas_per_county_map": lambda p, e: (pd.DataFrame({"ba": ["A"], "county_fips": [1001]}),),
    "before_and_after": lambda p, e: (p, p, "nation", "US"),
    "cleaned_series": lambda p, e: (made_up_cleaned(), "PJM"),
    "county_energy_map": lambda p, e: (p,),
    "county_peak_map": lambda p, e: (p,),
    "duration_curve": lambda p, e: (p, "county", 48201),
    "error_against_load": lambda p, e: (made_up_scores(),),
    "heat_map": lambda p, e: (p, "interconnection", "Eastern"),
    "observed_against_predicted": lambda p, e: (made_up_predictions(), "PJM"),
    "peak_paths": lambda p, e: (
        planning_peaks(tables().weather_years)
        .query("region == 'TX'")
        .assign(scenario="a", year=2030),
        made_up_observed_peaks(),
    ),
    "peak_week": lambda p, e: (made_up_predictions(), "PJM"),
    "peak_exceedance": lambda p, e: (tables().weather_years, "county", 6037),
    "peaks_by_weather_year": lambda p, e: (tables().weather_years,),
    "subregions_against_observed": lambda p, e: (made_up_subregion_scores(),),
    "summer_against_winter": lambda p, e: (tables().weather_years, "subregion", "PJM-DOM"),
    "worst_week": lambda p, e: (tables().worst_weeks, "state", "TX", "winter"),
    "scaling_factor_map": lambda p, e: (p,),
    "scenario_fan": lambda p, e: (e,),
    "score_distributions": lambda p, e: (made_up_scores(),),
    "state_totals": lambda p, e: (p,),
    "territory_map": lambda p, e: (p, "ERCO"),
    "time_series": lambda p, e: (p, "ba", "ERCO"),
    "weather_correlations": lambda p, e: (made_up_cleaned(), made_up_weather(), "PJM"),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", plots.__all__)
def test_every_plot_draws_with_a_title_units_and_its_stand_ins(name, projection, ensemble):
    arguments = CALLS[name](projection, ensemble)
    style_before = dict(matplotlib.rcParams.copy().find_all("axes|font|text"))
    figure = getattr(plots, name)(*arguments)
    figure.savefig(io.BytesIO(), dpi=30)

    assert isinstance(figure, Figure) and figure.get_suptitle()
    labels = [text for axes in figure.axes for text in (axes.get_xlabel(), axes.get_ylabel())]
    units = ["as reported"] if name == "cleaned_series" else ["Wh", "MW", "%", "ratio", "Number of"]
    assert any(unit in " ".join(labels) for unit in units)
    assert (STAND_IN in figure.get_supxlabel()) == (
        arguments[0] is projection and name != "territory_map"
    )
    assert dict(matplotlib.rcParams.find_all("axes|font|text")) == style_before


@pytest.mark.slow
def test_plotting_leaves_pyplot_alone():
    script = (
        "import sys, pandas; from foretell.outputs import plots;"
        "plots.bas_per_county_map(pandas.DataFrame({'ba': ['A'], 'county_fips': [1001]}));"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_time_series_and_duration_curve_tell_the_state_from_the_ba_of_the_same_code():
    both = made_up_projection(bas=("SC", "PJM"))
    for level in ("state", "ba"):
        scaled, raw = (hourly_load(both, level, "SC", scaled=s).values[:, 0] for s in (True, False))
        year, week = plots.time_series(both, level, "SC").axes
        np.testing.assert_array_equal(line(year, "Scaled"), scaled)
        np.testing.assert_array_equal(line(year, "Modelled"), raw)
        assert len(line(week, "Scaled")) == 168 and line(week, "Scaled").max() == scaled.max()
        (curve,) = plots.duration_curve(both, level, "SC").axes
        np.testing.assert_array_equal(line(curve, "Scaled"), np.sort(scaled)[::-1])


def test_state_totals_meet_their_targets_and_leave_out_a_missing_state(projection):
    (axes,) = plots.state_totals(projection).axes
    targets = projection["target_twh"].to_series().sort_values(ascending=False)
    np.testing.assert_allclose([bar.get_height() for bar in axes.patches], targets)
    np.testing.assert_allclose(line(axes, "Scaled"), targets.mask(targets.index == "VT"))


def test_maps_colour_each_place_by_its_own_value(projection):
    factors = coloured(plots.scaling_factor_map(projection))
    np.testing.assert_array_equal(factors.filled(np.nan), projection["scaling_factor"])

    load = hourly_load(projection, "county").values
    for figure, expected in [
        (plots.county_energy_map(projection), load.sum(axis=0) / 1000),
        (plots.county_peak_map(projection), load.max(axis=0)),
        (plots.territory_map(projection, "ERCO"), 100 * projection["weight"].sel(ba="ERCO").values),
    ]:
        shown = coloured(figure)
        np.testing.assert_array_equal(shown.mask, ~(expected > 0))
        above_floor = expected > shown.min()
        assert above_floor.sum() > 0.9 * shown.count()
        np.testing.assert_allclose(shown[above_floor], expected[above_floor])


def test_bas_are_counted_by_county():
    territory = pd.DataFrame(
        {"ba": [*"AAB", *"ABCDEF"], "county_fips": [1001, 1003, 1003, *[1005] * 6]}
    )
    counts = coloured(plots.bas_per_county_map(territory))
    assert counts[:3].tolist() == [1, 2, 4] and counts.count() == 3


@pytest.mark.parametrize("keep_leap_day", [False, True])
def test_heat_map_puts_an_hour_on_its_local_day(keep_leap_day):
    load, weights, targets = made_up_inputs(year=2048, keep_leap_day=keep_leap_day)
    load.loc["2048-07-02 02:00Z", "ERCO"] = 1e6  # 19:00 to 20:00 on 1 July, at UTC−6
    mesh = plots.heat_map(project(load, weights, targets), "ba", "ERCO").axes[0].collections[0]
    hour, day = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    left, bottom = mesh.get_coordinates()[hour, day]
    assert (matplotlib.dates.num2date(left).strftime("%d %b"), bottom) == ("01 Jul", 19)


def test_before_and_after_shows_the_difference(projection):
    after = projection.assign(ba_load_mwh=projection["ba_load_mwh"] + 100)
    day, week = plots.before_and_after(projection, after, "ba", "PJM").axes
    np.testing.assert_allclose(day.lines[1].get_ydata() - day.lines[0].get_ydata(), 100)
    np.testing.assert_allclose(line(week, "After") - line(week, "Before"), 100)


def test_fan_has_a_line_for_each_scenario(ensemble):
    figure = plots.scenario_fan(ensemble.assign(stand_ins="Weather; Targets"), "state", "TX")
    assert line(figure.axes[0], "low").tolist() == [20, 60, 100]
    assert line(figure.axes[0], "high").tolist() == [40, 120, 200]
    assert figure.get_supxlabel() == "Stand-in · Weather\nStand-in · Targets"


def test_fan_draws_observed_years_and_targets_on_its_axis_and_marks_stale_runs(ensemble):
    marked = ensemble.assign(stale=(ensemble["year"] == 2060) & (ensemble["scenario"] == "low"))
    figure = plots.scenario_fan(marked, observed=made_up_observed(), targets=made_up_target_path())
    energy = figure.axes[0]
    assert line(energy, "Observed").tolist() == list(range(400, 433, 4))
    assert line(energy, "Targets")[[0, -1]].tolist() == [490, 1764]
    assert line(energy, "Stale").tolist() == [60] and energy.get_xlim()[0] < 2016


def test_only_the_targets_that_a_run_is_held_to_are_drawn(ensemble):
    path = made_up_target_path()
    served = ensemble[(ensemble["level"] != "state") | ensemble["region"].isin(["TX", "OK"])]
    targets = target_twh(path, served)
    assert {region for _, region in targets} == {"US", "TX", "OK"}
    assert targets["nation", "US"][2050] == 2 * 36

    in_texas = path["region"] == "TX"
    of_ba = path[in_texas].assign(level="ba", region="ERCO")
    giving_way = pd.concat([path.assign(binding=~in_texas), of_ba])
    assert target_twh(giving_way, served).keys() == {("state", "OK"), ("ba", "ERCO")}
    assert not target_twh(path.assign(binding=False), served)


def test_weather_year_plots_show_the_tables_figures_and_label_stand_in_weather():
    years = tables().weather_years.copy()
    rows = years[years["region"] == "ERCO"]
    figure = plots.peaks_by_weather_year(years, "ba", "ERCO")
    np.testing.assert_array_equal(line(figure.axes[0], "Winter"), rows["winter_peak_mwh"])
    assert figure.get_supxlabel().startswith("Stand-in · Weather")

    years.attrs = {"scenario": "hot", "year": 2050, "stand_ins": "Targets"}
    figure = plots.peak_exceedance(years, "ba", "ERCO")
    assert figure.get_suptitle().endswith("2050") and "Targets" in figure.get_supxlabel()
    summer = figure.axes[0]
    assert summer.lines[0].get_xydata()[0].tolist() == [25, rows["summer_peak_mwh"].max()]
    median = planning_peaks(rows).set_index("season").loc["summer", "one_in_2_mwh"]
    assert f"1-in-2: {median:,.0f} MW" in summer.get_title("left")
    assert "1-in-10: needs 10 weather years, and has 3" in summer.get_title("left")

    given = planning_peaks(years).assign(one_in_2_mwh=lambda table: 2 * table["one_in_2_mwh"])
    summer = plots.peak_exceedance(years, "ba", "ERCO", given).axes[0]
    assert f"1-in-2: {2 * median:,.0f} MW" in summer.get_title("left")

    points = plots.summer_against_winter(years, "ba", "ERCO").axes[0].lines[0].get_xydata()
    np.testing.assert_array_equal(points, rows[["summer_peak_mwh", "winter_peak_mwh"]])
    load, _temperature = plots.worst_week(tables().worst_weeks, "ba", "ERCO").axes
    assert load.lines[0].get_ydata().max() == rows["peak_mwh"].max()
    no_weather = tables().worst_weeks.assign(temperature_k=np.nan)
    assert len(plots.worst_week(no_weather).axes) == 1


@pytest.mark.parametrize(
    ("empty", "name"), [([], "Contiguous United States"), (["VT"], "Served counties")]
)
def test_a_part_of_the_nation_is_not_called_the_nation(empty, name):
    projection, temperature_k = made_up_weather_year(2016, empty=empty)
    peaks = peak_tables([(projection, temperature_k)])
    figures = [
        plots.scenario_fan(annual_statistics(projection).assign(scenario="hot", year=2050)),
        plots.peaks_by_weather_year(peaks.weather_years),
        plots.worst_week(peaks.worst_weeks),
    ]
    assert [figure.get_suptitle().split(": ")[1] for figure in figures] == [name] * 3


def test_a_subregion_is_plotted_as_any_region_and_against_its_observations():
    projection = made_up_projection(bas=AREAS)
    figure = plots.time_series(projection, "subregion", "PJM-DOM")
    load = hourly_load(projection, "subregion", "PJM-DOM").values[:, 0]
    np.testing.assert_array_equal(line(figure.axes[0], "Scaled"), load)
    assert "Dominion" in figure.get_suptitle()
    served = projection["area_weight"].sel(area="PJM-DOM").values > 0
    np.testing.assert_array_equal(
        ~coloured(plots.territory_map(projection, "PJM-DOM")).mask, served
    )
    peaks, errors = plots.subregions_against_observed(made_up_subregion_scores()).axes
    assert line(peaks, "Its own").tolist() == [1.75, 1.55]
    np.testing.assert_allclose(errors.lines[0].get_xydata(), [[5, 2], [7, 4]])


def test_peak_week_is_centred_on_the_observed_peak():
    (axes,) = plots.peak_week(made_up_predictions(), "ERCO").axes
    assert axes.lines[0].get_xdata()[84] == PEAK_HOUR.tz_localize(None)
    assert (line(axes, "Observed")[84], line(axes, "Predicted")[84]) == (5000, 5500)


def test_a_score_that_is_off_the_scale_is_named():
    scores = made_up_scores(tuple("ABCDEFGH"))
    scores.loc[0, "mape_pct"] = 400
    mape = plots.score_distributions(scores).axes[0]
    assert sum(bar.get_height() for bar in mape.patches) == 7
    assert "Off the scale: A 400" in mape.get_title("left")
    points = plots.error_against_load(scores).axes[0].collections[0].get_offsets()
    assert points.tolist() == [[1000.0 * (1 + n), 2.0 + n] for n in range(1, 8)]


def test_correlations_use_sound_hours_only():
    cleaned = made_up_cleaned()
    cleaned.loc[cleaned["flag"].notna(), "cleaned"] = 1e9
    table = plots.weather_correlations(cleaned, made_up_weather()).axes[0].images[0].get_array()
    np.testing.assert_allclose(table[0], 1)
    assert np.abs(table[1:]).max() < 0.05


def test_correlations_show_the_variables_that_the_weather_has():
    weather = made_up_weather()[["T2", "Q2"]].assign(CLOUD=lambda w: w["Q2"] / 2, Q2=np.nan)
    figure = plots.weather_correlations(made_up_cleaned(), weather, "PJM")
    labels = [axes.get_xlabel() for axes in figure.axes]
    assert labels == ["Temperature (K)", "Cloud cover (fraction)"]


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda p, e: plots.time_series(p, "state", "HI"), "no state HI"),
        (lambda p, e: plots.heat_map(p, "state", "VT"), "VT has no load"),
        (lambda p, e: plots.territory_map(p, "TX"), "no BA 'TX'.*CISO, ERCO"),
        (lambda p, e: plots.peak_week(made_up_predictions(), "SEC"), "no scored BA 'SEC'"),
        (lambda p, e: plots.scenario_fan(e, "county", "1001"), "no level 'county'"),
        (lambda p, e: plots.peak_exceedance(None), "no weather years"),
        (lambda p, e: plots.worst_week(tables().worst_weeks, season="fall"), "no season 'fall'"),
        (lambda p, e: plots.subregions_against_observed(None), "no subregions"),
        (lambda p, e: plots.score_distributions(None), "no models"),
        (lambda p, e: plots.weather_correlations(None, None), "no models"),
    ],
)
def test_what_cannot_be_plotted_is_refused_by_name(plot, message, projection, ensemble):
    with pytest.raises(InputError, match=message):
        plot(projection, ensemble)


def test_thumbnail_is_a_small_picture(projection):
    text = markdown_image(plots.duration_curve(projection, "nation", "US"))
    picture = Image.open(io.BytesIO(base64.b64decode(text.split("base64,")[1].rstrip(")"))))
    assert text.startswith("![") and picture.width == 640 and len(text) < 60_000


def test_clocks_are_standard_time():
    places = [("state", "CA"), ("state", "NY"), ("ba", "AZPS"), ("ba", "ERCO"), ("county", 8031)]
    assert [utc_offset_hours(*place) for place in places] == [-8, -5, -7, -6, -7]


def test_mean_day_and_week_at_the_edges():
    hours = pd.date_range("2050-01-01", periods=48, freq="h")
    assert mean_day(pd.Series(hours.hour, hours), -6)[[1, 24]].tolist() == [7, 6]
    assert [week_around(at, 1000) for at in (0, 999)] == [slice(0, 168), slice(832, 1000)]
