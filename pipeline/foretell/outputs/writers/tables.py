"""What each output holds, whatever its format. Column names are TELL's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.projection.county_load import CountyLoad, county_in_state
from foretell.projection.levels import ba_interval
from foretell.projection.scaling_table import GCAM, POPULATION_STAND_IN
from foretell.sources.tables.units import MWH_PER_TWH
from foretell.version import VERSION

FORMAT_VERSION = 1
SOURCE_COLUMN = "Target_Source"
_REGIONS_PER_BLOCK = {"ba": 64, "state": 64, "county": 16}
TELL_WORD = {"ba": "BA", "state": "State", "county": "County"}


@dataclass(frozen=True)
class Quantity:
    """One measure, with its column in CSV and Parquet and its variable in NetCDF."""

    column: str
    variable: str
    long_name: str
    units: str = "MWh"
    is_bound: bool = False


SUMMARY_QUANTITIES = (
    Quantity("Scaling_Factor", "scaling_factor", "Annual target over raw annual load", "1"),
    Quantity("GCAM_USA_Load_TWh", "target_twh", "Annual target", "TWh"),
    Quantity("Raw_TELL_Load_TWh", "raw_load_twh", "Annual load before scaling", "TWh"),
    Quantity("Scaled_TELL_Load_TWh", "load_twh", "Annual load", "TWh"),
    Quantity("Added_Load_TWh", "added_twh", "Annual load added by perturbations", "TWh"),
    Quantity("Within_Target_TWh", "within_target_twh", "Perturbations within the target", "TWh"),
    Quantity(
        "Weather_Anomaly_TWh", "weather_anomaly_twh", "Load above the weather years' mean", "TWh"
    ),
)


@dataclass(frozen=True)
class HourlyTable:
    """One level's hourly load. `loads` gives a matrix (region, hour) for each of `quantities`."""

    level: str
    labels: pd.DataFrame
    hours: pd.DatetimeIndex
    quantities: list[Quantity]
    loads: Callable[[slice], list[np.ndarray]]

    def blocks(self) -> Iterator[slice]:
        """Runs of regions that are small enough to hold in memory."""
        count, size = len(self.labels), _REGIONS_PER_BLOCK[self.level]
        return (slice(start, min(start + size, count)) for start in range(0, count, size))


def hourly_table(projection: xr.Dataset, level: str, *, interval: bool) -> HourlyTable:
    """The raw and the scaled load of a level and, if asked for and known, the BAs' interval."""
    word = TELL_WORD[level]
    quantities = [
        Quantity(
            f"Raw_TELL_{word}_Load_MWh", f"raw_{level}_load_mwh", f"{word} load before scaling"
        ),
        Quantity(f"Scaled_TELL_{word}_Load_MWh", f"{level}_load_mwh", f"{word} load"),
    ]
    hours = projection.indexes["time_utc"]
    if level == "county":
        both = CountyLoad.of(projection, scaled=False), CountyLoad.of(projection)
        return HourlyTable(
            level, county_labels(), hours, quantities, lambda rows: [c.at(rows) for c in both]
        )
    matrices = [projection[quantity.variable].values for quantity in quantities]
    if level == "ba" and interval and (bounds := ba_interval(projection)):
        matrices += bounds
        quantities += [
            Quantity(
                f"Scaled_TELL_BA_Load_{side}_MWh",
                f"ba_load_{side.lower()}_mwh",
                f"{side} bound of the 90% interval of BA load, from the load model's error alone",
                is_bound=True,
            )
            for side in ("Lower", "Upper")
        ]
    labels = _ba_labels(projection.indexes["ba"]) if level == "ba" else _state_labels()
    return HourlyTable(level, labels, hours, quantities, lambda rows: [m.T[rows] for m in matrices])


def summary_table(projection: xr.Dataset) -> pd.DataFrame:
    """The annual summary, by postal code. Columns beyond TELL's appear only where they apply."""
    labels = _state_labels()
    columns = {
        "Year": projection.attrs["year"],
        **{name: labels[name].array for name in labels.columns},
        "Scaling_Factor": projection["scaling_factor"].values,
        "GCAM_USA_Load_TWh": projection["target_twh"].values,
        "Raw_TELL_Load_TWh": projection["raw_state_load_mwh"].values.sum(axis=0) / MWH_PER_TWH,
        "Scaled_TELL_Load_TWh": projection["state_load_mwh"].values.sum(axis=0) / MWH_PER_TWH,
    }
    for quantity in SUMMARY_QUANTITIES:
        if quantity.column not in columns and quantity.variable in projection:
            columns[quantity.column] = projection[quantity.variable].values
    if sources := _target_sources(projection):
        columns[SOURCE_COLUMN] = sources
    # TELL's files call the factor `Scaling_Factor` and its guide calls it this, so both are given.
    columns["State_Scaling_Factor"] = columns["Scaling_Factor"]
    return pd.DataFrame(columns, labels.index)


def provenance(projection: xr.Dataset) -> dict[str, str]:
    """What Parquet and NetCDF files say about their origin."""
    labels = {name: str(projection.attrs[name]) for name in ("scenario", "year", "weather_year")}
    return labels | {
        "stand_ins": projection.attrs["stand_ins"] or "none",
        "perturbations": projection.attrs.get("perturbations", "none"),
        "source": f"foretell {VERSION}",
        "format_version": str(FORMAT_VERSION),
        "comment": "Each time stamp marks the end of its hour.",
    }


def _target_sources(projection: xr.Dataset) -> list[str]:
    """For each state, in words, the source of its target and of any targets of its BAs.

    The list is empty if the targets are only GCAM-USA's or the population stand-in, so that the
    summary then has just TELL's columns.
    """
    sources = projection["target_source"].values.tolist() if "target_source" in projection else []
    if "ba_target_twh" not in projection:
        return [] if all(s.startswith((GCAM, POPULATION_STAND_IN)) for s in sources) else sources
    has_target = ~np.isnan(projection["ba_target_twh"].values)
    serves = (projection["weight"].values @ county_in_state() > 0) & has_target[:, None]
    bas, ba_sources = projection["ba"].values, projection["ba_target_source"].values
    described = []
    for position, binds in enumerate(projection["target_binds"].values):
        own = serves[:, position]
        groups = [
            f"{' '.join(bas[own & (ba_sources == source)])} ({source})"
            for source in dict.fromkeys(ba_sources[own])
        ]
        of_bas = f"{'with' if binds else 'gives way to'} the targets of {' and '.join(groups)}"
        parts = [*sources[position : position + 1], of_bas if groups else ""]
        described.append("; ".join(filter(None, parts)))
    return described


def _ba_labels(bas: pd.Index) -> pd.DataFrame:
    numbers = regions.balancing_authorities()["eia_number"].reindex(bas)
    return pd.DataFrame({"BA_Code": bas, "BA_Number": numbers.astype("Int32")}, bas)


@cache
def _state_labels() -> pd.DataFrame:
    states = regions.states()
    fips = states["state_fips"].astype("int32") * 1000
    return pd.DataFrame({"State_Name": states["name"], "State_FIPS": fips})


@cache
def county_labels() -> pd.DataFrame:
    """Each county's name and FIPS code, and those of its state, under TELL's column names."""
    counties = regions.counties()
    own = pd.DataFrame(
        {"County_Name": counties["name"], "County_FIPS": counties.index.astype("int32")}
    )
    return own.join(_state_labels().loc[counties["state"]].set_axis(counties.index))
