import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.hours import as_utc, year_hours
from foretell.outputs.peak_files import write_peak_table
from foretell.peaks import checks
from foretell.peaks.events import daily_temperatures, event_thresholds
from foretell.peaks.planning import planning_peaks
from foretell.peaks.weather_years import combine_weather_years, summarise_weather_year
from foretell.projection.levels import hourly_load
from foretell.settings.perturbations import Perturbation
from peak_builders import peak_tables
from projection_builders import made_up_inputs, perturb, project

PLACES = [
    ("nation", "US"),
    ("interconnection", "Eastern"),
    ("ba", "ERCO"),
    ("subregion", "PJM-DOM"),
    ("state", "TX"),
    *(("county", code) for code in ("01003", "06037", "17031", "36061", "48201", "56045")),
]


def hours_of(projection, level, region):
    load = hourly_load(projection, level, [region]).to_pandas().iloc[:, 0]
    return load.set_axis(as_utc(load.index))


def rows_of(table, level, region):
    return table[(table["level"] == level) & (table["region"] == region)]


def assert_rows_match_hours(table, projection):
    for place in PLACES:
        load = hours_of(projection, *place)
        month = (load.index - pd.Timedelta(hours=7)).month
        row = rows_of(table, *place).set_index("weather_year").loc[load.index[0].year]
        expected = {
            "energy_twh": load.sum() / 1e6,
            "peak_mwh": load.max(),
            "summer_peak_mwh": load[month.isin([6, 7, 8, 9])].max(),
            "winter_peak_mwh": load[month.isin([12, 1, 2])].max(),
            "largest_3h_ramp_mwh": load.diff(3).max(),
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9), place
        assert row["peak_time_utc"] == load.idxmax()


def test_each_years_figures_are_those_of_its_hours_at_every_level(years, tables):
    for projection, _ in years:
        assert_rows_match_hours(tables.weather_years, projection)
    assert (tables.weather_years["level"] == "county").sum() == 3 * 3108
    assert tables.weather_years["stand_in_weather"].all()


def test_perturbed_load_is_counted_in_counties_too(years):
    solar = Perturbation(example="rooftop_solar", regions=["CA", "TX"])
    projection = perturb(years[0][0], [solar])
    assert_rows_match_hours(summarise_weather_year(projection).weather_years, projection)


def test_the_nations_peak_is_coincident(tables):
    peaks = tables.weather_years.pivot_table("peak_mwh", "weather_year", "level", "sum")
    assert (peaks["nation"] < peaks["interconnection"]).all()
    assert (peaks["interconnection"] < peaks["ba"]).all()


def test_regions_with_no_load_are_blank_and_have_no_events(tables):
    for place in [("state", "VT"), ("county", "01001")]:
        rows = rows_of(tables.weather_years, *place)
        assert len(rows) == 3
        assert rows.loc[:, "energy_twh":"largest_3h_ramp_mwh"].isna().all(axis=None)
        assert rows_of(tables.extreme_events, *place).empty
        assert rows_of(tables.worst_weeks, *place).empty
        assert set(rows_of(planning_peaks(tables.weather_years), *place)["note"]) == {"No load."}


def test_the_step_over_a_dropped_leap_day_is_no_ramp():
    load, weights, targets = made_up_inputs(year=2016, keep_leap_day=False)
    load.loc[:] = 1000.0
    load.loc["2016-03-01":] = 2000.0
    table = summarise_weather_year(project(load, weights, targets)).weather_years
    assert table["largest_3h_ramp_mwh"].abs().max() < 1e-6


def test_the_worst_week_is_that_of_the_highest_year(years, tables):
    for season, column in [("annual", "peak_mwh"), ("winter", "winter_peak_mwh")]:
        for place in PLACES[:5]:
            rows = rows_of(tables.weather_years, *place)
            worst = rows.loc[rows[column].idxmax()]
            week = rows_of(tables.worst_weeks, *place).query(f"season == '{season}'")
            assert set(week["weather_year"]) == {worst["weather_year"]}
            assert len(week) == 168 and worst[column] in week["load_mwh"].to_numpy()
            load = hours_of(years[worst["weather_year"] - 2016][0], *place)
            np.testing.assert_allclose(week["load_mwh"], load[week["time_utc"]])
    week = rows_of(tables.worst_weeks, "ba", "ERCO").query("season == 'summer'")
    kelvin = years[week["weather_year"].iloc[0] - 2016][1]
    np.testing.assert_allclose(week["temperature_k"], kelvin.loc[week["time_utc"], "ERCO"])


def test_the_order_of_the_years_changes_nothing(years):
    parts = [summarise_weather_year(projection) for projection, _ in years]
    forwards = combine_weather_years(parts)
    backwards = combine_weather_years([combine_weather_years(parts[:0:-1]), parts[0]])
    assert forwards.extreme_events is None
    pd.testing.assert_frame_equal(forwards.weather_years, backwards.weather_years)
    pd.testing.assert_frame_equal(forwards.worst_weeks, backwards.worst_weeks)


def test_events_are_spells_of_two_days_beyond_the_thresholds_of_all_years(years):
    def steady(year):
        return pd.DataFrame(290.0, year_hours(year), years[0][1].columns)

    hot, mild = steady(2017), steady(2018)
    hot.loc["2017-07-10 07:00":"2017-07-13 06:00", "ERCO"] = 305
    hot.loc["2017-07-11 07:00":"2017-07-12 06:00", "ERCO"] = 310
    hot.loc["2017-08-10 07:00":"2017-08-11 06:00", "ERCO"] = 315  # one day is no wave
    hot.loc["2017-12-30 07:00":, "PJM"] = 260
    events = peak_tables([(years[1][0], hot), (years[2][0], mild)]).extreme_events
    events = events[events["level"] == "ba"]
    assert events[["region", "weather_year", "kind", "temperature_k"]].values.tolist() == [
        ["ERCO", 2017, "heat_wave", 310],
        ["PJM", 2017, "cold_snap", 260],
    ]
    assert events[["start_utc", "end_utc"]].map("{:%m-%d %H}".format).values.tolist() == [
        ["07-10 07", "07-13 06"],
        ["12-30 07", "12-31 23"],
    ]


def test_an_events_peak_is_the_regions_own(years, tables):
    for place in PLACES:
        events = rows_of(tables.extreme_events, *place)
        assert set(events["kind"]) == {"heat_wave", "cold_snap"}
        for event in events.itertuples():
            load = hours_of(years[event.weather_year - 2016][0], *place)
            assert event.peak_mwh == pytest.approx(load[event.start_utc : event.end_utc].max())


def test_the_nations_temperature_weights_bas_by_their_energy(years):
    projection, kelvin = years[0]
    daily = daily_temperatures(kelvin)
    energy = projection["ba_load_mwh"].sum("time_utc").to_pandas()
    thresholds = event_thresholds(projection, daily).to_dataframe().query("level == 'nation'")
    expected = (daily @ (energy / energy.sum())).quantile([0.02, 0.98])
    np.testing.assert_allclose(thresholds[["cold_snap_k", "heat_wave_k"]].iloc[0], expected)


def test_temperatures_with_gaps_are_refused_by_name(years):
    projection, kelvin = years[0]
    with pytest.raises(InputError, match="MISO has gaps"):
        event_thresholds(projection, daily_temperatures(kelvin.drop(columns="MISO")))


def test_the_files_hold_the_tables(tables, tmp_path):
    planning = planning_peaks(tables.weather_years)
    for table in (tables.weather_years, planning, tables.extreme_events):
        path = write_peak_table(table, tmp_path / "table.csv")
        read = pd.read_csv(path, dtype={"region": str})
        assert list(read) == list(table)
        assert read["region"].tolist() == table["region"].tolist()
        figures = table.select_dtypes(float)
        np.testing.assert_allclose(read[list(figures)], figures, atol=0.0051)
    assert read["start_utc"][0] == f"{table['start_utc'][0]:%Y-%m-%d %H:%M:%S}"


def spoilt(table, level, region, column, factor):
    table = table.copy()
    table.loc[rows_of(table, level, region).index[0], column] *= factor
    return table


def test_each_check_passes_correct_tables_and_names_a_wrong_row(tables):
    years, events = tables.weather_years, tables.extreme_events
    planning = planning_peaks(years)

    def of_events(table):
        return checks.check_events_within_years(table, years)

    levels, bounds = checks.check_weather_year_levels_agree, checks.check_peaks_bound_the_year
    ordered = checks.check_planning_peaks_ordered
    for check, table, fault, named in [
        (levels, years, ("county", "48201", "energy_twh", 2), "county in 2016"),
        (levels, years, ("nation", "US", "peak_mwh", 2), "ba in 2016"),
        (bounds, years, ("state", "TX", "winter_peak_mwh", 3), "state TX"),
        (bounds, years, ("state", "TX", "energy_twh", 9), "state TX"),
        (ordered, planning, ("ba", "PJM", "one_in_2_high_mwh", 0), "ba PJM"),
        (ordered, planning, ("ba", "PJM", "weather_years", 10), "ba PJM"),
        (of_events, events, ("ba", "ERCO", "peak_mwh", 3), "ba ERCO"),
    ]:
        assert check(table).passed
        verdict = check(spoilt(table, *fault))
        assert not verdict.passed and named in verdict.message
