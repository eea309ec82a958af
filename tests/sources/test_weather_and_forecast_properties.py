"""Known weather, targets and added loads, in random habits, come back the same or are refused.

Set FORETELL_READER_TRIALS to the number of seeds for a longer run.
"""

import os
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.flat_loads import read_flat_loads
from foretell.sources.demand.planner_targets import read_forecasts
from foretell.weather import read_historical_weather
from reader_builders import mutated_file

TRIALS = int(os.environ.get("FORETELL_READER_TRIALS", "30"))
CASES = Path(__file__).parents[1] / "cases"


def saved(rng, rows, path):
    """Rows of cells, as a spreadsheet or a program might save them."""
    width = max(map(len, rows))
    table = pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows], dtype=object)
    if rng.random() < 0.25:
        path = path.with_suffix(".xlsx")
        table.to_excel(path, header=False, index=False, startcol=rng.randint(0, 1))
        return path
    sep, decimal = rng.choice([",.", ",.", ";,", "\t."])
    table = table.map(
        lambda cell: f"{cell:.5f}".replace(".", decimal) if type(cell) is float else cell, "ignore"
    )
    text = table.to_csv(
        header=False, index=False, sep=sep, lineterminator=rng.choice(["\n", "\r\n"])
    )
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return path


def weather_rows(rng, air_c, wind, local, station):
    """Title rows, the columns, and the mark for a missing value, in one publisher's habits."""
    utc, air_f = air_c.index, air_c * 1.8 + 32
    report = (utc - pd.Timedelta(minutes=7)).strftime("%Y-%m-%d %H:%M")
    parts = dict(
        zip(
            ("Year", "Month", "Day", "Hour"),
            (local.year, local.month, local.day, local.hour),
            strict=True,
        )
    )
    stamps = utc.strftime("%Y-%m-%d %H:%M")
    key = rng.choice(["station", "name", "who"])
    mark = rng.choice([None, -99, -999, 999.9, -9999, "NA"])
    packed = [None if np.isnan(c) else f"{round(10 * c):+05d},5" for c in air_c]
    return rng.choice(
        [
            (
                [],
                {key: station, "time_utc": report, "Temp (F)": air_f, "Wind (mph)": wind / 0.44704},
                mark,
            ),
            (
                [["# Units: temp in °C"]],
                {
                    key: station,
                    "time_utc": stamps,
                    "temp": air_c,
                    "dew point (C)": None,
                    "wind_kmh": wind * 3.6,
                },
                mark,
            ),
            (
                [],
                {"station": station, "valid": report, "tmpf": air_f, "sknt": wind * 3600 / 1852},
                "M",
            ),
            (
                [],
                {
                    "station": station,
                    "time": stamps,
                    "temp": air_c,
                    "dwpt": None,
                    "rhum": 50,
                    "wspd": wind * 3.6,
                },
                None,
            ),
            (
                [],
                {
                    "STATION": station,
                    "DATE": report,
                    "WND": [f"120,5,N,{round(10 * w):04d},5" for w in wind],
                    "TMP": packed,
                },
                "+9999,9",
            ),
            (
                [],
                {
                    "STATION": f"USW0{station}",
                    "DATE": local.strftime("%Y-%m-%dT%H:%M"),
                    "HourlyDryBulbTemperature": air_c,
                    "HourlyWindSpeed": wind,
                },
                "12s",
            ),
            (
                [],
                {
                    "STATION": station,
                    "DATE": local.strftime("%Y-%m-%dT%H:%M"),
                    "HourlyDryBulbTemperature": air_f,
                    "HourlyWindSpeed": wind / 0.44704,
                },
                "*",
            ),
            (
                [["Source", "Time Zone", "Temperature Units"], ["NSRDB", -5, "c"]],
                {"site": station, **parts, "Wind Speed": wind, "Temperature": air_c},
                -9999,
            ),
            (
                [["Location: Latitude 40.1 Longitude -76.2"], ["in LST"]],
                {
                    "site": station,
                    **dict(zip(("YEAR", "MO", "DY", "HR"), parts.values(), strict=True)),
                    "T2M": air_c,
                    "WS10M": wind,
                },
                -999,
            ),
            (
                [],
                {
                    "valid_time": stamps,
                    "t2m": air_c + 273.15,
                    "u10": 0.6 * wind,
                    "v10": -0.8 * wind,
                    "latitude": int(station) % 50,
                    "longitude": -76,
                },
                None,
            ),
        ]
    )


@pytest.mark.parametrize("seed", range(TRIALS))
def test_known_weather_comes_back(tmp_path, seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    month = rng.randint(1, 12)
    hours = pd.date_range(f"2019-{month}-01", periods=rng.randint(30, 400), freq="h")
    usual_c = (
        12
        - 12 * np.cos(2 * np.pi * (month - 1) / 12)
        + 4 * np.cos(2 * np.pi * (hours.hour.to_numpy() - 20) / 24)
    )
    air_c = pd.Series(usual_c + numbers.normal(0, 1, len(hours)), hours).round(1)
    air_c.iloc[numbers.integers(1, len(hours), 3)] = np.nan
    wind = pd.Series(numbers.uniform(0, 9, len(hours)).round(1), hours)
    offsets_k, habit, tables = rng.choice([[0], [-2, 2]]), rng.getrandbits(32), []
    for station, offset_k in enumerate(offsets_k, 725301):
        local = hours - pd.Timedelta(hours=5)
        title, columns, mark = weather_rows(
            random.Random(habit), air_c + offset_k, wind, local, str(station)
        )
        table = pd.DataFrame(
            {n: c if np.ndim(c) == 0 else np.asarray(c) for n, c in columns.items()}, hours
        ).astype(object)
        name = next(n for n in table if n.lower().startswith(("temp", "tmp", "t2m", "hourlydry")))
        tables.append(table.assign(**{name: table[name].mask(air_c.isna(), mark)}))
    table = pd.concat(tables)
    table = table.sort_index(kind="stable") if rng.random() < 0.5 else table
    path = saved(rng, [*title, list(table), *table.to_numpy().tolist()], tmp_path / "PJM.csv")
    weather = read_historical_weather([path]).sel(ba="PJM")
    assert list(weather.indexes["time_utc"]) == list(hours)
    np.testing.assert_allclose(weather["T2"], air_c + 273.15, atol=1e-3)
    np.testing.assert_allclose(weather["WSPD"], wind, atol=1e-3)


MWH_A_YEAR = {
    "GWh": 1e3,
    "TWh": 1e6,
    "000 MWh": 1e3,
    "bn kWh": 1e6,
    "10^6 MWh": 1e6,
    "GWh/day": 365e3,
    "aMW": 8760,
    "MWh/h": 8760,
}
POWER_MWH_A_YEAR = {"MW": 8760, "GW": 8760e3, "kW": 8.76, "000 MW": 8760e3}
BAS = {"ERCO": ["ERCOT", "erco"], "ISNE": ["ISO-NE", "ISO New England"], "NYIS": ["NYISO", "NYCA"]}
STATES = {"TX": ["Texas", "TX"], "CT": ["Connecticut", "CT"], "ME": ["Maine", "ME"]}
ZONES = {"PJM-DOM": ["DOM", "PJM-DOM"], "PJM-CE": ["ComEd", "COMED"], "PJM-AP": ["APS", "AP"]}


def forecast_rows(rng, places, units):
    """A forecast's rows in random habits, and its MWh by region and year."""
    years, unit = sorted(rng.sample(range(2026, 2050), rng.randint(2, 4))), rng.choice(list(units))
    truth = pd.Series({(code, y): rng.uniform(1e7, 9e8) for code in places for y in years})
    table = (truth / units[unit]).rename_axis(["place", "year"]).reset_index(name="value")
    keys = ["place", "year"]
    if rng.random() < 0.3:
        total = table.groupby("year", as_index=False)["value"].sum()
        table = pd.concat([table, total.assign(place="PJM RTO" if places is ZONES else "Total")])
    if rng.random() < 0.3:
        months = pd.date_range("2001", periods=12, freq="MS")
        labels = rng.choice([months.strftime("%b"), months.strftime("%B"), months.month])
        table = table.merge(pd.DataFrame({"month": labels}), how="cross")
        table["value"] /= 12 if unit.endswith("Wh") else 1
        keys.append("month")
    table["place"] = table["place"].replace(
        {code: rng.choice(names) for code, names in places.items()}
    )
    table["year"] = table["year"].map(rng.choice([int, "FY{}".format, lambda y: f"{y}/{y - 1999}"]))
    across = rng.choice([None, *keys[:1], *keys[1:]])
    across = None if across == "month" and type(labels[0]) is not str else across
    keys = [key for key in keys if key != across]
    values = list(table[across].unique()) if across else ["Demand"]
    table = (
        table.set_index([*keys, across])["value"].unstack(sort=False)[values].reset_index()
        if across
        else table[[*keys, "value"]]
    )
    if rng.random() < 0.4 and len(keys) > 1:  # as merged cells leave it
        table = table.astype(object)
        table[keys[0]] = table[keys[0]].mask(table[keys[0]] == table[keys[0]].shift())
    names = {
        "place": rng.choice(["Region", "Zone", "who"]),
        "year": rng.choice(["Year", "Fiscal year"]),
    }
    header, rows = (
        [*(names.get(key, key) for key in keys), *values],
        table.astype(object).to_numpy().tolist(),
    )
    title, foot, where = [["A made-up forecast"], []][: rng.randint(0, 2)], [], rng.randrange(5)
    if where == 0:
        header[len(keys) :] = [f"{name} ({unit})" for name in values]
    elif where == 1:
        rows.insert(0, [None] * len(keys) + [f"({unit})"] * len(values))
    elif where == 2:
        header, rows = [*header, "Units"], [[*row, unit] for row in rows]
    else:
        (title if where == 3 else foot).append([f"Demand in {unit}"])
    return [*title, header, *rows, *foot], truth


@pytest.mark.parametrize("seed", range(TRIALS))
def test_known_targets_come_back(tmp_path, seed):
    rng = random.Random(seed)
    rows, truth = forecast_rows(rng, rng.choice([BAS, STATES]), MWH_A_YEAR)
    found = read_forecasts([saved(rng, rows, tmp_path / "forecast_kwh.csv")])
    assert set(found["kind"]) == {"energy_twh"}
    found = found.set_index(["region", "year"])["value"] * 1e6
    assert found.to_dict() == pytest.approx(truth.to_dict(), rel=1e-4)


@pytest.mark.parametrize("seed", range(TRIALS))
def test_known_added_loads_come_back(tmp_path, seed):
    rng = random.Random(seed)
    rows, truth = forecast_rows(
        rng, rng.choice([BAS, STATES, ZONES]), MWH_A_YEAR | POWER_MWH_A_YEAR
    )
    path = saved(rng, rows, tmp_path / "loads_kwh.csv")
    found = read_flat_loads(path, Perturbation(file=path))
    for year, own in truth.unstack().items():
        assert (found.in_year(year) * 8760).to_dict() == pytest.approx(own.to_dict(), rel=1e-4)


def cases(*folders):
    files = (path for name in folders for path in CASES.glob(f"*{name}*/**/*"))
    return sorted(path for path in files if path.is_file() and path.suffix != ".yaml")


READERS = {
    "weather": (
        cases(
            "weather",
            "meteostat",
            "isd-",
            "lcd",
            "units-above",
            "era5",
            "stations",
            "hourly-record",
        ),
        lambda path: read_historical_weather([path], reading=ReadingSettings()).to_dataarray(),
    ),
    "targets": (cases("forecast", "target"), lambda path: read_forecasts([path])["value"]),
    "added loads": (
        cases("forecast", "flat-load", "pge"),
        lambda path: (
            (flat := read_flat_loads(path, Perturbation(file=path))) and flat.in_year(2035)
        ),
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("seed", range(TRIALS))
def test_mutated_bytes_give_a_result_or_an_input_error(tmp_path, seed, kind):
    rng, path = random.Random(seed), tmp_path / "PJM.csv"
    files, read = READERS[kind]
    for _ in range(3):
        path.write_bytes(mutated_file(rng, rng.choice(files)))
        try:
            values = read(path)
        except InputError as error:
            assert "PJM.csv" in str(error)
        else:
            assert values is None or (values.size and not np.isinf(values).any())
