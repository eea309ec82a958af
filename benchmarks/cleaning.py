"""Screening and gap filling beside PUDL 2022.11.30: agreement, error, time, and growth with size.

    python benchmarks/cleaning.py [PART ...] [--bas N] [--no-pudl]

`screening` scores 2016-2019; `extremes` lists what is flagged in four months of storms and heat
waves; `filling` hides the reference gaps of 2019; `common` hides the same hours in every series;
`growth` takes ten times the hours. Times are those of the call alone, with the data in memory.
"""

import argparse
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

import cleaning_protocol as protocol
import foretell_data
from foretell import cleaning
from foretell.cleaning import CleaningSettings
from foretell.errors import DataNote
from foretell.hours import as_naive
from foretell.settings.cleaning import Method
from peers import HERE, PUDL_MODULE, SHARED, measure, peer_python

PARTS = ("screening", "extremes", "filling", "common", "growth")


def timed(job: Callable) -> tuple[object, dict[str, float]]:
    wall, cpu = time.perf_counter(), time.process_time()
    result = job()
    return result, {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}


def pudl(job: str, wide: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.npy"), Path(folder, "out.npy")
        np.save(source, wide.to_numpy())
        run = measure(peer_python(), HERE / "cleaning_pudl.py", PUDL_MODULE, job, source, target)
        seconds, cpu_seconds = map(float, run.output.split()[-2:])
        result = pd.DataFrame(np.load(target), wide.index, wide.columns)
    return result, {"seconds": seconds, "cpu_seconds": cpu_seconds}


def show(title: str, rows: dict[str, dict[str, float]]) -> None:
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(f"\n{title}\n{table.to_string(float_format='{:.2f}'.format, na_rep='')}", flush=True)


def screening(options: argparse.Namespace) -> None:
    wide, rows = protocol.reported(SHARED), {}
    for name in ("ruggles", "default", "strict", "faults", "lopes"):
        flags, times = timed(partial(cleaning.screen, wide, CleaningSettings(screening=name)))
        false_alarms, caught = protocol.agreement_with_ruggles(SHARED, flags)
        rows[name] = {"sound flagged %": 100 * false_alarms, "caught %": 100 * caught, **times}
        if name == "ruggles":
            for label, part in (("with", flags), ("without", flags.drop(columns="SEC"))):
                precision, recall = protocol.agreement_with_pudl(SHARED, part)
                print(f"PUDL's flags, {label} SEC: precision {precision:.2%}, recall {recall:.2%}")
    if options.pudl:
        rows["PUDL"] = pudl("ruggles", wide)[1]
    show("Screening 54 BAs, 2016-2019, against the verdicts of Ruggles et al.", rows)


def extremes(options: argparse.Namespace) -> None:
    demand = protocol.recent(SHARED)
    for name in ("strict", "default"):
        flags = cleaning.screen(demand, CleaningSettings(screening=name))
        storm = flags.loc["2021-02"].filter(like="ERCO").count().sum()
        print(f"\n{name}: {storm} hours of ERCO and its zones are flagged in February 2021")
        print(protocol.flagged_peaks(demand, flags).to_string(float_format="{:.2f}".format))


def _filled(holed: pd.DataFrame, method: str = "kriging", **more: object) -> pd.DataFrame:
    cleaned = cleaning.fill(holed, None, CleaningSettings(method=method), **more)["cleaned"]
    return pd.DataFrame(cleaned.to_numpy().reshape(holed.shape[::-1]).T, holed.index, holed.columns)


def _one_by_one(holed: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([_filled(holed[[name]]) for name in holed], axis=1)


def _sample_weather() -> object:
    history = pd.read_parquet(foretell_data.path("sample/ba_history_2016_2019.parquet"))
    history = history.assign(time_utc=as_naive(history["time_utc"]), ba=history["ba"].astype(str))
    return history.set_index(["time_utc", "ba"]).to_xarray()


def compare_fillers(title: str, sound: pd.DataFrame, gaps: pd.DataFrame, with_pudl: bool) -> None:
    holed = sound.mask(gaps)
    _filled(holed.iloc[:, :1])  # so that imports are not timed
    fillers = {method: partial(_filled, holed, method) for method in get_args(Method)}
    fillers["kriging, each series alone"] = partial(_one_by_one, holed)
    fillers["kriging with weather"] = partial(_filled, holed, weather=_sample_weather())
    results = {name: timed(filler) for name, filler in fillers.items()}
    if with_pudl:
        results |= {f"PUDL {job}": pudl(job, holed) for job in ("tubal", "tnn")}
    rows = {}
    for name, (filled, times) in results.items():
        trial = cleaning.score_filler(sound, lambda _, filled=filled: filled, gaps=gaps)
        by_length = trial.scores("gap_length")["mape_pct"]
        rows[name] = {
            "all": trial.errors_pct().abs().mean(),
            "median BA": trial.scores()["mape_pct"].median(),
            **{f"{hours} h": by_length[hours] for hours in (1, 6, 24, 168)},
            **times,
        }
    show(f"{title}: MAPE in %", rows)


def filling(options: argparse.Namespace) -> None:
    sound = protocol.sound(SHARED, 2019).iloc[:, : options.bas]
    gaps = protocol.reference_gaps(SHARED, sound)
    compare_fillers("The reference gaps of 2019", sound, gaps, options.pudl)


def common(options: argparse.Namespace) -> None:
    sound = protocol.sound(SHARED, 2019).iloc[:, : options.bas]
    compare_fillers("Gaps in all series at once", sound, protocol.common_gaps(sound), options.pudl)


def growth(options: argparse.Namespace) -> None:
    """The default screening and filler on a year, and on that year ten times over."""
    year = protocol.reported(SHARED).loc["2018"].iloc[:, : options.bas]
    cleaning.clean(year)
    rows = {}
    for years in (1, 10):
        hours = pd.date_range("2018", periods=years * len(year), freq="h", tz="UTC")
        wide = pd.DataFrame(np.tile(year, (years, 1)), hours, year.columns)
        _, times = timed(partial(cleaning.clean, wide))
        tracemalloc.start()
        cleaning.clean(wide)
        rows[f"{len(wide):,} hours"] = {**times, "MiB": tracemalloc.get_traced_memory()[1] / 2**20}
        tracemalloc.stop()
    small, large = rows.values()
    show("Growth", rows | {"ratio": {key: large[key] / small[key] for key in small}})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--bas", type=int, help="fill only the first so many BAs")
    parser.add_argument("--no-pudl", dest="pudl", action="store_false")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    warnings.simplefilter("ignore", DataNote)
    for part in (screening, extremes, filling, common, growth):
        if part.__name__ in (options.parts or PARTS):
            part(options)


if __name__ == "__main__":
    main()
