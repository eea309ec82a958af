"""Store the targets as separate named tables, and choose those that a scenario-year needs.

A scenario-year depends only on the tables that it uses, so changing one scenario's targets leaves
the others fresh. The tables hold the parts of a `TargetBasis`:

- `gcam/<scenario>` has GCAM-USA's rows for one scenario.
- `stand-in/<population>` has the stand-in for one population table.
- `about`, `observed`, `shares`, `planned` and `peaks` have the rest.
- `own/<scenario>/...` replaces all but the first kind, for a scenario with targets of its own.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import scenarios
from foretell.projection.population_choice import population_choices
from foretell.projection.targets import TargetBasis, year_peak_targets, year_targets
from foretell.provenance import declare_stand_in
from foretell.scenarios import FIRST_SCENARIO_YEAR, Partition
from foretell.service_areas import bas_serving_any
from foretell.settings.base import Section
from foretell.settings.root import Settings
from foretell.settings.scenario import StandIn
from foretell.weather.regional_warming import national_warming_k, warming_weights
from foretell.weather.warming import known_climates

_NO_GCAM = pd.DataFrame(columns=["scenario", "state", "sector", "year", "demand_twh"])
_NO_SHARES = pd.DataFrame(columns=["ba"])
_NOTHING = pd.DataFrame()
_OWN = "own/"


class TargetChoice(Section):
    """Which targets one scenario-year takes.

    Attributes:
        scenario: The scenario's name.
        year: The target year.
        historic: Whether the scenario runs on observed weather.
        populations: The population tables that can serve it, best first.
        gcam_scenario: The name of its rows in GCAM-USA's files, if it must take those.
        has_planner: Whether it has files of a planner's targets.
        climate: Its climate, if warming changes its stand-in targets.
        whole_bas: In a run for some regions, the BAs that are projected in full. Only their peak
            targets apply. It is empty in a run for the nation.
    """

    scenario: str
    year: int
    historic: bool
    populations: tuple[str, ...]
    gcam_scenario: str | None
    has_planner: bool
    climate: str | None = None
    whole_bas: tuple[str, ...] = ()

    @property
    def gcam_table(self) -> str:
        """The name of the table that holds the scenario's GCAM-USA rows, if there is one."""
        return f"gcam/{self.gcam_scenario or (self.scenario if self.historic else '')}"

    def tables(self) -> tuple[str, ...]:
        """The names of all the tables that it may draw on."""
        names = [self.gcam_table]
        if self.has_planner or not self.gcam_scenario:
            names += ["about", "shares", "planned", "peaks"]
        if not self.gcam_scenario:
            names += ["observed", *(f"stand-in/{name}" for name in self.populations)]
        return (*names, *(f"{_OWN}{self.scenario}/{name}" for name in names[1:]))


class OwnTargets(Section):
    """The settings that give one scenario other targets than the rest.

    Attributes:
        names: The labels that a planner's rows for it may have, best first.
        files: A planner's files.
        stand_in: Its stand-in, if the shared tables do not hold that one.
        populations: The population tables that can serve it, best first.
    """

    names: tuple[str, ...]
    files: tuple[Path, ...]
    stand_in: StandIn | None
    populations: tuple[str, ...]


def own_targets(settings: Settings) -> dict[str, OwnTargets]:
    """Find the scenarios that have a planner's files or a stand-in of their own, by name."""
    found = {}
    for name, each in settings.known_scenarios().items():
        is_past = scenarios.is_historic(settings, partition := Partition(name, 0))
        is_shared = each.stand_in_targets == settings.stand_in_targets and (
            is_past or not settings.inputs.gcam
        )
        stand_in = None if is_shared or each.gcam_scenario else each.stand_in_targets
        if stand_in or each.target_files:
            found[name] = OwnTargets(
                names=(name, *filter(None, [each.targets]), *each.names[1:]),
                files=each.target_files,
                stand_in=stand_in,
                populations=population_choices(settings, partition),
            )
    return found


def target_choice(settings: Settings, partition: Partition) -> TargetChoice:
    """Say which targets a scenario-year takes."""
    scenario = scenarios.scenario_of(settings, partition)
    is_warmed = settings.methods.warming_changes_energy and scenario.climate in known_climates()
    return TargetChoice(
        scenario=partition.scenario,
        year=partition.year,
        historic=scenarios.is_historic(settings, partition),
        populations=population_choices(settings, partition),
        gcam_scenario=scenario.gcam_scenario,
        climate=scenario.climate if is_warmed and not scenario.gcam_scenario else None,
        has_planner=bool(scenario.target_files),
        whole_bas=tuple(bas_serving_any(settings.places)),
    )


def gcam_tables(gcam: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split the rows of `read_gcam` into a named table for each scenario."""
    return {f"gcam/{name}": rows.reset_index(drop=True) for name, rows in gcam.groupby("scenario")}


def basis_tables(basis: TargetBasis, scenario: str | None = None) -> dict[str, pd.DataFrame]:
    """Split `basis` into the shared tables, or a `scenario`'s own. GCAM-USA's are left out."""
    tables = {
        "about": pd.DataFrame({"stand_in": [basis.stand_in], "base_year": basis.base_year}),
        "observed": basis.observed_twh,
        "shares": basis.state_shares,
        "planned": basis.planned,
    }
    if len(basis.peaks):
        tables["peaks"] = basis.peaks
    for name, rows in basis.stand_in_twh.groupby("population"):
        tables[f"stand-in/{name}"] = rows.reset_index(drop=True)
    return {f"{_OWN}{scenario}/{name}" if scenario else name: t for name, t in tables.items()}


def tables_of(tables: Mapping[str, pd.DataFrame], scenario: str) -> Mapping[str, pd.DataFrame]:
    """Give the tables as one scenario sees them, with any of its own in place of the shared."""
    prefix = f"{_OWN}{scenario}/"
    if f"{prefix}about" not in tables:
        return tables
    return {n.removeprefix(prefix): tables[n] for n in tables if n.startswith((prefix, "gcam/"))}


def choose_peak_targets(tables: Mapping[str, pd.DataFrame], choice: TargetChoice) -> pd.DataFrame:
    """The table of `year_peak_targets` for the choice's year."""
    own = tables_of(tables, choice.scenario)
    peaks = year_peak_targets(target_basis(own, ["peaks"]), choice.year)
    return peaks[peaks["ba"].isin(choice.whole_bas)] if choice.whole_bas else peaks


def choose_targets(
    tables: Mapping[str, pd.DataFrame],
    choice: TargetChoice,
    year: int | None = None,
    warming_response: pd.DataFrame | None = None,
    beyond_outlook_twh: pd.Series | None = None,
) -> pd.DataFrame:
    """Compute a scenario-year's targets from the stored tables, and declare any stand-in.

    Warming multiplies a BA's stand-in energy by

        exp(ln E(this year's warming) - ln E(the base year's warming))

    where ``ln E`` is interpolated between the levels of `warming_response`.

    Args:
        tables: The stored tables, by name.
        choice: Which of them to use.
        year: Another year than the choice's own, if that is wanted.
        warming_response: The logarithm of each BA's annual energy, BAs × `WARMINGS_K`.
        beyond_outlook_twh: As for `year_targets`.

    Returns:
        The table that `year_targets` describes.
    """
    tables = tables_of(tables, choice.scenario)
    held = [name for name in choice.populations if f"stand-in/{name}" in tables]
    # If the scenario's rows are missing, pass on all the others so that the error can list them.
    lacks_rows = choice.gcam_scenario and choice.gcam_table not in tables
    basis = target_basis(tables, tables if lacks_rows else choice.tables())
    year, warming = year or choice.year, None
    if choice.climate and warming_response is not None:
        then, now = (
            warming_weights(national_warming_k(choice.climate, max(each, FIRST_SCENARIO_YEAR)))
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
        beyond_outlook_twh=beyond_outlook_twh,
    )
    if phrase:
        declare_stand_in(phrase)
    return targets


def target_basis(tables: Mapping[str, pd.DataFrame], names: Iterable[str] = ()) -> TargetBasis:
    """Put stored tables together again. `names` limits the scenarios and stand-ins taken."""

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
        peaks=tables.get("peaks", _NOTHING),
    )
