"""Score real runs against observations: BAs, subregions, states, counties and recent years.

    python benchmarks/validation.py [--store FOLDER]

It runs in a temporary folder. --store names a finished default project's `.foretell`, which is
copied so that its models are reused; without it they are trained first. Errors are in per cent.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import pandas as pd

import validation_protocol as protocol
from foretell.errors import collect_notes
from peers import SHARED
from validation_protocol import BASELINE, SCENARIO, YEAR, Historic, Project

SETTINGS = {"default": {}, "baseline": BASELINE}


def show(title: str, columns: dict) -> None:
    print(f"\n{title}\n{pd.DataFrame(columns).round(2).to_string()}", flush=True)


def median_and_mean(name: str, errors: pd.Series) -> dict[str, float]:
    return {f"{name}, median": errors.abs().median(), f"{name}, mean": errors.abs().mean()}


def energy_scores(project: Project, run: Historic, settings: dict) -> dict[str, float]:
    by_county = protocol.county_mwh(run.projection)
    subregions = protocol.subregion_energy_errors(SHARED, run.projection)
    next_year = project.project(SCENARIO, YEAR + 1, **settings)
    states = protocol.state_errors(SHARED, project, **settings)
    times = protocol.times_state_load_per_resident(by_county)
    return {
        **median_and_mean("subregions", subregions),
        **median_and_mean(
            "  as placed in 2020", protocol.subregion_energy_errors(SHARED, next_year)
        ),
        "Far West Texas": subregions["ERCO-FWES"],
        **median_and_mean("states, from the forms of 2018", states),
        **median_and_mean("California's counties", protocol.california_errors(SHARED, by_county)),
        **median_and_mean(
            "  in 2022",
            protocol.california_errors(
                SHARED, protocol.county_mwh(project.project(SCENARIO, 2022, **settings)), 2022
            ),
        ),
        "counties over 4 times their state per resident": (times > 4).sum(),
        "  the highest": times.max(),
    }


def historic_2019(project: Project) -> None:
    runs = {name: project.historic(**settings) for name, settings in SETTINGS.items()}
    loads = {
        "raw": runs["default"].raw_ba_mwh,
        **{f"scaled, {name}": run.ba_mwh for name, run in runs.items()},
        "TELL, raw": protocol.tell_ba_mwh(SHARED),
    }
    show("BAs in 2019", {name: protocol.ba_scores(SHARED, load) for name, load in loads.items()})
    shapes = {name: protocol.subregion_shape_scores(SHARED, run) for name, run in runs.items()}
    show("Subregions' shapes in 2019", shapes)
    show("Energy in 2019", {n: energy_scores(project, run, SETTINGS[n]) for n, run in runs.items()})


def recent_years(project: Project) -> None:
    def scores(year: int, **settings: object) -> dict[str, float]:
        return protocol.recent_year_scores(SHARED, project.project(SCENARIO, year, **settings))

    columns = {(2024, "default"): scores(2024)}
    for year in (2024, 2023, 2022):
        # The outlook's growth to 2024 is observed growth, so the base year is also scored as it is.
        ungrown = scores(year - 1, base_year=year - 1, weather_year=year)["energy"]
        ahead = scores(year, base_year=year - 1) | {"energy_without_growth": ungrown}
        columns[year, f"from {year - 1}"] = ahead
        columns[year, "baseline"] = scores(year, **BASELINE)
    show("Recent years", columns)
    nation = {
        name: {y: protocol.nation_twh(project.project(SCENARIO, y, **each)) for y in (2024, 2050)}
        for name, each in SETTINGS.items()
    }
    show(
        "The nation, TWh", {n: twh | {"ratio": twh[2050] / twh[2024]} for n, twh in nation.items()}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", type=Path)
    store = parser.parse_args().store
    with tempfile.TemporaryDirectory() as folder, collect_notes():
        if store:
            shutil.copytree(store, Path(folder) / ".foretell")
        historic_2019(Project(Path(folder)))
        recent_years(Project(Path(folder)))


if __name__ == "__main__":
    main()
