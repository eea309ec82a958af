"""Scenarios as they are written, and as they stand once their bases are filled in."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, TypeAdapter, ValidationInfo, field_validator, model_validator

import foretell_data
from foretell.errors import listing
from foretell.settings.base import Section, SettingsPaths, WeatherYears, any_case, embedded_yaml
from foretell.settings.perturbations import Perturbation, Perturbations

StandIn = Literal["outlook", "outlook_low", "outlook_high", "population"]

_TABLE_FILE = re.compile(r".*\.(csv|tsv|txt|xls[xmb]?|ods|parquet|gz|zip)|.*/", re.IGNORECASE)


class Scenario(Section):
    """One entry of `custom_scenarios`. It takes whatever it leaves out from its `base`."""

    base: str | None = None
    description: str | None = None
    climate: str | None = None
    population: str | None = None
    targets: str | tuple[Path, ...] | None = None
    """Its own files of targets; or the name of its rows in GCAM-USA's or `inputs.targets`."""
    stand_in_targets: Annotated[StandIn | None, BeforeValidator(any_case)] = None
    perturbations: Perturbations = ()
    weather_years: WeatherYears = None

    @field_validator("targets", mode="before")
    @classmethod
    def _name_or_files(cls, given: Any, info: ValidationInfo) -> Any:
        if given is None or (isinstance(given, str) and not _TABLE_FILE.fullmatch(given)):
            return given
        return TypeAdapter(SettingsPaths).validate_python(given, context=info.context)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for key in ("climate", "population"):
            if not (self.base or getattr(self, key)):
                raise ValueError(f"{key} is required, or a `base` such as reference")
        return self


@dataclass(frozen=True)
class WholeScenario:
    """A scenario with everything filled in from its bases and from the top level of the settings.

    Stages read this, and not the top-level settings that a scenario may override.

    Attributes:
        names: Its own name, and then those of its bases.
        targets: The name of its rows in GCAM-USA's or a planner's files, if it was given one.
        gcam_scenario: The name of GCAM-USA's rows that it takes, if any.
        target_files: A planner's files.
        perturbations: Those that are part of its own load.
        weather_years: None if neither it nor the settings file names any.
    """

    names: tuple[str, ...]
    climate: str
    population: str
    stand_in_targets: StandIn
    targets: str | None = None
    gcam_scenario: str | None = None
    target_files: tuple[Path, ...] = ()
    perturbations: tuple[Perturbation, ...] = ()
    weather_years: WeatherYears = None
    description: str | None = None

    def under(self, name: str, own: Scenario) -> Self:
        """Build the scenario `name`, with this one as its base and `own` as its settings."""
        given = ("climate", "population", "stand_in_targets", "weather_years")
        changes = {key: value for key in given if (value := getattr(own, key)) is not None}
        if own.stand_in_targets:
            changes["gcam_scenario"] = None
        if isinstance(own.targets, str):
            changes |= {"targets": own.targets, "gcam_scenario": own.targets}
        elif own.targets:
            changes["target_files"] = own.targets
        return replace(
            self,
            names=(name, *self.names),
            description=own.description,
            perturbations=_joined(self.perturbations, own.perturbations),
            **changes,
        )


def _joined(
    inherited: tuple[Perturbation, ...], own: tuple[Perturbation, ...]
) -> tuple[Perturbation, ...]:
    """Append a scenario's perturbations. A national pathway replaces the base's of its sector."""
    entries = list(inherited)
    pathways = {each.sector: at for at, each in enumerate(entries) if each.is_national_pathway}
    for each in own:
        if each.is_national_pathway and (at := pathways.pop(each.sector, None)) is not None:
            within = each.within_target or entries[at].within_target
            entries[at] = each.model_copy(update={"within_target": within})
        else:
            entries.append(each)
    return tuple(entries)


def ancestry(name: str, custom: Mapping[str, Scenario]) -> list[tuple[str, Scenario]]:
    """List a scenario and then its bases, each with its name.

    A user's scenario that has a built-in one's name may take that one as its base.
    """
    ours = built_in_scenarios() | planning_scenarios()
    known = ours | dict(custom)
    chain: list[tuple[str, Scenario]] = []
    wanted: str | None = name
    while wanted:
        if wanted not in known:
            is_circle = any(wanted == seen for seen, _ in chain)
            raise ValueError(
                f"the bases of {name} run in a circle"
                if is_circle
                else f"{name} has the unknown base {wanted!r}; choose from {listing(known, 40)}"
            )
        chain.append((wanted, scenario := known.pop(wanted)))
        if scenario is ours.get(wanted):
            known = dict(ours)
        elif scenario.base == wanted and wanted in ours:
            known[wanted] = ours[wanted]
        wanted = scenario.base
    return chain


@cache
def built_in_scenarios() -> dict[str, Scenario]:
    """The eight IM3 scenarios and `historic`."""
    with foretell_data.path("tables/scenarios.csv").open(encoding="utf-8") as table:
        return {
            row.pop("scenario"): Scenario.model_validate(row) for row in [*csv.DictReader(table)]
        }


@cache
def planning_scenarios() -> dict[str, Scenario]:
    """`reference` and `electrified`."""
    written = embedded_yaml("planning_scenarios.yaml")
    return {name: Scenario(**each) for name, each in written.items()}
