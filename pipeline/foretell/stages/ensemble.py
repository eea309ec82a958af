"""One table of energy and peaks across every scenario-year in the store."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import pandas as pd

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.files import atomic_path
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.stages.projection import ANNUAL, LABELS, STATISTICS, Scaling
from foretell.stages.stage import Check, Needs, Runtime, stage
from foretell.store.codecs import ReadBack
from foretell.store.schemas import Column

ENSEMBLE_TABLE = "ensemble.csv"
GATHERED_PARTS = (STATISTICS.name, LABELS.name)
_DECIMALS = {"energy_twh": 5, "peak_mwh": 2, "load_factor": 5}
_SCHEMA = (
    Column("scenario", "text", "The scenario"),
    Column("year", "integer", "The year of the targets"),
    *ANNUAL,
    Column("stand_ins", "text", "What rests on a stand-in"),
    Column("stale", "boolean", "Whether inputs, settings or code have changed since it was run"),
)


def write_table(table: pd.DataFrame, folder: Path, _runtime: Runtime | None = None) -> list[Path]:
    """Write the ensemble table into `folder`, as CSV."""
    with atomic_path(folder / ENSEMBLE_TABLE) as temporary:
        table.round(_DECIMALS).to_csv(
            temporary, index=False, date_format="%Y-%m-%d %H:%M:%S", lineterminator="\n"
        )
    return [folder / ENSEMBLE_TABLE]


def _read_table(files: Sequence[Path]) -> pd.DataFrame:
    table = pd.read_csv(files[0], dtype={"scenario": "str", "stand_ins": "str"})
    return table.assign(peak_time_utc=pd.to_datetime(table["peak_time_utc"], utc=True))


@stage(
    code_version="1",
    needs=lambda _settings, _: Needs(upstream={"state_scaling": GATHERED_PARTS}),
    codec=ReadBack(_SCHEMA, _read_table),
    publish=write_table,
    gathers=True,
)
def ensemble_table(
    state_scaling: Mapping[Partition, Scaling], *, stale: Collection[Partition]
) -> pd.DataFrame:
    """Stack the partitions' annual figures, marking those that are `stale`."""
    statistics, labels = {}, {}
    for partition, scaling in state_scaling.items():
        statistics[tuple(partition)] = scaling.statistics
        labels[tuple(partition)] = {
            "stand_ins": "; ".join(text.partition(":")[0] for text in scaling.labels["stand_ins"]),
            "stale": partition in stale,
        }
    keys = ["scenario", "year"]
    table = pd.concat(statistics, names=keys).reset_index(keys).reset_index(drop=True)
    describe(scenario_years=len(labels), stale=len(stale))
    return table.join(pd.DataFrame.from_dict(labels, orient="index"), on=keys)


@ensemble_table.checked(
    Check("levels_agree", "Read back, the file gives every level the nation's energy.")
)
def _levels_agree(files: Sequence[Path], state_scaling: Mapping[Partition, Scaling]) -> Verdict:
    try:
        table = _read_table(files)
    except (OSError, ValueError, KeyError) as error:
        return Verdict(False, f"{ENSEMBLE_TABLE} cannot be read: {error}.")
    written = set(zip(table["scenario"], table["year"], strict=True))
    if lacking := [partition for partition in state_scaling if partition not in written]:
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
