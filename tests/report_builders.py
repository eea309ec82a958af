"""A made-up history, and a stand-in for `Results` that holds what a real store would refuse."""

import re
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from foretell import regions
from foretell.errors import InputError
from foretell.hours import as_naive, year_hours
from foretell.peaks.planning import planning_peaks
from foretell.projection.levels import annual_statistics
from peak_builders import made_up_weather_year, peak_tables
from projection_builders import AREAS, BAS, made_up_projection

HOURS = year_hours(2019)
PEAK_HOUR = pd.Timestamp("2019-08-12 22:00", tz="UTC")
GAP = slice(1000, 1012)
SPIKE = 1020
LAPTOP, PHONE = 1280, 360
_NUMBER = re.compile(r"−?\d[\d,.]*")


def made_up_observed(bas=BAS):
    """Each BA used 100 TWh in 2016, and one more in each year to 2024."""
    rows = [("ba", ba, year, year - 1916.0) for ba in bas for year in range(2016, 2025)]
    rows += [("nation", "US", year, len(bas) * (year - 1916.0)) for year in range(2016, 2025)]
    return pd.DataFrame(rows, columns=["level", "region", "year", "energy_twh"])


def made_up_observed_peaks():
    """The same rows, with a summer peak of 200 MW for each TWh, and a winter peak of 150."""
    table = made_up_observed()
    return table.assign(
        summer_peak_mwh=200 * table["energy_twh"], winter_peak_mwh=150 * table["energy_twh"]
    )


def made_up_target_path():
    """Each state's target is 10 TWh in 2024, and one more in each year to 2050."""
    rows = [("state", s, y, y - 2014.0) for s in regions.states().index for y in range(2024, 2051)]
    return pd.DataFrame(rows, columns=["level", "region", "year", "target_twh"]).assign(
        binding=True
    )


def made_up_subregion_scores():
    columns = {
        "year": 2024,
        "mean_mwh": [1000.0, 2000.0],
        "observed_peak_mwh": [1800.0, 3000.0],
        "modelled_peak_mwh": [1750.0, 3100.0],
        "ba_shape_peak_mwh": [1600.0, 3200.0],
        "mape": [0.02, 0.04],
        "ba_shape_mape": [0.05, 0.07],
    }
    return pd.DataFrame(columns, pd.Index(["PJM-AEP", "PJM-DOM"], name="subregion"))


def made_up_weather(bas=BAS):
    rng = np.random.default_rng(0)
    variables = {
        name: (("time_utc", "ba"), rng.uniform(1, 2, (len(HOURS), len(bas))))
        for name in ("T2", "Q2", "SWDOWN", "GLW", "WSPD")
    }
    return xr.Dataset(variables, {"time_utc": as_naive(HOURS), "ba": list(bas)})


def made_up_cleaned(bas=BAS):
    """Load that is 1,000 × the made-up T2, with 12 missing hours and one spike in each BA."""
    parts = []
    for ba, temperature in made_up_weather(bas)["T2"].to_pandas().items():
        cleaned = 1000 * temperature.to_numpy()
        reported, flag = cleaned.copy(), np.full(len(HOURS), None)
        reported[GAP], flag[GAP] = np.nan, "MISSING"
        reported[SPIKE], flag[SPIKE] = 999_999, "GLOBAL_OUTLIER"
        columns = {"reported": reported, "cleaned": cleaned, "flag": pd.array(flag, "str")}
        parts.append(pd.DataFrame({"series": ba, "time_utc": HOURS, **columns}))
    return pd.concat(parts, ignore_index=True)


def made_up_predictions(bas=BAS):
    """Observed load peaks at 5,000 MWh in `PEAK_HOUR`; predictions are 10% too high."""
    rows = made_up_cleaned(bas)
    load = rows["cleaned"].mask(rows["time_utc"] == PEAK_HOUR, 5000)
    return pd.DataFrame(
        {
            "ba": rows["series"],
            "time_utc": rows["time_utc"],
            "observed_mwh": load.where(rows["flag"].isna()),
            "predicted_mwh": 1.1 * load,
            "lower_mwh": load,
            "upper_mwh": 1.2 * load,
        }
    )


def made_up_scores(bas=BAS, note=""):
    """The BAs' MAPE is 2%, 3% and so on; then comes one BA with no model."""
    steps = np.arange(len(bas))
    figures = {"mape_pct": 2.0 + steps, "nrmse_pct": 3.0 + steps, "r2": 0.9 - steps / 100}
    figures |= {"mean_mwh": 1000.0 * (1 + steps), "rmse_mwh": 30.0 * (1 + steps)}
    figures |= {"bias_pct": -1.0, "peak_error_pct": 4.0, "coverage_pct": 90.0}
    scored = pd.DataFrame({"ba": bas, **figures, "note": note})
    return pd.concat([scored, pd.DataFrame({"ba": ["SEC"], "note": "no model"})], ignore_index=True)


class MadeUpResults:
    """Every run of a year has the same projection. `text` goes wherever a user's text can."""

    def __init__(self, runs, *, text="plain", models=True, passed=True, **inputs):
        self.runs, self.text, self.models, self.passed = list(runs), text, models, passed
        self.bas = tuple(dict.fromkeys(map(regions.ba_of, inputs.get("bas", BAS))))
        self.stale = []
        self.settings = SimpleNamespace(
            store=Path("store"), scenarios=(), years=(), perturbations=()
        )
        self._of_year = cache(lambda year: made_up_projection(year, year=year, **inputs))

    def finished(self):
        return self.runs

    def note_stale(self, runs):
        return self.stale

    def as_perturbed(self, scenario, year):
        raise InputError("not run")

    def projection(self, scenario, year):
        return self._of_year(year)

    def ensemble_table(self):
        tables = {year: annual_statistics(self._of_year(year)) for _, year in self.runs}
        return pd.concat(
            tables[year].assign(scenario=name, year=year, stale=(name, year) in self.stale)
            for name, year in self.runs
        )

    def _nothing(self, *run):
        return None

    weather_years = planning_peaks = peak_components = extreme_events = worst_weeks = _nothing
    subregion_scores = target_path = _nothing

    def observed_peaks(self):
        return made_up_observed_peaks()

    def reconstructed_years(self, *run):
        return []

    def scores(self):
        return made_up_scores(self.bas, self.text) if self.models else None

    def predictions(self):
        return made_up_predictions(self.bas) if self.models else None

    def cleaned(self):
        return made_up_cleaned(self.bas) if self.models else None

    def territory(self):
        weights = self.projection(*self.runs[0])["weight"].to_series()
        return weights[weights > 0].index.to_frame(index=False, name=["ba", "county_fips"])

    def manifest(self, scenario, year):
        return {
            "foretell_version": "0.0",
            "inputs": {"gcam": [{"path": self.text, "sha256": "ab" * 32}]},
            "settings": {"name": self.text},
            "stand_ins": [self.text],
            "notes": [self.text],
        }

    def checks(self, scenario, year):
        check = {"asset": "state_scaling", "name": "targets_met", "blocking": False}
        return [check | {"passed": self.passed, "message": self.text}]


class PlannersResults(MadeUpResults):
    """Runs with subregions, a base year, observed energy and several weather years."""

    def __init__(self, runs, weather_years=range(2016, 2019), **options):
        super().__init__(runs, bas=AREAS, **options)
        self.tables = peak_tables([made_up_weather_year(year, bas=AREAS) for year in weather_years])

    def weather_years(self, *run):
        return self.tables.weather_years

    def planning_peaks(self, *run):
        return planning_peaks(self.tables.weather_years)

    def extreme_events(self, scenario, year):
        return self.tables.extreme_events

    def worst_weeks(self, scenario, year):
        return self.tables.worst_weeks

    def subregion_scores(self):
        return made_up_subregion_scores()

    def target_path(self, scenario):
        return made_up_target_path()

    def manifest(self, scenario, year):
        years = self.tables.weather_years["weather_year"].unique().tolist()
        added = {"base_year": 2024, "targets_source": [self.text], "weather_years": years}
        return super().manifest(scenario, year) | added


def number(text):
    return float(_NUMBER.search(text)[0].replace(",", "").replace("−", "-"))


def assert_shows(locator, value, slack=0):
    """The locator's number is `value`, to the last digit that it shows."""
    text = _NUMBER.search(locator.inner_text())[0]
    last_digit = 10 ** -len(text.partition(".")[2])
    assert number(text) == pytest.approx(value, abs=0.51 * last_digit + slack)
