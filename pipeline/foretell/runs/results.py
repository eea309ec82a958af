"""Reading what runs have left in a store."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd
import xarray as xr

from foretell.errors import InputError
from foretell.runs import cells, parts
from foretell.runs.records import Cell
from foretell.runs.step import Stored
from foretell.runs.steps import (
    STEPS,
    demand,
    ensemble,
    geography,
    models,
    outputs,
    scaling,
    weather,
)
from foretell.runs.store import Store
from foretell.settings.root import Settings


class Results:
    """A read-only view of a store, as it is now, whatever the inputs have become since."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings.store)

    def stored(self, cell: Cell | None = None) -> dict[str, Stored]:
        """The finished assets of a cell, or those that all cells share."""
        names = [name for name, step in STEPS.items() if step.partitioned == (cell is not None)]
        records = {name: self.store.record(name, cell) for name in names}
        return {
            name: Stored(record, self.store.folder(name, cell))
            for name, record in records.items()
            if record
        }

    def finished(self) -> list[Cell]:
        """The scenario-years that have a projection."""
        return [cell for cell in self.store.cells() if _is_whole(self.stored(cell))]

    def projection(self, scenario: str, year: int, perturbed: bool = False) -> xr.Dataset:
        """One scenario-year's hourly loads, with or without the settings' perturbations."""
        cell = Cell(scenario, year)
        stored = self._whole(cell)
        if not perturbed:
            return scaling.cell_projection(stored).copy(deep=True)
        if not self.settings.perturbations:
            raise InputError("the settings have no `perturbations`")
        return outputs.perturbed_projection(self.settings, cell, self.stored() | stored)

    def ensemble_table(self) -> pd.DataFrame:
        """Energy, peak and load factor by scenario, year, level and region."""
        return ensemble.gather_statistics(self.store)

    def scores(self) -> pd.DataFrame | None:
        """Each model's errors on the test years."""
        return self._history("model_scores", models.SCORES)

    def predictions(self) -> pd.DataFrame | None:
        """Observed and predicted load in the test years."""
        return self._history("model_scores", models.PREDICTIONS)

    def cleaned(self) -> pd.DataFrame | None:
        """Reported and cleaned demand, with flags and methods."""
        return self._history("clean_demand", demand.CLEANED)

    def weather(self) -> xr.Dataset | None:
        """Observed weather by hour and BA."""
        return self._history("historical_weather", weather.HOURS, parts.read_weather)

    def territory(self) -> pd.DataFrame:
        """The BA-county pairs."""
        stored = self.stored().get("service_territory")
        if stored is None:
            raise InputError(f"{self.store.root} holds no territory: run `foretell run` first")
        return parts.read_frame(stored.path(geography.TERRITORY))

    def manifest(self, scenario: str, year: int) -> dict[str, Any]:
        """The manifest beside a scenario-year's outputs."""
        path = cells.output_folder(self.settings, Cell(scenario, year)) / outputs.MANIFEST
        try:
            return json.loads(path.read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            raise InputError(f"{path} is missing or damaged: `foretell run` rewrites it") from None

    def checks(self, scenario: str, year: int) -> list[dict[str, Any]]:
        """The verdicts behind a scenario-year's outputs, upstream first."""
        listed = self.manifest(scenario, year)["checks"]
        stored = self.stored() | self.stored(Cell(scenario, year))
        beside = {"perturbed_load"} if self.settings.perturbations else set()
        beside |= set() if self.settings.inputs.ba_load else {"model_scores"}
        return [
            {"asset": asset, **asdict(check)}
            for asset, each in stored.items()
            for check in each.record.checks
            if f"{asset}.{check.name}" in listed or asset in beside
        ]

    def _whole(self, cell: Cell) -> dict[str, Stored]:
        stored = self.stored(cell)
        if not _is_whole(stored):
            raise InputError(
                f"{self.store.root} has no projection for {cell}: make it with "
                f"`foretell run --scenario {cell.scenario} --year {cell.year}`"
            )
        return stored

    def _history(self, asset: str, part: str, read: Any = parts.read_frame) -> Any:
        stored = None if self.settings.inputs.ba_load else self.stored().get(asset)
        return read(stored.path(part)) if stored else None


def _is_whole(stored: Mapping[str, Stored]) -> bool:
    """Whether the scaling factors belong to the loads and weights that are stored now."""
    if not stored.keys() >= scaling.PROJECTION.keys():
        return False
    used = stored["state_scaling"].record.upstream
    return all(
        used[name] == stored[name].record.version() for name in ("ba_load", "allocation_weights")
    )
