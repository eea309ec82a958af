import json

import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.eia930 import read_demand, read_recent_demand
from reader_builders import utc, write_lines

HOURS = pd.date_range("2023-07-02 06:00", periods=3, freq="h", tz="UTC")
DEMAND = {"MISO-0001": [990, 1060, 1200], "PJM-DOM": [12000, 11500, 11000]}
ROWS = [
    (*name.split("-"), hour, value)
    for name, values in DEMAND.items()
    for hour, value in zip(HOURS, values, strict=True)
]


def bulk(folder, code=str):
    return write_lines(
        folder / "EIA930_SUBREGION_2023_Jul_Dec.csv",
        "Balancing Authority,Data Date,Hour Number,Sub-Region,Demand (MW),"
        "Local Time at End of Hour,UTC Time at End of Hour",
        *(
            f'{ba},07/02/2023,1,{code(part)},"{mw:,}",,{hour:%m/%d/%Y} {hour.hour}:00:00 AM'
            for ba, part, hour, mw in ROWS
        ),
    )


def bulk_without_leading_zeros(folder):
    return bulk(folder, lambda code: code.lstrip("0"))


def api(folder):
    records = [
        {"period": f"{hour:%Y-%m-%dT%H}", "subba": part, "parent": ba, "value": str(mw)}
        for ba, part, hour, mw in reversed(ROWS)
    ]
    return write_lines(folder / "reply.json", json.dumps({"response": {"data": records}}))


def long(folder, columns=("ba", "subregion"), label=lambda ba, part: (ba, part)):
    rows = [(*label(ba, part), hour, mw) for ba, part, hour, mw in ROWS]
    pd.DataFrame(rows, columns=[*columns, "time_utc", "demand_mwh"]).to_parquet(
        folder / "a.parquet"
    )


def long_with_codes_alone(folder):
    long(folder, ["subregion"], lambda ba, part: [part])


def long_with_whole_names(folder):
    long(folder, ["series"], lambda ba, part: [f"{ba}-{part}".lower()])


def wide(folder):
    table = pd.DataFrame(DEMAND, HOURS).rename(columns={"PJM-DOM": "pjm_dom_mw"})
    table.to_csv(folder / "a.csv", index_label="time_utc")


def a_file_each(folder):
    for name, values in DEMAND.items():
        table = pd.DataFrame({"demand (MW)": values}, HOURS)
        table.to_csv(folder / f"{name}.csv", index_label="date_time")


LAYOUTS = [bulk, bulk_without_leading_zeros, api, long, long_with_codes_alone]
LAYOUTS += [long_with_whole_names, wide, a_file_each]


@pytest.mark.parametrize("write", LAYOUTS)
def test_every_layout_gives_the_same_subregions_beside_the_bas(tmp_path, write, notes):
    write(tmp_path)
    pd.DataFrame({"PJM": [7, 8, 9]}, HOURS).to_csv(tmp_path / "bas.csv", index_label="time_utc")
    demand = read_recent_demand([tmp_path])
    assert demand.to_dict("list") == DEMAND | {"PJM": [7, 8, 9]}
    assert list(demand.index) == list(HOURS)
    assert not notes


@pytest.mark.parametrize("write", [bulk, api, long, wide, a_file_each])
def test_the_models_demand_never_holds_subregions(tmp_path, write):
    write(tmp_path)
    pd.DataFrame({"PJM": [7, 8, 9]}, HOURS).to_csv(tmp_path / "bas.csv", index_label="time_utc")
    assert read_demand([tmp_path]).to_dict("list") == {"PJM": [7, 8, 9]}


@pytest.mark.parametrize(
    ("header", "row", "reading"),
    [
        ("time_utc,PJM-DOM (kW)", "4000", {}),
        ("time_utc,ba,subregion,GW Load", "PJM,DOM,0.004", {}),
        ("time_utc,series,load,unit", "PJM-DOM,4000,kWh", {}),
        ("time_utc,area,net,load", "PJM-DOM,4,9", {"series_column": "area", "value_column": "net"}),
    ],
)
def test_units_and_chosen_columns_are_honoured(tmp_path, header, row, reading):
    path = write_lines(tmp_path / "a.csv", header, f"2023-01-01 00:00,{row}")
    demand = read_recent_demand([path], ReadingSettings(**reading))
    assert demand.to_dict("list") == {"PJM-DOM": [4]}


def test_a_blank_subregion_is_the_whole_ba_and_a_new_one_needs_its_ba(tmp_path):
    rows = ["PJM,,2023-01-01 00:00,9", "PJM,NEW,2023-01-01 00:00,4"]
    path = write_lines(tmp_path / "a.csv", "ba,subregion,time_utc,demand_mwh", *rows)
    assert read_recent_demand([path]).to_dict("list") == {"PJM": [9], "PJM-NEW": [4]}
    write_lines(path, "subregion,time_utc,demand_mwh", "NEW,2023-01-01 00:00,4")
    with pytest.raises(InputError, match=r"a\.csv, line 2.*'NEW' is not a known subregion"):
        read_recent_demand([path])


def test_no_files_give_an_empty_table():
    assert read_recent_demand([]).empty


@pytest.mark.slow
def test_the_real_tables_are_read_as_they_stand(shared):
    folder = shared / "data/eia930_recent"
    demand = read_recent_demand([folder])
    assert demand.shape[1] == 54 + 82 and demand.index[0] == utc("2018-10-01")
    plain = pd.read_parquet(folder / "subregions_2018_2024.parquet")
    for (ba, code), rows in plain.groupby(["ba", "subregion"]):
        np.testing.assert_array_equal(demand[f"{ba}-{code}"][rows["time_utc"]], rows["demand_mwh"])
