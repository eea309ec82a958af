"""`ensemble.csv`: the energy and peak of every region in every scenario-year."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.files import atomic_path
from foretell.projection.projection_set import Scaling
from foretell.scenarios import Partition

ENSEMBLE_TABLE = "ensemble.csv"
_DECIMALS = {"energy_twh": 5, "peak_mwh": 2, "load_factor": 5}
_DECIMALS |= {f"perturbed_{name}": decimals for name, decimals in _DECIMALS.items()}


def stack_statistics(
    scalings: Mapping[Partition, Scaling],
    stale: Collection[Partition],
    perturbed: Mapping[Partition, pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """Join the scenario-years' annual figures into one table, and mark those that are `stale`.

    Any `perturbed` figures are added in columns named ``perturbed_…``.
    """
    statistics, labels = {}, {}
    for partition, scaling in scalings.items():
        statistics[partition] = scaling.statistics
        labels[tuple(partition)] = {
            "stand_ins": "; ".join(text.partition(":")[0] for text in scaling.labels["stand_ins"]),
            "stale": partition in stale,
        }
    keys, table = ["scenario", "year"], _stacked(statistics)
    if perturbed:
        regions = [*keys, "level", "region"]
        table = table.join(_stacked(perturbed).set_index(regions).add_prefix("perturbed_"), regions)
    return table.join(pd.DataFrame.from_dict(labels, orient="index"), on=keys)


def _stacked(tables: Mapping[Any, pd.DataFrame | None]) -> pd.DataFrame:
    keys, by_key = ["scenario", "year"], {tuple(key): table for key, table in tables.items()}
    return pd.concat(by_key, names=keys).reset_index(keys).reset_index(drop=True)


def write_ensemble_table(table: pd.DataFrame, folder: Path) -> Path:
    """Write the table into `folder`."""
    with atomic_path(folder / ENSEMBLE_TABLE) as temporary:
        table.round(_DECIMALS).to_csv(
            temporary, index=False, date_format="%Y-%m-%d %H:%M:%S", lineterminator="\n"
        )
    return folder / ENSEMBLE_TABLE


def read_ensemble_table(path: Path) -> pd.DataFrame:
    """Read the table back. Only a blank cell is missing, because `NA` may name a scenario."""
    text = {"scenario": "str", "stand_ins": "str"}
    table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
    times = table.filter(like="peak_time_utc")
    return table.assign(**{name: pd.to_datetime(times[name], utc=True) for name in times})


def check_ensemble_file(path: Path, partitions: Collection[Partition]) -> Verdict:
    """The file has each of these scenario-years, and its levels agree."""
    try:
        table = read_ensemble_table(path)
    except (OSError, ValueError, KeyError) as error:
        return Verdict(False, f"{ENSEMBLE_TABLE} cannot be read: {error}.")
    written = set(zip(table["scenario"], table["year"], strict=True))
    if lacking := [partition for partition in partitions if partition not in written]:
        return Verdict(False, f"{ENSEMBLE_TABLE} lacks {listing(lacking)}.")
    return check_levels_agree(table)


def check_levels_agree(table: pd.DataFrame) -> Verdict:
    """Whether BAs, states and interconnections each add up to the nation, to their rounding."""
    # Subregions cover only a part of the nation.
    whole = table[table["level"] != "subregion"].groupby(["scenario", "year", "level"])
    energy_twh = whole["energy_twh"].sum().unstack()
    rounding_twh = whole.size().max() * 10.0 ** -_DECIMALS["energy_twh"]
    error_twh = energy_twh.sub(energy_twh["nation"], axis="index").abs()
    agrees = error_twh.le(rounding_twh + 1e-6 * energy_twh["nation"].abs(), axis="index")
    if wrong := [str(Partition(*key)) for key in agrees.index[~agrees.all(axis="columns")]]:
        return Verdict(False, f"The levels' energies differ in {listing(wrong)}.")
    return Verdict(True, f"The levels agree in all {len(agrees):,} scenario-years.")
