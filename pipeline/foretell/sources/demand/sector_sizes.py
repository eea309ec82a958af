"""A sector's size by region and year: a count, annual energy or capacity."""

from pathlib import Path

from foretell.errors import InputError, listing
from foretell.settings.perturbations import SECTORS, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.flat_loads import FlatLoads, read_flat_loads
from foretell.sources.tables.cells import shown
from foretell.sources.tables.table import Table, read_table

_COUNTS = ("count", "homes", "vehicles", "heat_pumps", "stock")


def read_sector_sizes(
    path: Path, perturbation: Perturbation, reading: ReadingSettings | None = None
) -> tuple[str, FlatLoads]:
    """Which of `count`, `capacity_mw` and `annual_twh` a long table gives, and its values.

    Annual energy comes back as mean MW, as that of a flat load does.
    """
    table = read_table(path, expect=("year", "region"), sheet=perturbation.sheet, reading=reading)
    table.require_rows()
    allowed = (SECTORS[perturbation.sector or ""][0], "annual_twh")
    chosen = [table.chosen(name, "value_column") for name in perturbation.value_column]
    found = {column: _kind(table, column, bool(chosen)) for column in chosen or table.columns}
    kinds = {column: kind for column, kind in found.items() if kind in allowed}
    sizes = None
    if len(kinds) == max(len(chosen), 1) and len(set(kinds.values())) == 1:
        own = perturbation.model_copy(update={"value_column": tuple(kinds)})
        sizes = read_flat_loads(path, own, reading)
    if sizes is None:
        raise InputError(
            f"{path}: sizes of {perturbation.sector} need the columns `region`, `year` and one of "
            f"`{allowed[0]}` and `annual_twh`. Its columns are {listing(map(shown, table.columns))}"
        )
    for column in kinds:
        table.refuse(table.numbers(column) < 0, column, "is negative, and a size cannot be")
    return next(iter(kinds.values())), sizes


def _kind(table: Table, column: str, is_chosen: bool) -> str:
    """What a column holds, by its unit or its name; empty if it is no size."""
    if not table.is_numeric(column):
        return ""
    units = filter(None, table.units(column)[1])
    if kinds := {"annual_twh" if unit.is_energy else "capacity_mw" for unit in units}:
        return " and ".join(kinds)
    return "count" if is_chosen or column == table.find(*_COUNTS) else ""
