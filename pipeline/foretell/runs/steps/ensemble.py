"""One table of energy and peaks across every scenario-year in the store."""

from collections.abc import Collection, Iterator
from pathlib import Path

import pandas as pd

from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.files import atomic_path
from foretell.runs import parts
from foretell.runs.fingerprints import digest
from foretell.runs.records import Cell
from foretell.runs.step import Build, Check, Recipe, Stored, step
from foretell.runs.steps.scaling import STATISTICS
from foretell.runs.store import Store
from foretell.settings.root import Settings

ENSEMBLE_TABLE = "ensemble.csv"
_DECIMALS = {"energy_twh": 5, "peak_mwh": 2, "load_factor": 5}


def scaled_cells(store: Store) -> Iterator[tuple[Cell, Stored]]:
    """Each cell that has been scaled, with its `state_scaling`."""
    for cell in store.cells():
        if record := store.record("state_scaling", cell):
            yield cell, Stored(record, store.folder("state_scaling", cell))


def gather_statistics(store: Store, only: Collection[Cell] = ()) -> pd.DataFrame:
    """Energy, peak and load factor by scenario, year, level and region."""
    scaled = {cell: stored for cell, stored in scaled_cells(store) if not only or cell in only}
    if not scaled:
        raise InputError(f"{store.root} holds no projection yet: run `foretell run` first")
    tables = {
        tuple(cell): parts.read_frame(stored.path(STATISTICS)).assign(
            stand_ins="; ".join(text.partition(":")[0] for text in stored.record.stand_ins)
        )
        for cell, stored in scaled.items()
    }
    table = pd.concat(tables, names=["scenario", "year"])
    return table.reset_index(["scenario", "year"]).reset_index(drop=True)


def _table_recipe(settings: Settings, _cell: Cell | None) -> Recipe:
    versions = {
        str(c): stored.record.version() for c, stored in scaled_cells(Store(settings.store))
    }
    return Recipe({"state_scaling": digest(versions)})


@step(
    recipe=_table_recipe,
    deps=("state_scaling",),
    checks=(Check("levels_agree", "Every level holds the nation's energy, to 1e-6."),),
)
def ensemble_table(build: Build) -> None:
    """Energy, peak and load factor of every region in every finished scenario-year."""
    table = gather_statistics(Store(build.settings.store))
    build.check(levels_agree=check_levels_agree(table))
    build.describe(scenario_years=int((table["level"] == "nation").sum()), rows=len(table))
    folder = build.settings.output_dir
    build.publish(folder, lambda: [write_table(table, folder / ENSEMBLE_TABLE)])


def check_levels_agree(table: pd.DataFrame) -> Verdict:
    """Whether BAs, states and interconnections each add up to the nation in every cell."""
    energy_twh = table.pivot_table("energy_twh", ["scenario", "year"], "level", aggfunc="sum")
    error = (energy_twh.div(energy_twh["nation"], axis="index") - 1).abs().max(axis="columns")
    if wrong := [str(Cell(*cell)) for cell in error.index[~(error <= 1e-6)]]:
        return Verdict(False, f"The levels' energies differ in {listing(wrong)}.")
    return Verdict(True, f"The levels agree in all {len(error):,} scenario-years.")


def write_table(table: pd.DataFrame, target: Path) -> Path:
    """Write the ensemble table as CSV."""
    with atomic_path(target) as temporary:
        table.round(_DECIMALS).to_csv(
            temporary, index=False, date_format="%Y-%m-%d %H:%M:%S", lineterminator="\n"
        )
    return target
