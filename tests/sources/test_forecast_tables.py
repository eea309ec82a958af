"""Operators' forecasts, as targets and as added loads: `tests/cases`, and layouts of our own."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

from foretell import regions
from foretell.errors import InputError, collect_notes
from foretell.projection.levels import hourly_load
from foretell.settings.perturbations import Perturbation
from foretell.sources.demand.flat_loads import read_flat_loads, read_sector_sizes
from foretell.sources.demand.gcam import read_gcam
from foretell.sources.demand.planner_targets import read_forecasts
from foretell.sources.demand.profiles import read_profile
from foretell.sources.tables.units import unit_in
from projection_builders import made_up_projection, perturb
from reader_builders import write_lines

CASES = Path(__file__).parents[1] / "cases"
MONTHS = [f"{month:%b}" for month in pd.date_range("2030", periods=12, freq="MS")]


@pytest.fixture
def file(tmp_path):
    """A case by its path, or else lines with | between them."""

    def saved(text, name="table.csv"):
        return write_lines(tmp_path / name, *text.split("|")) if "|" in text else CASES / text

    return saved


def targets(path):
    rows = read_forecasts([path])
    labels = rows["region"] + " " + rows["year"].astype(str) + " " + rows["kind"].str[:6]
    return dict(zip(labels.str.removesuffix(" energy"), rows["value"], strict=True))


def flat_mw(path, year=2030, **settings):
    return read_flat_loads(path, Perturbation(file=path, **settings)).in_year(year).to_dict()


@pytest.mark.parametrize(
    ("text", "mwh_a_year"),
    [
        *((text, 1e3) for text in ("GWh", "000 MWh", "'000s MWh", "MWh x 1000", "10⁶ kWh")),
        *((text, 1e3) for text in ("MWh (thousands)", "Millions of kWh", "(k MWh)", "GWh/yr")),
        *((text, 1e6) for text in ("10^6 MWh", "1e6 MWh", "bn kWh", "BkWh", "GWh, in thousands")),
        *(
            (text, 8760)
            for text in ("MW", "aMW", "MWh/h", "Average MW", "Zone K MW", "Zone (B) MW")
        ),
        *[
            ("GWh/day", 365e3),
            ("gwh_per_month", 12e3),
            ("kWh per 15 min", 35.04),
            ("PJ", 1e6 / 3.6),
        ],
    ],
)
def test_a_unit_may_have_any_multiple_and_any_period(text, mwh_a_year):
    assert unit_in(text).to_mwh(8760) == pytest.approx(mwh_a_year)


ERCOT_ZONES = "Coast,East,Far West,North,North Central,South Central,South,West"
ISNE_2030 = {"ISNE 2030": 130, "ISNE 2030 summer": 26000, "ISNE 2030 winter": 23000}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "operator-forecast-table/forecast.csv",
            {"NYIS 2030": 160, "NYIS 2031": 163, "NYIS 2032": 166},
        ),
        (
            "operator-forecast-table/names.csv",
            {
                "ERCO 2030": 700,
                "ISNE 2030": 130,
                "CISO 2030": 250,
                "NYIS 2030": 160,
                "SWPP 2030": 350,
            },
        ),
        ("forecast-by-month/forecast.csv", {"PJM 2030": 907.8, "PJM 2031": 931.8}),
        ("target-headers/monthly.csv", {"ERCO 2050": 780}),
        ("target-headers/daily.csv", {"ERCO 2050": 620.5}),
        ("ba,year,10^6 MWh|ERCO,2050,700", {"ERCO 2050": 700}),
        ("ba,year,bn kWh|ERCO,FY2050,700", {"ERCO 2050": 700}),
        (
            "ba,year,Index (2020=100)|ERCO,2050,150",
            {"ERCO 2020 multip": 1, "ERCO 2050 multip": 1.5},
        ),
        (
            f"Energy (GWh)|Operator,Year,{','.join(MONTHS)}|ERCOT,2030{',50000' * 12}",
            {"ERCO 2030": 600},
        ),
        (
            f"GWh|BA,Year,{','.join(MONTHS)},Total|ERCOT,2030{',50000' * 12},600001",
            {"ERCO 2030": 600.001},
        ),
        (f"ba (aMW),{','.join(f'{m}-30' for m in MONTHS)}|BPA{',10000' * 12}", {"BPAT 2030": 87.6}),
        (
            "Month,PJM (GWh)|2029-12,9|" + "|".join(f"2030-{m:02d},70000" for m in range(1, 13)),
            {"PJM 2030": 840},
        ),
        ("ba,year,quarter,TWh|PJM,2030,1,200|,,2,190|,,3,230|,,4,200", {"PJM 2030": 820}),
        ("date,ba,twh|2030-12-31,PJM,820|2031-12-31,PJM,830", {"PJM 2030": 820, "PJM 2031": 830}),
        (f"ERCOT forecast, TWh|Year,{ERCOT_ZONES}|2030{',80' * 8}", {"ERCO 2030": 640}),
        ("MISO outlook (TWh)|Year,LRZ1,LRZ2,Total|2030,300,400,700", {"MISO 2030": 700}),
        ("Year,Upstate,Metro,NYISO|,GWh,GWh,GWh|2030,60000,100000,160000", {"NYIS 2030": 160}),
        (
            "Annual net energy (GWh) and growth rates|,2030,2031,Annual Growth Rate (10 yr)|"
            "AE,9000,9100,1%|"
            ",,1.1%,|APS,50000,50100,1%|PJM MID-ATLANTIC,9000,9100,1%|PJM RTO,900000,910000,1%|"
            ",,1.1%,",
            {"PJM 2030": 900, "PJM 2031": 910},
        ),
        (
            "ISO-NE|Year,Energy (GWh),Summer peak (MW),Winter peak (GW)|2030,130000,26000,23|"
            "CAGR,1%,1%,2%",
            ISNE_2030,
        ),
        (
            ",,Energy,Peak (MW),|Region,Year,GWh,Summer,Winter|ISO-NE,2030,130000,26000,23000",
            ISNE_2030,
        ),
        (
            "Region,Year,Energy,Peak (MW),|,,GWh,Summer,Winter|ISO-NE,2030,130000,26000,23000",
            ISNE_2030,
        ),
        (
            "Energy in GWh and peak in MW|ba,year,Energy,Summer peak,Winter peak|"
            "ISNE,2030,130000,26000,23000",
            ISNE_2030,
        ),
        (
            "ba,item,unit,2030|ISNE,Net energy,GWh,130000|,Summer peak,MW,26000|"
            ",Winter peak,MW,23000|,Summer peak 90/10,MW,29000",
            ISNE_2030,
        ),
        (
            "ba,quantity,year,value|ISNE,energy_gwh,2030,130000|ISNE,summer_peak_mw,2030,26000|"
            "ISNE,winter_peak_mw,2030,23000",
            ISNE_2030,
        ),
        (
            "Region,2030|Energy (GWh),|ISO-NE,130000|Summer peak (MW),|ISO-NE,26000|"
            "Winter peak (MW),|ISO-NE,23000",
            ISNE_2030,
        ),
        (
            "ISO New England|Year,GWh,Year,Summer peak MW,Year,Winter peak MW|"
            "2030,130000,2030,26000,2029-30,23000",
            ISNE_2030,
        ),
        (
            "Region,Energy (TWh),,Summer peak (GW),|,2030,2031,2030,2031|PJM,900,910,170,171",
            {"PJM 2030": 900, "PJM 2031": 910, "PJM 2030 summer": 170e3, "PJM 2031 summer": 171e3},
        ),
        (
            "state,sector,year,TWh|TX,Homes,2030,200|,Industry,2030,400|,Total,2030,600",
            {"TX 2030": 600},
        ),
        (
            "ba,year,quarter,TWh|pjm,2030,1,1|PJM,2030,2,2|PJM,2030,3,3|PJM,2030,4,4",
            {"PJM 2030": 10},
        ),
        ("ba,year,TWh|PJM,2.030e+03,9.0e+02", {"PJM 2030": 900}),
    ],
)
def test_targets_are_read_from_each_layout(file, text, expected):
    assert targets(file(text)) == pytest.approx(expected)


def test_skipped_zones_are_named():
    with collect_notes() as notes:
        targets(CASES / "operator-forecast-table/forecast.csv")
    assert any("skipped A, B" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("target-far-from-observed/forecast.csv", "line 2.*for a month.*only aug"),
        ("target-headers/forecast_gwh.csv", r"'Peak \(MW\)'.*power is no energy target"),
        ("target-headers/added.csv", "is a change.*perturbations"),
        ("ba,year,month,TWh|PJM,2030,,70|PJM,2030,2,71", "line 2.*too small to be the whole year"),
        ("ba,year,Summer energy (TWh)|PJM,2030,300", "for a season"),
        ("Summer energy (TWh)|ba,2030|PJM,300", "for a season"),
        ("ba,year,season,TWh|PJM,2030,Summer,300|PJM,2030,Winter,280", "for a season"),
        ("ba,year,Monthly energy (TWh)|PJM,2030,70", "is for one month"),
        ("ba,year,MWh per customer|PJM,2030,11", "neither an energy nor a peak"),
        ("Sales (in thousands)|ba,year,MWh|PJM,2030,800000", "has a unit of its own"),
        ("zone,year,TWh|DOM,2030,200", "is for a zone"),
        ("ba,zone,year,TWh|PJM,DOM,2030,200", "is for a zone"),
        ("ba,zone,year,TWh|MISO,LRZ1,2030,200", "LRZ1"),
        ("state,county,year,TWh|TX,Harris,2030,90", "is a county"),
        ("region,year,TWh|PG&E,2030,100", "is for a zone"),
        ("region,year,TWh|APS,2030,40", "several regions.*AZPS.*PJM-AP"),
        ("ba,edition,year,TWh|PJM,Low,2030,800|PJM,High,2030,900", "Keep one case"),
    ],
)
def test_what_is_no_target_is_refused_with_the_cause(file, text, cause):
    with pytest.raises(InputError, match=cause):
        targets(file(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("flat-load-headers/sites.csv", {"ISNE": 500}),
        ("flat-load-headers/mwh_per_h.csv", {"ISNE": 2000}),
        ("flat-load-headers/title_gw.csv", {"ISNE": 2000}),
        ("flat-load-headers/thousands.csv", {"ISNE": 2000}),
        ("flat-load-headers/fiscal.csv", {"ISNE": 2000}),
        ("flat-load-headers/ercot.csv", {"ERCO": 2000}),
        ("region,2035|PG&E,100", {"CISO-PGAE": 100}),
        ("year,PG&E load (MW)|2035,100", {"CISO-PGAE": 100}),
        (
            "utility,2035|PGE,1|SCE,2|SDGE,3|CAISO,6",
            {"CISO-PGAE": 1, "CISO-SCE": 2, "CISO-SDGE": 3},
        ),
        ("zone,2035|APS,1|ComEd*,2|Total,3", {"PJM-AP": 1, "PJM-CE": 2}),
        ("NYISO large loads|Year,A,J|2035,1,2", {"NYIS-ZONA": 1, "NYIS-ZONJ": 2}),
        ("year,CT,ME,NEMA,ISO-NE|2035,1,2,3,6", {"ISNE-4004": 1, "ISNE-4001": 2, "ISNE-4008": 3}),
        ("year,CT,MA,ME,NE|2035,1,2,3,6", {"CT": 1, "MA": 2, "ME": 3}),
        ("State,County,year,MW|Texas,Harris,2035,5|,Dallas,2035,6", {48201: 5, 48113: 6}),
        ("ba,where,year,MW|ERCO,G4802010,2035,5", {48201: 5}),
        ("ba,project,2030,2035|PJM,A,1,2|,B,,3|ERCOT,C,4,4|,Total,5,9", {"PJM": 5, "ERCO": 4}),
        ("ba,year,mw,remark|PJM,2030,1,first hall|PJM,2035,3,", {"PJM": 3}),
        ("ba,year,month,GWh|" + "|".join(f"PJM,2035,{m},73" for m in MONTHS), {"PJM": 100}),
        ("ba,2035|PJM,2|Note: all values in GW", {"PJM": 2000}),
        ("A 500 MW campus, in kW|ba,2035|PJM,2000", {"PJM": 2}),
        ("Large loads (GWh)|ba,year,MW|PJM,2035,2", {"PJM": 2}),
        ("Summer peak (MW)|ERCOT additions|Year,Crypto,Data centres,Total|2035,1,2,3", {"ERCO": 3}),
    ],
)
def test_added_loads_are_read_from_each_layout(file, text, expected):
    assert flat_mw(file(text), 2035) == pytest.approx(expected)


def test_added_loads_in_workbooks(tmp_path):
    folder = CASES / "added-load-forecast-table"
    assert flat_mw(folder / "electrification.xlsx") == pytest.approx({"CT": 100, "ME": 50})
    with collect_notes() as notes:
        assert flat_mw(folder / "large_loads.xlsx") == {
            "PJM-AEP": 100,
            "PJM-CE": 50,
            "PJM-DOM": 200,
        }
    assert "'PART A'" in "".join(notes) and "skipped PJM RTO" in "".join(notes)
    assert flat_mw(folder / "large_loads.xlsx", level="ba") == {"PJM": 350}
    assert flat_mw(CASES / "pge-is-two-utilities/sites.csv") == {"CISO-PGAE": 100}

    book = openpyxl.Workbook()
    for row in (
        ["case", "ba", 2030],
        ["high", "PJM", 900],
        [None, "ERCOT", 700],
        ["low", "PJM", 800],
    ):
        book.active.append(row)
    book.active.title = "Energy (TWh)"
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "a.xlsx")
    rows = read_forecasts([tmp_path / "a.xlsx"], scenarios=["high", "low"])
    assert rows[["scenario", "region", "value"]].to_numpy().tolist() == [
        ["high", "ERCO", 700],
        ["high", "PJM", 900],
        ["low", "PJM", 800],
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("flat-load-headers/delta_mwh.csv", "an hour's or a year's"),
        ("flat-load-headers/percent.csv", "is no load in MW"),
        ("ba,year,MW per year|PJM,2035,5", "each year's whole added load"),
        ("ba,year,month,GWh|PJM,2035,7,73", "for a month"),
        ("ba,name,year,mw|PJM,Low,2035,1|PJM,High,2035,2", "comes twice"),
        ("region,2035|PJM,500|DOM,200", "nor the total"),
        ("region,2035|East,1|West,2", "'East' is not a known region"),
        ("Load (MW) and energy (GWh)|ba,2035|PJM,2", "several units"),
    ],
)
def test_unclear_added_loads_are_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        flat_mw(file(text))


def test_a_unit_is_given_by_the_setting_or_the_name_only_where_the_file_states_none(file):
    assert flat_mw(file("ba,2030|PJM,2000"), unit="kW") == {"PJM": 2}
    assert flat_mw(file("ba,2030|PJM,2000", "loads_kw.csv")) == {"PJM": 2}
    assert flat_mw(file("ba,year,MW|PJM,2030,2", "loads_kw.csv")) == {"PJM": 2}
    with pytest.raises(InputError, match="says MW, but `unit` is kW"):
        flat_mw(file("ba,year,MW|PJM,2030,2"), unit="kW")
    with pytest.raises(InputError, match="`unit` is 'horses'"):
        flat_mw(file("ba,2030|PJM,2"), unit="horses")


def test_a_sectors_sizes_may_run_across_and_have_a_multiple(file):
    path = file("state,year,Homes (thousands)|MA,2030,5")
    sizes = read_sector_sizes(path, Perturbation(sector="heat_pumps", file=path))
    assert (sizes.kind, sizes.in_year(2030).to_dict()) == ("count", {"MA": 5000})
    path = file("Charging (GWh)|state,2030|MA,876")
    sizes = read_sector_sizes(path, Perturbation(sector="vehicles", file=path))
    assert (sizes.kind, sizes.in_year(2030).to_dict()) == ("annual_twh", {"MA": 100})


@pytest.fixture(scope="module")
def added():
    """The hourly change at one level under a case's perturbation."""

    def change(case, level, year=2030, **settings):
        entry = yaml.safe_load((CASES / case / "foretell.yaml").read_text())["perturbations"][0]
        entry |= {"file": CASES / case / settings.pop("file", entry["file"])} | settings
        base = made_up_projection(
            year=year, keep_leap_day=year == 2032, bas=("CISO", "ERCO", "ISNE", "PJM")
        )
        names = regions.counties().query("state == 'TX'").index if level == "county" else None
        before, after = (
            hourly_load(p, level, names) for p in (base, perturb(base, [Perturbation(**entry)]))
        )
        return (after - before).to_pandas().round(9)

    return change


def test_kilowatts_under_a_header_of_megawatts_are_refused(added):
    with pytest.raises(InputError, match="is the unit right"):
        added("flat-load-headers", "ba", 2035, file="kw_as_mw.csv")


def test_steps_under_an_hour_need_a_unit(added):
    with pytest.raises(InputError, match=r"15 minutes. Give the perturbation a `unit`"):
        added("evi-pro-output", "ba")
    np.testing.assert_allclose(added("evi-pro-output", "ba", unit="kW")["ERCO"], 0.6)
    assert added("evi-pro-output", "ba", annual_twh=1)["ERCO"].sum() == pytest.approx(1e6)


def test_resstocks_county_code(added):
    change = added("resstock-county-code", "county")
    np.testing.assert_allclose(change.pop(48201), 10)
    assert not change.any(axis=None)


def test_a_leap_year_of_8760_hours(added, tmp_path):
    change = added("leap-year-of-8760-hours", "ba", 2032)["CISO"]
    assert (len(change), set(change)) == (8784, {100})
    starts = pd.date_range("2032", periods=8760, freq="h")
    table = pd.DataFrame({"start": starts, "NEW_LOAD": starts.day_of_year})
    table.to_csv(tmp_path / "short.csv", index=False)
    change = added("leap-year-of-8760-hours", "ba", 2032, file=tmp_path / "short.csv")["CISO"]
    assert list(change[["2032-02-29 20:00", "2032-12-30 20:00", "2032-12-31 20:00"]]) == [
        60,
        365,
        365,
    ]


def test_the_one_column_of_numbers_is_the_profile(added):
    written = pd.read_csv(CASES / "profile-value-name/profile.csv")["output"]
    change = added("profile-value-name", "state")["NV"]
    np.testing.assert_allclose(
        change["2030-06-01"], written * -2e6 / 365 / written.sum(), atol=1e-6
    )


def profile(path, **settings):
    return read_profile(path, Perturbation(file=path, **settings))


def test_a_profiles_rows_by_sector_are_summed(file):
    found = profile(CASES / "profile-rows-by-sector/efs.csv")
    assert (found.cycle.zone, list(found.mwh["AZ"])) == ("local", [40 + h for h in range(1, 25)])
    rows = "|".join(
        f"{h},{kind},{h % 2 + len(kind)}" for h in range(1, 25) for kind in ("Low", "High")
    )
    with pytest.raises(InputError, match="They differ in 'category'"):
        profile(file(f"hour,category,mw|{rows}"))
    with pytest.raises(InputError, match="a total beside its parts"):
        profile(file(f"hour,sector,mw|{rows.replace('High', 'Total')}"))


def test_a_profile_of_numbered_hours_for_several_years(tmp_path):
    years = np.repeat([2030, 2032], 8760)
    table = pd.DataFrame({"Year": years, "hour": np.tile(range(1, 8761), 2), "TX": years})
    table.to_csv(tmp_path / "a.csv", index=False)
    mwh = profile(tmp_path / "a.csv").mwh["TX"]
    assert list(mwh[["2030-01-01 01:00", "2032-03-01 01:00", "2033-01-01 00:00"]]) == [
        2030,
        2032,
        2032,
    ]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("in.state,in.county,kW", "TX,G4802010,1000", {48201: 24}),
        ("Load zone,MW", "ComEd,1", {"PJM-CE": 24}),
        ("PG&E", "1", {"CISO-PGAE": 24}),
        ("DOM,AEP,Total", "1,2,3", {"PJM-DOM": 24, "PJM-AEP": 48}),
        ("in.puma,MW", "G48004601,1", "'G48004601' is not a known region"),
        ("state,kW per home", "TX,1", "weight_column"),
        ("state,Share (%)", "TX,1", "annual_twh"),
    ],
)
def test_a_profiles_places_and_units(file, header, cells, expected):
    path = file("|".join([f"hour,{header}", *(f"{hour},{cells}" for hour in range(1, 25))]))
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            profile(path)
    else:
        assert profile(path).mwh.sum().to_dict() == pytest.approx(expected)


def test_gcams_electricity_is_counted_once(file):
    with collect_notes() as notes:
        rows = read_gcam([CASES / "gcam-not-final-demand/inputs.csv"])
    assert rows[["state", "year", "demand_twh"]].to_numpy().tolist() == [
        ["TX", 2030, pytest.approx(500)]
    ]
    assert "skipped 'elect_td_bld', 'elect_td_ind'" in notes[0]
    outputs = (
        "region,sector,2030,Units|TX,electricity,2,EJ|TX,elect_td_bld,1,EJ|TX,elect_td_ind,0.8,EJ"
    )
    assert read_gcam([file(outputs)])["demand_twh"].max() == pytest.approx(500)
    with pytest.raises(InputError, match="seems to hold generation"):
        read_gcam([file("region,subsector,2030,Units|TX,coal,1,EJ|TX,wind,1,EJ")])
