"""The targets as tables that can be stored apart, so that a scenario depends on its own alone."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from foretell import scenarios
from foretell.projection.population_choice import population_choices
from foretell.projection.targets import TargetBasis, year_targets
from foretell.provenance import declare_stand_in
from foretell.scenarios import FIRST_SCENARIO_YEAR, Partition
from foretell.settings.base import Section
from foretell.settings.root import Settings
from foretell.weather.regional_warming import level_weights, national_warming_k
from foretell.weather.warming import known_climates

_NO_GCAM = pd.DataFrame(columns=["scenario", "state", "sector", "year", "demand_twh"])
_NO_SHARES = pd.DataFrame(columns=["ba"])
_NOTHING = pd.DataFrame()


class TargetChoice(Section):
    """Which targets serve one partition. `gcam_scenario` is set where GCAM-USA's rows must.

    `climate` is set where its warming moves the stand-in.
    """

    scenario: str
    year: int
    historic: bool
    populations: tuple[str, ...]
    gcam_scenario: str | None
    has_planner: bool
    climate: str | None = None

    @property
    def gcam_table(self) -> str:
        """The name of the table that holds the scenario's GCAM-USA rows, if there is one."""
        return f"gcam/{self.gcam_scenario or self.scenario}"

    def tables(self) -> tuple[str, ...]:
        """The names of all the tables that it may draw on."""
        names = [self.gcam_table]
        if self.has_planner or not self.gcam_scenario:
            names += ["about", "shares", "planned"]
        if not self.gcam_scenario:
            names += ["observed", *(f"stand-in/{name}" for name in self.populations)]
        return tuple(names)


def target_choice(settings: Settings, partition: Partition) -> TargetChoice:
    """GCAM-USA's targets where any are given, but it has no run of the past; else the stand-in."""
    historic = scenarios.is_historic(settings, partition)
    by_gcam = partition.scenario if settings.inputs.gcam and not historic else None
    scenario = scenarios.scenario_of(settings, partition)
    is_warmed = settings.methods.warming_changes_energy and scenario.climate in known_climates()
    return TargetChoice(
        scenario=partition.scenario,
        year=partition.year,
        historic=historic,
        populations=population_choices(settings, partition),
        gcam_scenario=scenario.targets or by_gcam,
        climate=scenario.climate if is_warmed and not (scenario.targets or by_gcam) else None,
        has_planner=bool(settings.inputs.targets),
    )


def gcam_tables(gcam: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of `read_gcam`, by their table's name."""
    return {f"gcam/{name}": rows.reset_index(drop=True) for name, rows in gcam.groupby("scenario")}


def basis_tables(basis: TargetBasis) -> dict[str, pd.DataFrame]:
    """All of `basis` but GCAM-USA's rows, by name."""
    tables = {
        "about": pd.DataFrame({"stand_in": [basis.stand_in], "base_year": basis.base_year}),
        "observed": basis.observed_twh,
        "shares": basis.state_shares,
        "planned": basis.planned,
    }
    for name, rows in basis.stand_in_twh.groupby("population"):
        tables[f"stand-in/{name}"] = rows.reset_index(drop=True)
    return tables


def choose_targets(
    tables: Mapping[str, pd.DataFrame],
    choice: TargetChoice,
    year: int | None = None,
    warming_response: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The table of `year_targets` for the choice's own year, or another. A stand-in is declared.

    `warming_response` is each BA's log energy at `LEVELS_K`.
    """
    held = [name for name in choice.populations if f"stand-in/{name}" in tables]
    # Where its own rows are lacking, the others' let the error say what there is.
    basis = target_basis(tables, choice.tables() if choice.gcam_table in tables else tables)
    year, warming = year or choice.year, None
    if choice.climate and warming_response is not None:
        then, now = (
            level_weights(national_warming_k(choice.climate, max(each, FIRST_SCENARIO_YEAR)))
            for each in (basis.base_year, year)
        )
        warming = np.exp(warming_response @ (now - then))
    targets, phrase = year_targets(
        basis,
        year,
        scenario=choice.scenario,
        population=(held or choice.populations)[0],
        historic=choice.historic,
        gcam_scenario=choice.gcam_scenario,
        warming=warming,
    )
    if phrase:
        declare_stand_in(phrase)
    return targets


def target_basis(tables: Mapping[str, pd.DataFrame], names: Iterable[str] = ()) -> TargetBasis:
    """The basis in some tables, with only the scenarios and stand-ins in `names`, if any."""

    def stacked(kind: str, otherwise: pd.DataFrame) -> pd.DataFrame:
        found = [tables[n] for n in names or tables if n.startswith(f"{kind}/") and n in tables]
        return pd.concat(found, ignore_index=True) if found[1:] else [*found, otherwise][0]

    stand_in, base_year = tables["about"].iloc[0] if "about" in tables else ("population", 0)
    gcam = stacked("gcam", _NO_GCAM)
    return TargetBasis(
        stand_in=stand_in,
        base_year=int(base_year),
        stand_in_twh=stacked("stand-in", _NOTHING),
        observed_twh=tables.get("observed", _NOTHING),
        state_shares=tables.get("shares", _NO_SHARES),
        gcam=gcam,
        planned=tables.get("planned", _NOTHING),
    )
