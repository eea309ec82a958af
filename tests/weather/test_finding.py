import os

import pytest

from foretell.errors import InputError
from foretell.weather import file_groups
from foretell.weather.finding import (
    find_weather,
    future_years,
    historical_files,
    historical_years,
    names_no_scenario,
)
from weather_builders import ba_rows, write_ba_means, write_county_means, write_table, write_wrf

NAMES = ("rcp85hotter_ssp3", "rcp85hotter")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("rcp85hotter_ssp3", "rcp85hotter_ssp5"),
        ("rcp85hotter_ssp3", "rcp85hotter"),
        ("rcp85hotter", "rcp85cooler"),
        ("rcp85hotter", "rcp85hotter_ssp5"),
        ("rcp85hotter/ssp3", "rcp85hotter/ssp5"),
        ("ssp3/rcp85hotter", "ssp5/rcp85hotter"),
        ("rcp85hotter_ssp3/2050", "rcp45hotter_ssp3/2050"),
        ("2050/rcp85hotter_ssp3", "2050/rcp45hotter_ssp3"),
        ("RCP8.5-Hotter SSP3", "RCP8.5-Cooler SSP3"),
        ("rcp85hotter_2020_2059/hourly", "historic_1980_2019/hourly"),
        ("rcp85hotter_ssp3", "misc"),
    ],
)
def test_only_the_scenarios_own_files_of_the_year_are_found(tmp_path, ours, theirs):
    wanted = write_ba_means(tmp_path / ours)
    write_ba_means(tmp_path / ours, 2051)
    write_ba_means(tmp_path / theirs)
    assert find_weather([tmp_path], NAMES, 2050) == [wanted]


@pytest.mark.parametrize(
    ("folder", "given"),
    [
        ("rcp45cooler_ssp3", ""),
        ("rcp85hotter_ssp5", ""),
        ("rcp85hotter_ssp5", "rcp85hotter_ssp5"),
        ("rcp85hotter_ssp5/2050", "rcp85hotter_ssp5/2050"),
        ("rcp45cooler_2020_2059/hourly", "rcp45cooler_2020_2059/hourly"),
        ("rcp85", ""),
        ("ssp585_hot_near", ""),
        ("historic", "historic"),
    ],
)
def test_another_scenarios_weather_is_never_given(tmp_path, folder, given):
    file = write_ba_means(tmp_path / folder)
    for path in (tmp_path / given, file):
        with pytest.raises(InputError, match="no weather for rcp85hotter_ssp3, only for"):
            find_weather([path], NAMES, 2050)


def test_scenarios_are_told_apart_by_file_name(tmp_path):
    wanted = write_wrf(tmp_path / "tgw_wrf_rcp85hotter_hourly_2050-01-01_01_00_00.nc")
    write_wrf(tmp_path / "tgw_wrf_rcp45cooler_hourly_2050-01-01_01_00_00.nc")
    assert find_weather([tmp_path], NAMES, 2050) == [wanted]


@pytest.mark.parametrize("folder", ["", "2050", "csv/2050/01", "ERCO"])
def test_weather_named_for_no_scenario_is_taken(tmp_path, folder):
    wanted = write_county_means(tmp_path / folder)
    write_county_means(tmp_path / folder.replace("2050", "2051"), "2051_01_01_00")
    (tmp_path / "sources.csv").write_text("name,doi\n")
    assert find_weather([tmp_path], NAMES, 2050) == [wanted]
    assert names_no_scenario([tmp_path], NAMES)
    write_ba_means(tmp_path / "rcp45cooler")
    assert not names_no_scenario([tmp_path], NAMES)


def test_folders_of_the_users_own_scenarios(tmp_path):
    dry = write_ba_means(tmp_path / "dry")
    with pytest.raises(InputError, match="no weather for wet"):
        find_weather([tmp_path], ("wet", "rcp85hotter"), 2050, others=["dry"])
    write_ba_means(tmp_path / "very_dry", 2060)
    assert find_weather([tmp_path], ("dry", "rcp85hotter"), 2050) == [dry]
    with pytest.raises(InputError, match="no weather of 2060 for dry"):
        find_weather([tmp_path], ("dry", "rcp85hotter"), 2060)
    with pytest.raises(InputError, match="no weather for rcp85hotter_ssp3"):
        find_weather([tmp_path], NAMES, 2050)


def test_a_users_climate_with_a_folder_for_each_population(tmp_path):
    wanted = write_ba_means(tmp_path / "dry/ssp3")
    write_ba_means(tmp_path / "dry/ssp5")
    assert find_weather([tmp_path], ("mine", "dry_ssp3", "dry"), 2050) == [wanted]


def test_the_year_may_be_the_folders_or_a_span(tmp_path):
    by_folder = write_table(tmp_path / "rcp85hotter/2050/ERCO.csv", ba_rows())
    by_span = write_table(tmp_path / "rcp85hotter/PJM_2040-2059.csv", ba_rows())
    assert find_weather([tmp_path], NAMES, 2050) == [by_folder, by_span]
    assert find_weather([tmp_path], NAMES, 2041) == [by_span]
    with pytest.raises(InputError, match=r"no weather of 2060 .* are of 2040:2059$"):
        find_weather([tmp_path], NAMES, 2060)


@pytest.mark.parametrize("name", ["{0:.4}/wrf_{0}_01.nc", "week{1}.nc"])
def test_the_week_that_crosses_new_year_is_found_for_both_years(tmp_path, name):
    weeks = [
        write_wrf(tmp_path / "rcp85hotter" / name.format(day, number), day, 3, step="72h")
        for number, day in enumerate(["2049-12-20", "2049-12-27", "2050-01-03"])
    ]
    assert find_weather([tmp_path], NAMES, 2049) == weeks[:2]
    assert find_weather([tmp_path], NAMES, 2050) == weeks[1:]
    with pytest.raises(InputError, match="no weather of 2051"):
        find_weather([tmp_path], NAMES, 2051)


def test_folders_are_listed_once_until_they_change(tmp_path, monkeypatch):
    write_ba_means(tmp_path / "rcp85hotter/2050")
    (tmp_path / "rcp85hotter/2051").mkdir()
    for folder, _, _ in os.walk(tmp_path):
        os.utime(folder, (0, 0))
    listings, list_files = [], file_groups.list_weather_files
    monkeypatch.setattr(
        file_groups, "list_weather_files", lambda p: listings.append(p) or list_files(p)
    )
    assert find_weather([tmp_path], NAMES, 2050) == find_weather([tmp_path], NAMES, 2050)
    assert len(listings) == 1
    added = write_ba_means(tmp_path / "rcp85hotter/2051", 2051)
    assert find_weather([tmp_path], NAMES, 2051) == [added]


def test_an_empty_or_absent_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no weather files"):
        find_weather([tmp_path], NAMES, 2050)
    with pytest.raises(InputError, match="no such file or folder"):
        find_weather([tmp_path / "absent"], NAMES, 2050)


def test_a_folder_of_only_hidden_files_is_refused_as_an_empty_one(tmp_path):
    (tmp_path / ".DS_Store").touch()
    with pytest.raises(InputError, match="holds no weather files"):
        find_weather([tmp_path], NAMES, 2050)


def test_a_refusal_lists_the_scenarios_and_years_that_are_there(tmp_path):
    for year in (2039, 2059, 2060):
        write_ba_means(tmp_path / "rcp85hotter_ssp5", year)
    assert future_years([tmp_path], NAMES) == []
    assert future_years([tmp_path], ["rcp85hotter_ssp5"]) == [2039, 2059, 2060]
    with pytest.raises(InputError, match=r"only for rcp85hotter_ssp5 \(2039, 2059:2060\)") as error:
        find_weather([tmp_path], NAMES, 2050)
    assert "--scenario" in str(error.value)


def test_years_come_from_names_or_else_from_the_stamps(tmp_path):
    named = write_ba_means(tmp_path, 1985)
    unnamed = write_table(tmp_path / "PJM.csv", ba_rows("2003-12-01", 24 * 400))
    assert historical_years([tmp_path]) == [1985, 2004]
    assert historical_files([tmp_path], 1985) == [named, unnamed]
    assert historical_files([named], 1986) == []


def test_a_places_height_in_its_files_name_is_no_year(tmp_path):
    names = ("open-meteo-33.45N112.07W331m.csv", "open-meteo-35.20N111.65W1998m.csv")
    places = [write_table(tmp_path / "AZPS" / name, ba_rows("2019-01-01")) for name in names]
    assert historical_files([tmp_path], 2019) == places


@pytest.mark.parametrize(
    ("first", "hours", "years"),
    [
        ("2003-03-01", 24 * 730, [2004]),
        ("2003-01-01 06:00", 24 * 700, [2003]),
        ("2003-01-01", 24 * 730, [2003, 2004]),
    ],
)
@pytest.mark.parametrize("name", ["PJM.csv", "PJM_2003_2004.csv"])
def test_a_records_part_years_do_not_count(tmp_path, name, first, hours, years):
    write_table(tmp_path / name, ba_rows(first, hours))
    assert historical_years([tmp_path]) == years
