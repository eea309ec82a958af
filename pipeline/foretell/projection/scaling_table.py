"""The table of one scenario-year's targets and factors: a row for each state, BA and subregion.

Columns:
    `level`, `region`: Which place. The 49 states come first.
    `target_twh`, `source`: Its target and where that came from; NaN and "" without one.
    `binding`: Whether the target is met. A state's may give way to those of its BAs.
    `raw_twh`: Energy before scaling, as the mean of the weather years. NaN for an empty state.
    `scaling_factor`: Scaled over raw energy.
    `multiplier`: The factor on the place's part of the weights: a state's columns, a BA's rows.
    `weather_years`: How many weather years share these factors.
"""

import numpy as np
import pandas as pd

GCAM = "GCAM-USA"
POPULATION_STAND_IN = "Stand-in: EIA-861 sales grown with population"
"""How the `source` of TELL's own targets, and of the plainest stand-in for them, begins."""

COLUMNS = (
    *("level", "region", "target_twh", "source", "binding"),
    *("raw_twh", "scaling_factor", "multiplier", "weather_years"),
)


def scaling_table(stored: pd.DataFrame) -> pd.DataFrame:
    """Bring a stored table to this layout. Older stores have three columns, indexed by state."""
    if "level" in stored:
        return stored
    table = stored.rename_axis("region").reset_index()
    return table.assign(
        level="state", source="", binding=True, multiplier=table["scaling_factor"], weather_years=1
    )[list(COLUMNS)]


def columns_of(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """A table's columns as arrays, on which picking rows is far quicker."""
    return {name: table[name].to_numpy() for name in table.columns}


def rows_of(columns: dict[str, np.ndarray], level: str, names: pd.Index) -> dict[str, np.ndarray]:
    """Pick these regions' rows, in order. A region without a row gets NaN, "" or False."""
    rows = np.flatnonzero(columns["level"] == level)
    row_of = dict(zip(columns["region"][rows], rows, strict=True))
    picked = np.array([row_of.get(name, -1) for name in names.tolist()], dtype=int)
    blanks: dict[str, str | float] = {"O": "", "b": False}
    return {
        name: np.where(picked < 0, blanks.get(values.dtype.kind, np.nan), values[picked])
        for name, values in columns.items()
    }
