"""Figures that sum up each asset's value in a small project, kept beside its code version.

python tests/known_outputs.py    writes them anew, once the versions have been raised
"""

import json
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import foretell
from foretell.models import LoadModels
from foretell.runs.builder import Builder
from foretell.runs.runner import Run
from foretell.scenarios import Partition
from foretell.settings.loading import load_settings
from foretell.stages import STAGES
from project_builders import COMPACT, HOT, project_with_models

KNOWN = Path(__file__).with_suffix(".json")
# Training in single precision differs a little from one processor to another.
TOLERANCE = 2e-5
CASE = Partition("case", 2050)
ON_RECORD = ("weather_record", "weather_response", "base_year_adjustment", "weather_year_load")
WITH_PATHWAYS = ("heat_pumps", "vehicles", "rooftop_solar", "data_centres")


def figures(value):
    """A few numbers that move if any value does, or changes its place."""
    if isinstance(value, LoadModels):
        networks = [model.regression.networks for model in value.by_ba.values()]
        return figures(pd.Series(np.concatenate([w.ravel() for n in networks for w in n.weights])))
    if is_dataclass(value) and not isinstance(value, Mapping):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, xr.Dataset):
        value = dict(value.data_vars)
    if isinstance(value, Mapping):
        return [figure for name in sorted(value) for figure in figures(value[name])]
    if isinstance(value, pd.DataFrame):
        numbers = value.select_dtypes(["number", "bool"]).to_numpy(float)
        return [*figures(pd.Series(numbers.ravel())), float(value.count().sum())]
    if isinstance(value, pd.Series | xr.DataArray):
        sizes = np.abs(np.nan_to_num(np.asarray(value, dtype=float).ravel()))
        return [float(sizes.sum()), float(sizes @ np.sin(np.arange(sizes.size)) ** 2)]
    return []


def measure(folder):
    """Run a project that uses every asset, and sum each one up."""
    (folder / "peaks.csv").write_text("ba,year,winter_peak_mw\nERCO,2050,100000\n")
    config = project_with_models(
        folder,
        inputs={
            "demand": "demand.parquet",
            "recent_demand": "demand.parquet",
            "weather": "weather.parquet",
            "recent_weather": "weather.parquet",
        },
        scenarios=[CASE.scenario],
        custom_scenarios={
            CASE.scenario: {"base": "electrified", "climate": "rcp85hotter", "targets": "peaks.csv"}
        },
        weather_years="2018:2019",
        perturbations=[
            {"example": "rooftop_solar"},
            *({"sector": name, "pathway": "high", "within_target": True} for name in WITH_PATHWAYS),
        ],
        outputs=COMPACT | {"county": "parquet"},
        weather_year_outputs={"summary": "csv"},
    )
    foretell.run(config, jobs=1)
    reader = Builder(load_settings(config), partition=CASE)
    # Hourly weather of one's own takes the record's place, so that needs a project of its own.
    on_record = {"store": folder / "record", "base_year": 2020, "weather_years": 1989}
    (run := Run(load_settings(on_record), ON_RECORD, [Partition(HOT, 2050)], jobs=1)).complete()
    of_record = Builder(run.settings, partition=Partition(HOT, 2050))

    def value(name):
        if name in ON_RECORD:
            return of_record.value(name)
        if name not in ("county_hourly", "perturbed_load"):
            return reader.value(name)
        # All counties' hours would take a gigabyte.
        return {
            path.name: pd.read_parquet(
                path, filters=[("County_FIPS", "==", 48201)] if "County" in path.name else None
            )
            for path in reader.stored(name).files()
            if path.suffix == ".parquet"
        }

    return {
        name: {"code_version": stage.code_version, "figures": figures(value(name))}
        for name, stage in STAGES.items()
    }


def same(found, known):
    return len(found) == len(known) and np.allclose(found, known, rtol=TOLERANCE, atol=0)


def unannounced(found, known):
    """The assets whose results changed though neither their version nor a parent's results did.

    A parent's new version is no excuse: the store stops at a rebuild whose content is the same.
    """
    changed = {
        n for n in found if n not in known or not same(found[n]["figures"], known[n]["figures"])
    }
    raised = {n for n in found if found[n]["code_version"] != known.get(n, {}).get("code_version")}
    return sorted(name for name in changed - raised if not changed & set(STAGES[name].parents))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = measure(Path(scratch))
    if silent := unannounced(found, json.loads(KNOWN.read_text()) if KNOWN.exists() else {}):
        sys.exit(f"First raise the code_version of {', '.join(silent)}.")
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in found.items())
    KNOWN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
