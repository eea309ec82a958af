import pandas as pd
import pytest

from foretell.errors import InputError, collect_notes
from foretell.hours import year_hours
from foretell.sources.demand.ba_load import find_ba_load, read_ba_load
from reader_builders import hourly_lines, write_lines

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")

HOT = "rcp85hotter_ssp3"


def write_load(folder, ba, year, *, keep_leap_day=True, change=lambda frame: frame):
    hours = year_hours(year, keep_leap_day=keep_leap_day).tz_localize(None)
    frame = pd.DataFrame({"Time_UTC": hours, "Load": hours.hour + 0.25, "BA": ba})
    path = folder / f"{ba}_{year}_mlp_output.csv"
    change(frame).to_csv(path, index=False)
    return path


def test_files_are_found_from_any_level_and_never_from_another_scenario(tmp_path):
    def file(scenario, year):
        return tmp_path / f"all/{scenario}/{year}/PJM_{year}_mlp_output.csv"

    for scenario in (HOT, "rcp45cooler_ssp3", "mine"):
        for year in (2050, 2060):
            write_lines(file(scenario, year), "")
    write_lines(file(HOT, 2050).with_name("summary.csv"), "")
    wanted = file(HOT, 2050)
    for root in (wanted, *wanted.parents[:4]):
        assert find_ba_load([root], HOT, 2050) == [wanted]
        for scenario, year in ((HOT, 2070), ("rcp85hotter_ssp5", 2050), ("yours", 2050)):
            with pytest.raises(InputError, match=f"no BA loads for {scenario}, {year}.*{HOT}/2050"):
                find_ba_load([root], scenario, year)
    assert find_ba_load([tmp_path], "mine", 2060) == [file("mine", 2060)]


def test_a_flat_folder_serves_any_scenario(tmp_path):
    files = [write_lines(tmp_path / f"PJM_{year}_mlp_output.csv", "") for year in (2050, 2060)]
    assert find_ba_load([tmp_path], HOT, 2060) == files[1:]


def test_a_whole_year_is_read_and_absent_bas_are_noted(tmp_path):
    with collect_notes() as notes:
        load = read_ba_load([write_load(tmp_path, ba, 2060) for ba in ("PJM", "ERCO")], 2060)
    assert list(load) == ["ERCO", "PJM"] and load.index.equals(year_hours(2060))
    assert load.loc["2060-02-29 05:00"].tolist() == [5.25, 5.25]
    assert notes[0].startswith("The BA loads for 2060 lack AEC")


def test_a_file_saved_again_reads_the_same_as_by_the_fast_path(tmp_path):
    path = write_load(tmp_path, "PJM", 2060)
    untouched = read_ba_load([path], 2060)
    frame = pd.read_csv(path, parse_dates=["Time_UTC"])[::-1]
    frame.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", encoding="utf-16")
    pd.testing.assert_frame_equal(read_ba_load([path], 2060), untouched)


def test_29_february_may_be_absent(tmp_path):
    files = [write_load(tmp_path, "PJM", 2060, keep_leap_day=False)]
    for given in (files, [*files, write_load(tmp_path, "ERCO", 2060)]):
        assert read_ba_load(given, 2060).index.equals(year_hours(2060, keep_leap_day=False))


def test_one_year_is_taken_from_a_wide_table_of_several(tmp_path):
    hours = year_hours(2049).append(year_hours(2050))
    pd.DataFrame({"PJM": hours.year}, index=hours).to_parquet(tmp_path / "loads.parquet")
    load = read_ba_load(find_ba_load([tmp_path], HOT, 2050), 2050)
    assert len(load) == 8760 and (load["PJM"] == 2050).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda f: f[:8000], "PJM lacks 784 of the 8,784 hours of 2060"),
        (lambda f: f.drop(59 * 24 + 3), "lacks 1 of .* first at 2060-02-29 03:00"),
        (lambda f: f.assign(Load=f["Load"].mask(f.index == 5, -9999)), "2060-01-01 05:00"),
        (lambda f: f.assign(BA="ERCO"), "says 'ERCO', but the file's name says PJM"),
        (lambda f: pd.concat([f, f[:1].assign(Load=7)]), "one load for each BA and hour"),
        (lambda f: f[:0], "no rows of data"),
    ],
)
def test_refusals_name_the_file(tmp_path, change, cause):
    with pytest.raises(InputError, match=rf"PJM_2060_mlp_output\.csv.*{cause}"):
        read_ba_load([write_load(tmp_path, "PJM", 2060, change=change)], 2060)


def test_a_stated_unit_is_converted(tmp_path):
    rows = hourly_lines("2050", ["500,ERCO"] * 8760)
    path = write_lines(tmp_path / "ERCO_2050.csv", "Time_UTC,Load,BA", ",kWh,", *rows)
    assert (read_ba_load([path], 2050)["ERCO"] == 0.5).all()
