"""The sectors' accuracy, and what all four cost over 44 weather years.

python benchmarks/sectors.py accuracy
python benchmarks/sectors.py speed [--rounds 3]

Each timed run starts from a store that holds what all scenario-years share.
"""

import argparse
import statistics
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import foretell
import sectors_protocol as protocol
import validation_protocol
import weather_years
from peers import SHARED, python_of

FORECASTS = {"NYIS": (2030, 2035, 2040, 2045, 2050), "ISNE": (2035,), "ERCO": (2030,)}
WITH_PATHWAYS = ("heat_pumps", "vehicles", "rooftop_solar", "data_centres")


def print_accuracy(folder: Path) -> None:
    warnings.simplefilter("ignore", foretell.DataNote)
    project, errors = validation_protocol.Project(folder), {}
    for ba, year in ((ba, year) for ba, years in FORECASTS.items() for year in years):
        errors[ba, year] = {
            (label, season): error
            for label, with_sectors in (("sectors", True), ("scaled", False))
            for season, error in protocol.forecast_errors(
                SHARED, project, ba, year, with_sectors
            ).items()
        }
    print(pd.DataFrame(errors).T.round(1).to_string())
    print(protocol.gas_errors(SHARED).quantile([0.1, 0.5, 0.9]).round(2).to_string())
    print(protocol.solar_errors(SHARED).round(1).to_string())


def print_speed(folder: Path, rounds: int) -> None:
    project, ratios = weather_years.Project(folder / "ours", python_of(None, folder)), []
    sectors = [{"sector": name, "pathway": "high"} for name in WITH_PATHWAYS]
    for _ in range(rounds):
        runs = {}
        for label, perturbations in (("Without sectors", []), ("With all four", sectors)):
            project.clear()
            runs[label] = run = project.run("--weather-year", "all", perturbations=perturbations)
            print(f"{label:16} {run.seconds:5.1f} s {run.all_processes_gib:5.2f} GiB", flush=True)
        plain, with_sectors = runs.values()
        ratios.append(with_sectors.seconds / plain.seconds)
    print(f"With over without: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["accuracy", "speed"])
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.what == "accuracy":
            print_accuracy(Path(name))
        else:
            print_speed(Path(name), options.rounds)
