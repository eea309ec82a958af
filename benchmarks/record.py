"""The figures of docs/validation.md on the weather record and the planning peaks, from real runs.

python benchmarks/record.py
"""

import tempfile
import warnings
from pathlib import Path

import pandas as pd

import foretell
import record_protocol as protocol
from peers import SHARED
from validation_protocol import SCENARIO, Project


def show(title: str, figures: object) -> None:
    table = pd.Series(figures) if isinstance(figures, dict) else figures
    text = table.round(2).to_string() if isinstance(table, pd.Series | pd.DataFrame) else table
    print(f"\n{title}\n{text}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore", foretell.DataNote)
    show("Hourly temperature in 2019, fitted on 2016-2018", protocol.reconstruction_scores())
    with tempfile.TemporaryDirectory() as name:
        project = Project(Path(name))
        for year in (2022, 2023):
            show(f"{year} on its own weather", protocol.own_weather_scores(SHARED, project, year))
        show("ERCO's February 2021 (GW)", protocol.february_2021_gw(project))
        results = protocol.over_the_record(project, "historic", 2019)
        show("Correlation with past peaks", protocol.past_peak_scores(SHARED, results, 2019))
        for base_year in (None, 2019):
            results = protocol.over_the_record(project, SCENARIO, 2022, base_year=base_year)
            scores = protocol.exceedance_scores(protocol.exceedances(SHARED, results))
            show(f"Seasons above the planning peaks, base year {base_year or 'default'}", scores)
        show("The nation's coldest snaps", protocol.coldest_waves(results, SCENARIO, 2022))


if __name__ == "__main__":
    main()
