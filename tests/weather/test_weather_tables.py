import numpy as np
import pandas as pd
import pytest

import foretell_data
from foretell import regions
from foretell.errors import DataNote, InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.weather.im3 import read_as_published
from foretell.weather import read_historical_weather
from foretell.weather.checks import check_weather_plausible
from foretell.weather.filling import is_usable
from foretell.weather.reading import needs_county_weights, read_weather_year
from foretell.weather.scenario_years import own_year
from foretell.weather.years import complete_years
from weather_builders import (
    DENVER,
    EL_PASO_CO,
    MILD,
    ba_rows,
    people,
    write_ba_means,
    write_county_means,
    write_table,
)


def read(*paths, weights=None, **reading):
    return read_historical_weather(paths, lambda year: weights, None, ReadingSettings(**reading))


@pytest.fixture(scope="module")
def sample():
    return read(foretell_data.path("sample/ba_history_2016_2019.parquet"))


def test_the_sample_has_54_bas_and_one_complete_year(sample):
    assert dict(sample.sizes) == {"time_utc": 35_064, "ba": 54}
    assert list(sample["ba"].values) == regions.modelled_bas()
    assert int(sample["T2"].isnull().sum()) == 10_351
    assert complete_years(sample) == [2019]
    assert check_weather_plausible(sample).passed


def test_all_four_years_of_the_sample_can_be_filled(sample):
    assert all(is_usable(sample, year, regions.modelled_bas()) for year in range(2016, 2020))
    year = own_year(sample, 2018, ["NSB", "SC"])
    assert year.filled.groupby("ba")["hours"].sum().to_dict() == {"NSB": 1507, "SC": 1634}
    assert check_weather_plausible(year.hours).passed


def test_hidden_weeks_of_the_sample_are_filled_within_six_tenths_of_a_kelvin(sample):
    truth = sample[["T2"]].sel(time_utc="2019")
    holed = truth.copy(deep=True)
    for column in range(54):
        holed["T2"][168 * (7 * column % 52) :][:168, column] = np.nan
    errors_k = (own_year(holed, 2019, regions.modelled_bas()).hours - truth)["T2"]
    assert np.sqrt((errors_k**2).sum("time_utc") / 168).median() <= 0.6


def test_local_time_passed_off_as_utc_fails_the_check(sample):
    assert not check_weather_plausible(sample.shift(time_utc=-6)).passed


def test_tells_compiled_history_equals_the_sample_whatever_the_load_settings(sample, shared):
    path = shared / "sample/ERCO_historical_data.csv"
    history = read(path, timezone="America/Chicago", stamps="hour_beginning")
    for name in MILD:
        np.testing.assert_allclose(
            history[name].loc["2019", "ERCO"], sample[name].loc["2019", "ERCO"], atol=1e-4
        )


def test_a_real_file_of_im3s_ba_means_is_a_whole_year(shared):
    weather = read(shared / "sample/ERCO_WRF_Hourly_Mean_Meteorology_2039.csv")
    assert complete_years(weather) == [2039]
    assert weather["T2"].loc["2039-01-01 01:00", "ERCO"] == pytest.approx(287.68)


@pytest.mark.parametrize("hour", ["2017_08_28_19", "2018_07_25_19"])
def test_real_county_means_give_the_samples_ba_means(sample, shared, hour):
    """Seattle City Light and Gainesville each lie in one county, so weights do not matter."""
    path = shared / f"data/wrf/{hour}_UTC_County_Mean_Meteorology.csv"
    weather = read(path, weights=people(SCL={53033: 1}, GVL={12001: 1}))
    expected = sample.sel(time_utc=[pd.to_datetime(hour, format="%Y_%m_%d_%H")], ba=["GVL", "SCL"])
    np.testing.assert_array_equal(weather["time_utc"], expected["time_utc"])
    for name in MILD:
        np.testing.assert_allclose(
            weather[name], expected[name], rtol=1e-4, atol=0.006 * (name == "WSPD")
        )


def test_files_join_on_unbroken_hours(tmp_path):
    write_ba_means(tmp_path, 2018, "PJM", T2=280)
    write_ba_means(tmp_path, 2019, "ERCO")
    weather = read(tmp_path)["T2"]
    assert weather.shape == (8763, 2)
    assert weather.count() == 6
    assert weather.loc["2018-01-01 02:00", "PJM"] == 280
    assert not needs_county_weights([tmp_path])


def test_a_long_table_is_cut_to_the_year(tmp_path):
    rows = pd.concat([ba_rows("2049-12-31 23:00", BA=ba, T2=[1, 2, 3]) for ba in ("pjm", "ERCO")])
    path = write_table(tmp_path / "all.csv", rows.rename(columns={"T2": "T2 (C)"}))
    weather = read_weather_year([path], 2050)
    np.testing.assert_allclose(weather["T2"].sel(ba="PJM"), [275.15, 276.15])
    with pytest.raises(InputError, match="no hours of 2051"):
        read_weather_year([path], 2051)


@pytest.mark.parametrize(
    ("name", "header", "value"),
    [
        ("T2", "T2 (°C)", 16.85),
        ("T2", "t2_degF", 62.33),
        ("T2", "T2 [K]", 290),
        ("Q2", "Q2 (g/kg)", 8),
        ("Q2", "Q2_g_per_kg", 8),
        ("WSPD", "WSPD (km/h)", 10.8),
        ("GLW", "GLW (W/m²)", 320),
    ],
)
def test_declared_units_are_converted(tmp_path, name, header, value):
    rows = ba_rows(**{name: value}).rename(columns={name: header})
    weather = read(write_table(tmp_path / "ERCO.csv", rows))
    np.testing.assert_allclose(weather[name], MILD[name], rtol=1e-6)


def test_units_may_stand_in_a_row_of_their_own(tmp_path):
    path = tmp_path / "ERCO.csv"
    path.write_text("Time_UTC,T2,Q2,SWDOWN,GLW,WSPD\n,degC,g/kg,,W/m2,m/s\n2050-01-01,10,8,0,300,2")
    weather = read(path)
    assert [weather["T2"].item(), weather["Q2"].item()] == pytest.approx([283.15, 0.008])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ba_rows(T2=17), r"line 2, column 'T2': T2 of 17 K is outside.*'T2 \(°C\)'"),
        (ba_rows(Q2=[0.01, 8, 8]), r"line 3, column 'Q2'.*'Q2 \(g/kg\)'"),
        (ba_rows().rename(columns={"T2": "T2 (C)"}), "T2 of 290 C is outside"),
        (ba_rows().rename(columns={"Q2": "Q2 (%)"}), "Q2 is in '%'"),
        (ba_rows(T2_C=17), "both 'T2' and 'T2_C'"),
        (ba_rows().drop(columns="T2"), "lacks T2"),
        (ba_rows(V10=1).rename(columns={"WSPD": "U10"}), "mean of its counties' speeds"),
        (ba_rows().drop(columns="Time_UTC"), "no column 'Time_UTC'"),
        (ba_rows("2050-01-01 00:30"), "line 2.* is not on the hour"),
        (ba_rows(hours=0), "no rows"),
        (ba_rows(BA=["ERCO", "", "ERCO"]), "line 3.* is not a BA"),
        (pd.concat([ba_rows(), ba_rows(T2=291)]), "two values of T2 for ERCO at 2050-01-01 00:00"),
        (pd.concat([ba_rows("2019"), ba_rows("2109", 1)]), "line 5: 2109.*mistyped"),
        (pd.DataFrame({"a": [1], "b": [2]}), "no hourly weather"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(write_table(tmp_path / "ERCO.csv", rows))
    assert "ERCO.csv" in str(refusal.value)


def test_a_table_must_say_whose_weather_it_is(tmp_path):
    with pytest.raises(InputError, match="whose weather"):
        read(write_table(tmp_path / "weather.csv", ba_rows()))
    assert read(write_table(tmp_path / "PJM/2050.csv", ba_rows()))["ba"].item() == "PJM"


def test_overlapping_files_must_agree(tmp_path):
    write_ba_means(tmp_path / "a", T2=[290, np.nan, 290])
    write_ba_means(tmp_path / "b", hours=4)
    assert read(tmp_path)["T2"].count() == 4
    write_ba_means(tmp_path / "c", T2=295)
    with pytest.raises(InputError, match=r"/b/ERCO.*/c/ERCO.*two values of T2"):
        read(tmp_path)


def test_other_tables_in_a_folder_are_skipped_with_a_note(tmp_path):
    write_ba_means(tmp_path)
    (tmp_path / "notes.csv").write_text("who,what\nme,this\n")
    (tmp_path / "README.txt").write_text("Weather for the study.\n\nT2 is in K, not in C.\n")
    with pytest.warns(DataNote, match=r"notes\.csv"):
        assert read(tmp_path).sizes["time_utc"] == 3


def test_county_means_are_weighted_by_each_years_people(tmp_path):
    for hour in ("2049_12_31_23", "2050_01_01_00"):
        write_county_means(tmp_path, hour, T2=[280, 290], U10=[3, -3], V10=[4, -4])
    by_year = {
        2049: people(PSCO={DENVER: 1, EL_PASO_CO: 1}),
        2050: people(PSCO={DENVER: 1, EL_PASO_CO: 4}),
    }
    assert needs_county_weights([tmp_path])
    with pytest.raises(InputError, match="need `county_weights`"):
        read_historical_weather([tmp_path])
    weather = read_historical_weather([tmp_path], by_year.get)
    np.testing.assert_allclose(weather["T2"].sel(ba="PSCO"), [285, 288])
    np.testing.assert_allclose(weather["WSPD"], 5, err_msg="opposite winds must not cancel")


def test_a_ba_may_miss_a_few_of_its_people_but_not_many(tmp_path):
    path = write_county_means(tmp_path, T2=[280, -9999])
    weights = people(PSCO={DENVER: 99, EL_PASO_CO: 1}, WACM={DENVER: 1, EL_PASO_CO: 1})
    with pytest.warns(DataNote) as notes:
        weather = read(path, weights=weights)
    np.testing.assert_allclose(weather["T2"][0], [280, np.nan])
    assert ["WACM" in str(notes[0].message), "PSCO" in str(notes[1].message)] == [True, True]


def test_a_renumbered_county_keeps_its_weather(tmp_path):
    path = write_county_means(tmp_path, counties=[46113, 15001], T2=[270, 300])
    assert read(path, weights=people(SWPP={46102: 1}))["T2"].item() == 270


def test_county_means_need_their_hour_and_one_value_a_county(tmp_path):
    weights = people(PSCO={DENVER: 1})
    with pytest.raises(InputError, match="need their hour"):
        read(write_county_means(tmp_path, "2050_02_30_00"), weights=weights)
    with pytest.raises(InputError, match="county 08031 has two values of T2"):
        read(write_county_means(tmp_path, counties=[DENVER] * 2, T2=[280, 281]), weights=weights)


def test_county_means_may_have_a_time_column(tmp_path):
    path = write_table(tmp_path / "counties.csv", ba_rows(FIPS=DENVER, T2=[280, 281, 282]))
    weather = read(path, weights=people(PSCO={DENVER: 1}))
    np.testing.assert_allclose(weather["T2"].sel(ba="PSCO"), [280, 281, 282])


def test_compiled_history_from_a_european_spreadsheet(tmp_path):
    path = tmp_path / "ERCO_historical_data.csv"
    path.write_text(
        "Year;Month;Day;Hour;Total_Population;T2;Q2;SWDOWN;GLW;WSPD\n"
        "2019;7;1;6;25.000.000,50;297,5;0,015;0;388,5;3,5\n"
    )
    assert read(path)["T2"].loc["2019-07-01 06:00", "ERCO"] == 297.5


@pytest.mark.parametrize(("other", "utc_hour"), [("Total_Population", 6), ("Station", 11)])
def test_time_in_parts_follows_the_zone_unless_the_layout_is_tells(tmp_path, other, utc_hour):
    path = tmp_path / "ERCO.csv"
    path.write_text(
        f"Year,Month,Day,Hour,{other},T2,Q2,SWDOWN,GLW,WSPD\n2019,7,1,6,1,297,0.015,0,388,3\n"
    )
    weather = read_historical_weather([path], reading=ReadingSettings(timezone="America/Chicago"))
    assert weather.indexes["time_utc"].hour.tolist() == [utc_hour]


def test_files_of_bas_without_a_model_are_skipped_with_a_note(tmp_path):
    others = [write_ba_means(tmp_path, ba=ba) for ba in ("NBSO", "OVEC", "SEPA")]
    write_ba_means(tmp_path)
    with pytest.warns(DataNote, match="skipped the weather of NBSO, OVEC, SEPA"):
        assert list(read(tmp_path)["ba"]) == ["ERCO"]
    with pytest.raises(InputError, match="weather of NBSO, which have no model"):
        read(others[0])


def test_a_row_of_zeros_is_a_hole_but_a_zero_temperature_is_refused(tmp_path):
    path = write_ba_means(tmp_path, **{name: [value, 0, value] for name, value in MILD.items()})
    assert read(path).to_dataarray().isnull().sum(["variable", "ba"]).values.tolist() == [0, 5, 0]
    with pytest.raises(InputError, match=r"line 3.*T2 of 0 K"):
        read(write_ba_means(tmp_path, T2=[290, 0, 290]))


def test_the_quick_reader_gives_what_the_tolerant_one_does(tmp_path):
    values = {
        name: value + np.random.default_rng(0).random(99) / 50 for name, value in MILD.items()
    }
    rows = ba_rows(hours=99, **values)
    quick = write_table(tmp_path / "a/ERCO.csv", rows)
    tolerant = write_table(tmp_path / "b/ERCO.csv", rows.iloc[:, ::-1])
    assert (read_as_published(quick) is None, read_as_published(tolerant) is None) == (False, True)
    assert read(quick).identical(read(tolerant))


def test_chosen_years_leave_other_years_files_unopened(tmp_path):
    for year in (1990, 2019):
        write_ba_means(tmp_path, year)
    write_ba_means(tmp_path, 2018).write_text("damaged")
    air_k = read_historical_weather([tmp_path], years=[1990, 2019])["T2"].dropna("time_utc")
    assert air_k.indexes["time_utc"].year.tolist() == [1990] * 3 + [2019] * 3
