"""Known series in random habits come back or are refused; mutated bytes never crash a reader.

Set FORETELL_READER_TRIALS to the number of seeds for a longer run.
"""

import gzip
import os
import random
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from foretell.errors import InputError
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.meters import read_series
from foretell.sources.demand.profiles import read_profile
from reader_builders import mutated_file

pytestmark = pytest.mark.slow

TRIALS = int(os.environ.get("FORETELL_READER_TRIALS", "80"))
CASES = Path(__file__).parents[1] / "cases"
ZONES = ("America/New_York", "America/Los_Angeles", "Europe/Berlin", "America/Phoenix")
FIRST_DAYS = ("2021-01-02", "2021-03-13", "2021-03-27", "2021-07-19", "2021-10-30", "2021-11-06")


def known_series(rng, zone):
    first = pd.Timestamp(rng.choice(FIRST_DAYS), tz=zone)
    step = pd.Timedelta(rng.choice(["60min", "60min", "30min", "15min"]))
    starts = pd.date_range(first, first + pd.DateOffset(days=3), freq=step, inclusive="left")
    names = rng.sample(["North", "South", "Doña Ana", "Total"], rng.randint(1, 3))
    size = (len(starts), len(names))
    values = np.random.default_rng(rng.getrandbits(32)).uniform(1, 3000, size)
    return pd.DataFrame(values.round(rng.choice([0, 2])), starts, names), step


def time_columns(rng, starts, step):
    """The columns of one way to write times; a date and a time of day if there are two."""
    ends, date = starts + step, rng.choice(["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"])
    clock = rng.choice(["%H:%M", "%H:%M:%S", "%I:%M %p"])
    days, stamp = starts.strftime(date), f"{date} {clock}"
    minutes = starts.hour * 60 + starts.minute + step.seconds // 60
    marker = rng.choice(["", "X", " DST", "*"])
    repeats = starts.tz_localize(None).duplicated()
    own = [
        f"{m // 60:02d}:{m % 60:02d}{marker * int(r)}"
        for m, r in zip(minutes, repeats, strict=True)
    ]
    fixed = ends.tz_convert("Etc/GMT+6").strftime(stamp)
    return rng.choice(
        [
            {"time_utc": ends.tz_convert("UTC").strftime(stamp)},
            {rng.choice(["time_utc_minus_6", "Time (UTC-06:00)"]): fixed},
            {"Timestamp": ends.strftime(f"{stamp}%z")},
            {"when": np.where(ends.hour % 5, ends.strftime(f"{stamp} %z"), ends.strftime(stamp))},
            {"Local time": ends.strftime(stamp)},
            {"IntervalStart": starts.strftime(stamp)},
            {"Interval Ending": days + " " + pd.Index(own)},
            {"End": days + " " + ends.strftime(clock)},
            {"Date": days, "Time ending": own},
            {"Date": days, "Period": (starts - starts.normalize()) // step + 1},
            {"Date": days, "Start": starts.strftime(clock), "End": ends.strftime(clock)},
            {"Start": starts.strftime(stamp), "Stop": ends.strftime(stamp), "Billed": days[-1]},
        ]
    )


def laid_out(rng, truth, step):
    """A table of `truth` in a random layout, and its columns of values."""
    times = time_columns(rng, truth.index, step)
    table = pd.DataFrame(times | truth.to_dict("list"))
    values, layout = list(truth), rng.choice(["wide", "long", "across"])
    if layout != "wide" and len(values) > 1:
        key, value = (
            rng.choice(["meter_id", "Load Area", "who"]),
            rng.choice(["kWh", "MW Load", "e"]),
        )
        table = table.melt(list(times), var_name=key, value_name=value, ignore_index=False)
        table, values = table.sort_index(kind="stable") if rng.random() < 0.5 else table, [value]
        if layout == "across" and "Period" in times:
            across = table.set_index(["Date", key, "Period"])[value].unstack(sort=False)
            table, values = across.add_prefix("P").reset_index(), []
        table["Point No"] = 61700 + pd.factorize(table[key])[0]
    extras = {"Account": 123456, "Multiplier": 40, "Status": "ok", "Unit": "kWh", "Owner": "A, B"}
    table = table.assign(**dict(rng.sample(sorted(extras.items()), rng.randint(0, 3))))
    if values:
        table = table[rng.sample(list(table), table.shape[1])]
    return table[::-1] if rng.random() < 0.2 else table, values


def saved(rng, table, values, folder):
    kind = rng.choice(["text", "text", "text", "zip", "folder", "xlsx", "parquet"])
    halves = [table[: len(table) // 2], table[len(table) // 2 :]]
    if kind == "parquet":
        table.to_parquet(folder / "load.parquet", index=False)
        return folder / "load.parquet"
    if kind == "xlsx":
        with pd.ExcelWriter(folder / "load.xlsx") as book:
            for title, part in {
                "Notes": pd.DataFrame({"Date": ["A day"]}),
                "1": halves[0],
                "2": halves[1],
            }.items():
                part.to_excel(book, sheet_name=title, index=False, startrow=rng.randint(0, 2))
        return folder / "load.xlsx"
    sep, decimal = rng.choice([",.", ";,", "\t.", "|."])
    title, foot = rng.choice(["", "Load report\n\n"]), rng.choice(["", "\n", "Source: made up\n"])
    units = sep.join("kWh" * (column in values) for column in table) + "\n"
    units = units if values and rng.random() < 0.3 else ""
    encoding, line_end = (
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        rng.choice(["\n", "\r\n"]),
    )

    def content(part):
        header, rows = part.to_csv(index=False, sep=sep, decimal=decimal).split("\n", 1)
        return f"{title}{header}\n{units}{rows}{foot}".replace("\n", line_end).encode(encoding)

    if kind == "text":
        (folder / "load.csv").write_bytes(rng.choice([bytes, gzip.compress])(content(table)))
        return folder / "load.csv"
    with zipfile.ZipFile(folder / "load.zip", "w") as archive:
        for n, half in enumerate(halves):
            archive.writestr(f"load/{n}.csv", content(half))
        archive.extractall(folder)
    return folder / ("load.zip" if kind == "zip" else "load")


@pytest.mark.parametrize("seed", range(TRIALS))
def test_known_series_come_back_or_the_refusal_names_the_setting(tmp_path, seed):
    rng = random.Random(seed)
    zone = rng.choice(ZONES)
    truth, step = known_series(rng, zone)
    table, values = laid_out(rng, truth, step)
    path = saved(rng, table, values, tmp_path)
    order = "day_first" if re.search(r"\d\d\.\d\d\.2021", table.to_csv()) else "month_first"
    try:
        wide = read_series(path, ReadingSettings(timezone=zone))
    except InputError as error:
        assert "--date-order" in str(error)
        wide = read_series(path, ReadingSettings(timezone=zone, date_order=order))
    assert list(wide.index) == list(truth.index + step)
    assert sorted(wide) == sorted(truth)
    np.testing.assert_array_equal(wide[list(truth)], truth)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(TRIALS))
def test_mutated_bytes_give_a_result_or_an_input_error(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "load.csv"
    cases = sorted(p for p in CASES.glob("*/*") if p.suffix in (".csv", ".xlsx", ".zip"))
    for _ in range(3):
        case = rng.choice(cases)
        path.write_bytes(mutated_file(rng, case))
        zone = rng.choice([None, *ZONES])
        reading = ReadingSettings(timezone=zone, date_order=rng.choice([None, "month_first"]))
        try:
            if re.match("profile|pvwatts", case.parent.name) or rng.random() < 0.1:
                entry = Perturbation(file=path, timezone=rng.choice([zone, "local"]))
                table = read_profile(path, entry, reading).mwh
            else:
                table = read_series(path, reading)
        except InputError as error:
            assert "load.csv" in str(error)
        else:
            assert table.size and table.index.is_unique and not np.isinf(table).any(axis=None)
