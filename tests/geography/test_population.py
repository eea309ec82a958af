import numpy as np
import pandas as pd
import pytest

import foretell_data
from foretell import regions
from foretell.errors import InputError
from foretell.projection.people import check_population, population_in_year
from foretell.sources.geography.planning_regions import PLANNING_REGIONS
from foretell.sources.geography.population import read_population
from geography_builders import even_population

CONNECTICUT = list(range(9001, 9016, 2))


def people(*years):
    return pd.DataFrame(dict.fromkeys(years or (2020, 2030), even_population()))


def write(path, table, **options):
    table.rename_axis("FIPS").to_csv(path, **options)
    return path


def read(tmp_path, table):
    return read_population([write(tmp_path / "mine.csv", table)])["mine"]


def write_census(path, table):
    counties = table.add_prefix("POPESTIMATE").assign(
        SUMLEV="050", STATE=table.index // 1000, COUNTY=table.index % 1000, CTYNAME="Doña Ana"
    )
    states = counties.drop_duplicates("STATE").assign(SUMLEV="040", COUNTY=0)
    pd.concat([states, counties]).to_csv(path, index=False, encoding="latin-1")


def test_the_sample_has_every_county_by_decade():
    table = read_population([foretell_data.path("sample/ssp3_county_population.csv")])["ssp3"]
    assert table.index.equals(regions.counties().index)
    assert table.columns.tolist() == list(range(2020, 2101, 10))
    assert table.loc[9001, 2020] == pytest.approx(925_066.89)
    assert check_population({"ssp3": table}).passed


def test_years_are_interpolated_and_rounded_with_both_ends_included():
    table = pd.DataFrame({2020: [100.0], 2030: [207.0], 2100: [50.4]})
    found = [population_in_year(table, year).item() for year in (2020, 2023, 2030, 2100)]
    assert found == [100, 132, 207, 50]


@pytest.mark.parametrize(("year", "nearest"), [(2019, 100), (2031, 200)])
def test_a_year_outside_the_table_is_refused_unless_the_nearest_will_do(year, nearest):
    table = pd.DataFrame({2020: [100.0], 2030: [200.0]})
    with pytest.raises(InputError, match=f"2020-2030, not {year}"):
        population_in_year(table, year)
    assert population_in_year(table, year, nearest=True).item() == nearest


def test_files_are_named_by_scenario_layout_or_stem(tmp_path, notes):
    write(tmp_path / "County SSP_5.csv.gz", people())
    write(tmp_path / "tell.csv", people(2000, 2001).add_prefix("pop_"))
    write(tmp_path / "boom.csv", people(2020, 2050).add_prefix("pop_"))
    (tmp_path / "gcam.csv").write_text("region,2020,2025\nTX,1,2\n")
    assert list(read_population([tmp_path])) == ["boom", "census", "ssp5"]
    assert any("gcam.csv" in message for message in notes)


def test_the_newest_census_vintage_wins_each_year(tmp_path):
    write_census(tmp_path / "a.csv", people(2020, 2021) + 3)
    write_census(tmp_path / "b.csv", people(2018, 2019, 2020) + 2)
    write(tmp_path / "c.csv", (people(2017, 2018, 2019, 2020) + 1).add_prefix("pop_"))
    table = read_population([tmp_path])["census"]
    assert (table.loc[1001] - 100_000).to_dict() == {2017: 1, 2018: 2, 2019: 2, 2020: 3, 2021: 3}


def test_two_files_of_one_scenario_must_agree(tmp_path):
    write(tmp_path / "ssp3_a.csv", people(2020, 2030))
    write(tmp_path / "ssp3_b.csv", people(2030, 2040))
    assert read_population([tmp_path])["ssp3"].columns.tolist() == [2020, 2030, 2040]
    write(tmp_path / "ssp3_c.csv", people(2040) + 5)
    with pytest.raises(InputError, match=r"ssp3_b.csv and .*ssp3_c.csv .* in 2040"):
        read_population([tmp_path])


def test_changed_codes_keep_their_people_once(tmp_path):
    table = people().rename(index={46102: 46113, 11001: 11000})
    table.loc[51515] = [6_000, -9999]
    table.loc[12025] = table.loc[12086]  # the old name beside the new
    table.loc[2020] = table.loc[48000] = 290_000  # Anchorage, and a state's total
    expected = people()
    expected.loc[51019, 2020] += 6_000
    pd.testing.assert_frame_equal(read(tmp_path, table), expected, check_names=False)


def test_connecticut_keeps_the_people_of_its_planning_regions(tmp_path, notes):
    regions_ = pd.DataFrame({2020: 400_000.0, 2030: 500_000.0}, index=list(PLANNING_REGIONS))
    table = pd.concat([people().drop(CONNECTICUT), regions_])
    state = read(tmp_path, table).loc[CONNECTICUT]
    assert state.sum().tolist() == pytest.approx([3_600_000, 4_500_000])
    assert state[2020].idxmax() == 9001
    assert any("planning regions" in message for message in notes)
    with pytest.raises(InputError, match="planning region 09190 is missing"):
        read(tmp_path, table.drop(9190))


def test_rows_that_slipped_in_south_dakota_are_moved_back(tmp_path, notes):
    codes = [46102, 46103, 46105, 46107, 46109, 46111]
    right = people(2009, 2010, 2011)
    right.loc[codes] = np.outer([13_000, 100_000, 3_000, 2_000, 10_000, 2_400], [1, 1.01, 1.02])
    assert read(tmp_path, right).loc[46103, 2011] == 102_000
    assert not notes
    slipped = right.rename(index={46102: 46113}).sort_index()
    slipped[[2010, 2011]] = right[[2010, 2011]].to_numpy()
    pd.testing.assert_frame_equal(read(tmp_path, slipped), right, check_names=False)
    assert "from 2010" in notes[0]


def test_just_under_zero_people_is_zero_but_minus_5000_is_an_error(tmp_path, notes):
    table = people()
    table.loc[8079, 2030] = -0.039
    assert read(tmp_path, table).loc[8079, 2030] == 0
    assert "08079" in notes[0]
    table.loc[8079, 2030] = -5000
    with pytest.raises(InputError, match=r"line \d+, column '2030'.*-5000.*negative"):
        read(tmp_path, table)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda t: t.drop(48201), "no population for county 48201"),
        (lambda t: t.assign(**{"2040": t[2030].drop(6037)}), "county 06037 in 2040"),
        (lambda t: t.rename(index={48201: 48998}), "48998' is not a US county"),
        (lambda t: pd.concat([t, t.loc[[1001]]]), "already listed"),
        (lambda t: t.set_axis(["a", "b"], axis="columns"), "no column for a year"),
        (lambda t: t.set_axis(["2020", "pop_2020"], axis="columns"), "a year has two columns"),
        (lambda t: (t * [1, 2]).set_axis(["2020"] * 2, axis=1), "two columns named"),
    ],
)
def test_an_unusable_table_is_refused_with_its_cause(tmp_path, spoil, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, spoil(people()))


def test_a_table_saved_by_a_european_spreadsheet_reads_the_same(tmp_path):
    table = people() + 0.25
    saved = table.set_axis(table.index.astype(float))
    path = write(tmp_path / "mine.csv", saved, sep=";", decimal=",", encoding="utf-16")
    pd.testing.assert_frame_equal(read_population([path])["mine"], table, check_names=False)


def test_the_check_finds_thousands_and_jumps():
    assert check_population({"x": people()}).passed
    assert "the nation has 310,800 people" in check_population({"x": people() / 1000}).message
    jump = people(2020, 2021)
    jump.loc[1001, 2021] *= 10
    verdict = check_population({"x": jump})
    assert not verdict.passed
    assert "01001 in 2021" in verdict.message


@pytest.mark.parametrize(
    ("file", "years", "county", "year", "expected"),
    [
        ("census/co-est2019-alldata.csv.gz", (2010, 2019), 1001, 2019, 55_869),
        ("census/co-est2020-alldata.csv.gz", (2010, 2020), 9001, 2020, 942_426),
        ("census/co-est2023-alldata.csv.gz", (2020, 2023), 1001, 2023, 60_342),
        ("census/county_populations_2000_to_2019.csv", (2000, 2019), 11001, 2000, 571_744),
        ("population/ssp3_county_population.csv", (2020, 2100), 9001, 2100, 586_996.9),
        ("population/ssp5_county_population.csv", (2020, 2100), 1001, 2060, 93_009.4),
    ],
)
def test_each_published_file_gives_its_years_and_people(
    shared, file, years, county, year, expected
):
    tables = read_population([shared / "data" / file])
    (table,) = tables.values()
    assert (table.columns[0], table.columns[-1]) == years
    assert table.loc[county, year] == pytest.approx(expected, abs=0.1)
    assert table.min().min() >= 0
    assert check_population(tables).passed


def test_tells_table_is_mended_to_the_census(shared):
    folder = shared / "data/census"
    tell = read_population([folder / "county_populations_2000_to_2019.csv"])["census"]
    census = read_population([folder / "co-est2019-alldata.csv.gz"])["census"]
    pd.testing.assert_series_equal(tell[2019], census[2019])
    assert tell.loc[51019, 2000] == 60_606 + 6_314


def test_the_published_folders_together(shared):
    tables = read_population([shared / "data/census", shared / "data/population"])
    assert list(tables) == ["census", "ssp3", "ssp5"]
    census = tables["census"]
    assert census.columns.tolist() == list(range(2000, 2024))
    assert census.loc[1001, [2009, 2019, 2020]].tolist() == [50_756, 55_769, 58_915]
    assert census.loc[CONNECTICUT, 2020].sum() == pytest.approx(3_577_586)
    assert tables["ssp5"].loc[8079, 2070] == 0
