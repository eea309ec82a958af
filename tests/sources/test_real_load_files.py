"""The real EIA-930, GCAM and TELL files, each against a plain reading of it or known values."""

import json

import numpy as np
import pandas as pd
import pytest

from foretell import regions
from foretell.errors import InputError, collect_notes
from foretell.projection.targets import check_targets, targets_for_year
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.ba_load import find_ba_load, read_ba_load
from foretell.sources.demand.eia930 import check_demand, read_demand
from foretell.sources.demand.gcam import read_gcam
from foretell.sources.tables.table import read_table
from foretell.sources.tables.time_zones import read_instants
from reader_builders import utc

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")


@pytest.fixture(scope="module")
def eia930(shared):
    return shared / "data/eia930"


def test_the_whole_folder_and_each_of_ruggles_s_files(eia930):
    with collect_notes() as notes:
        wide = read_demand([eia930])
    files = sorted((eia930 / "reported").iterdir())
    assert list(wide) == [file.name.partition(".")[0] for file in files] and len(files) == 56
    assert wide.index[0] == utc("2015-07-01") and check_demand(wide).passed
    assert wide.loc["2020-07-01 23:00", "PJM"] == 123_771
    for ba, file in zip(wide, files, strict=True):
        plain = pd.read_csv(file, na_values=["MISSING", "EMPTY"])["demand (MW)"]
        plain = plain.mask(plain == -9999)[:-24]  # a bulk excerpt overlaps the last day
        np.testing.assert_array_equal(wide[ba].iloc[: len(plain)], plain)
    skipped = [note for note in notes if note.startswith("Skipped")]
    assert len(skipped) == 2
    assert "Reference_Tables" in skipped[0] and "API_KEY_MISSING" in skipped[1]
    assert "NSB retired within the period: it has no demand after 2020-01-08" in notes


def test_bulk_files_of_the_old_and_the_new_columns_give_known_values(eia930):
    old = read_demand([eia930 / "EIA930_BALANCE_2020_Jul_Dec.excerpt_42col.csv"])
    assert old.shape == (9, 1) and old.loc["2020-07-01 14:00", "AEC"] == 569
    new = read_demand([eia930 / "EIA930_BALANCE_2026_Jul_Dec.excerpt_65col.csv"])
    assert new.count().to_dict() == {"AECI": 2, "BPAT": 3, "CISO": 10}
    assert new.loc["2026-11-25 00:00", "CISO"] == 26_697


def test_api_replies_that_overlap_by_an_hour(eia930):
    files = sorted(eia930.glob("api/region-data_D_*.json"))
    wide = read_demand(files)
    assert wide.shape == (49, 53) and "US48" not in wide
    for file in files:
        for record in json.loads(file.read_text())["response"]["data"]:
            if record["respondent"] in wide:
                value = wide.at[utc(record["period"]), record["respondent"]]
                assert (None if np.isnan(value) else value) == record["value"]


def test_the_newer_api_reply_and_the_refusal(eia930):
    wide = read_demand([eia930 / "api/region-data_CISO_v2.1.14.first12of100.json"])
    assert wide.shape == (3, 1) and wide.loc["2024-01-01 00:00", "CISO"] == 23_126
    with pytest.raises(InputError, match=r"error reply.*API_KEY_MISSING"):
        read_demand([eia930 / "api/error_403_API_KEY_MISSING.json"])


def test_tell_s_compiled_history_equals_the_sample(shared):
    compiled = read_demand([shared / "sample/ERCO_historical_data.csv"])["ERCO"]
    sample = read_demand([shared / "sample/ba_history_2016_2019.parquet"])
    assert compiled["2015-07-01 06:00"] == 37_456 and sample.shape == (35_064, 54)
    np.testing.assert_allclose(compiled["2016":"2019"], sample["ERCO"], rtol=1e-6)


def test_the_embedded_ba_table_agrees_with_eia_s(eia930):
    path = eia930 / "EIA930_Reference_Tables.xlsx"
    with pytest.raises(InputError, match="has no demand column"):
        read_demand([path])
    table = read_table(path, sheet="BAs", reading=ReadingSettings(date_order="month_first"))
    eia = pd.DataFrame({column: table.text(column) for column in table.columns})
    for column in ("Activation Date", "Retirement Date"):
        stamps = read_instants(table, [column], values=np.full(len(table), np.nan)).index
        eia[column] = stamps.tz_localize(None)
    ours = regions.balancing_authorities().drop(["BHBA", "SIKE", "SWPW"])  # newer than EIA's table
    eia = eia.set_index("BA Code").loc[ours.index]
    np.testing.assert_array_equal(ours["activated"], eia["Activation Date"])
    later = ours["retired"] > "2024-09-30"  # than EIA's table
    assert list(ours.index[later]) == ["WACM", "WAUW"]
    np.testing.assert_array_equal(ours["retired"].mask(later), eia["Retirement Date"])
    generation_only = ours["no_model_reason"] == "generation only"
    disputed = generation_only != (eia["Generation Only BA"] == "Yes")
    assert set(ours.index[disputed]) <= {"GLHB"}  # which has no model for another reason too
    cities = {"Eastern": "New_York", "Central": "Chicago", "Mountain": "Denver"}
    cities |= {"Arizona": "Phoenix", "Pacific": "Los_Angeles"}
    differs = ours["timezone"].notna() & (
        ours["timezone"] != "America/" + eia["Time Zone"].map(cities)
    )
    # EIA gives the clock that a BA reports by; ours is the one that its customers live by.
    assert set(ours.index[differs]) == {"EPE", "IPCO", "MISO", "PNM", "WACM"}


def test_the_eight_gcam_scenarios(shared):
    table = read_gcam([shared / "data/gcam"])
    assert table["scenario"].nunique() == 8 and check_targets(table).passed
    for scenario, rows in table.groupby("scenario"):
        plain = pd.read_csv(shared / f"data/gcam/electricity_demand_{scenario}.csv")
        plain = plain.pivot(index="subRegion", columns="x", values="value").drop(["AK", "HI"])
        for year, expected in ((2100, plain[2100]), (2059, 0.2 * plain[2055] + 0.8 * plain[2060])):
            np.testing.assert_allclose(targets_for_year(rows, year).sort_index(), expected)


@pytest.mark.parametrize("name", ["aggParam", "aggClass1"])
def test_thailand_s_emissions_are_refused_as_such(shared, name):
    with pytest.raises(InputError, match=r"CO2.*Thailand.*not the electricity demand of US states"):
        read_gcam([shared / f"data/gcam_layouts/gcamDataTable_{name}.csv"])


def test_tell_s_gzipped_ba_loads(shared):
    files = find_ba_load([shared / "reference/tell/forward/input"], "rcp85hotter_ssp5", 2059)
    load = read_ba_load(files, 2059)
    assert list(load) == regions.modelled_bas() and len(load) == 8760
    assert load["SC"].iloc[[0, -1]].tolist() == [2616.18, 2260.86]
