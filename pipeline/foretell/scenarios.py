"""Partitions, each a scenario and a year, and what the settings mean for one."""

from collections.abc import Iterable
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from foretell import places, regions, service_areas
from foretell.errors import InputError, listing
from foretell.settings.base import embedded_yaml
from foretell.settings.perturbations import Perturbation
from foretell.settings.root import HISTORIC, Settings
from foretell.settings.scenario import WholeScenario

FIRST_SCENARIO_YEAR = 2020
_NATION = places.Place("nation", "US")


class Partition(NamedTuple):
    """A scenario-year: one scenario in one target year."""

    scenario: str
    year: int

    def __str__(self) -> str:
        return f"{self.scenario} {self.year}"


def format_years(years: Iterable[int]) -> str:
    """Name rising years briefly: ``"2020:2050, 2060"``."""
    # Consecutive years keep the same distance from their place in the list.
    runs = groupby(enumerate(years), key=lambda pair: pair[1] - pair[0])
    spans = [[year for _, year in run] for _, run in runs]
    return ", ".join(f"{s[0]}:{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)


def format_partitions(partitions: Iterable[Partition]) -> str:
    """Name partitions briefly: ``"rcp45cooler_ssp3 2020:2050, 2060; historic 2019"``."""
    groups = groupby(sorted(partitions), key=lambda partition: partition.scenario)
    return "; ".join(
        f"{name} {format_years(each.year for each in group)}" for name, group in groups
    )


def chosen_partitions(settings: Settings) -> list[Partition]:
    """Every pairing of the settings' scenarios and years."""
    return [Partition(scenario, year) for scenario in settings.scenarios for year in settings.years]


def scenario_of(settings: Settings, partition: Partition) -> WholeScenario:
    """The partition's climate, population, targets and own perturbations."""
    return settings.scenario(partition.scenario)


def own_perturbations(settings: Settings, partition: Partition) -> tuple[Perturbation, ...]:
    """The perturbations that are part of the partition's own load."""
    return scenario_of(settings, partition).perturbations


def is_historic(settings: Settings, partition: Partition) -> bool:
    """Whether the partition runs on observed weather."""
    return scenario_of(settings, partition).climate == HISTORIC


def output_folder(settings: Settings, partition: Partition) -> Path:
    """Where the partition's files go."""
    return settings.output_dir / partition.scenario / str(partition.year)


def chosen_bas(settings: Settings) -> list[str]:
    """The BAs to project: those listed, or those that the `regions` need, or all with a model."""
    modelled = regions.modelled_bas()
    if unknown := sorted(set(settings.balancing_authorities) - set(modelled)):
        raise InputError(
            f"balancing_authorities: {listing(unknown)} cannot be modelled; "
            f"choose from {listing(modelled, 54)}.{places.suggestion(unknown[0], 'ba')}"
        )
    bas = set(settings.balancing_authorities) or set(modelled) - set(retired_bas(settings))
    return sorted(bas if settings.balancing_authorities else bas & needed_bas(settings))


def exact_places(settings: Settings) -> list[places.Place]:
    """The regions whose figures must equal those of a national run.

    They are the settings' `regions`. With a planner's targets, which may be set by BA, the BAs that
    serve them count too.
    """
    if not any(each.target_files for each in settings.known_scenarios().values()):
        return settings.places
    bas = service_areas.bas_serving_any(settings.places)
    return [*settings.places, *(places.Place("ba", ba) for ba in bas)]


def needed_bas(settings: Settings) -> frozenset[str]:
    """The BAs that must be projected for the `regions` to come out as in a national run.

    A perturbation's size is shared among all of its regions, so their BAs are needed as well.
    """
    if not settings.regions:
        return frozenset(regions.modelled_bas())
    perturbed, own = [], settings.custom_scenarios.values()
    for each in (*settings.perturbations, *(p for s in own for p in s.perturbations)):
        if not each.is_national_pathway:
            names = (f"{each.level}:{name}" if each.level else str(name) for name in each.regions)
            perturbed += list(names) or ["US"]
    neighbours = settings.model.neighbours
    if neighbours is None:
        neighbours = embedded_yaml("model_presets.yaml")[settings.model.preset]["neighbours"]
    pairs = tuple((ba, other) for ba, others in neighbours.items() for other in others)
    return _needed_bas(tuple(exact_places(settings)), tuple(perturbed), pairs)


@cache
def _needed_bas(
    exact: tuple[places.Place, ...],
    perturbed: tuple[str, ...],
    neighbours: tuple[tuple[str, str], ...],
) -> frozenset[str]:
    try:
        loaded = [*exact, *map(places.find_place, perturbed)]
    except InputError:  # It may be a name in a perturbation's file. Its reader will tell.
        loaded = [_NATION]
    if _NATION in loaded:
        return frozenset(regions.modelled_bas())
    bas = service_areas.sharing_bas(loaded)
    for place in exact:
        shaping = service_areas.shaping_bas(place)
        # Models use their neighbours' weather. For a whole BA, only its own neighbours matter.
        whole = {place.code} if place.level == "ba" else shaping
        bas |= shaping | {other for ba, other in neighbours if ba in whole}
    return frozenset(bas)


def retired_bas(settings: Settings) -> list[str]:
    """The modelled BAs that had retired by the time the training years begin."""
    return [] if settings.inputs.ba_load else _retired_by(min(settings.model.train_years))


@cache
def _retired_by(year: int) -> list[str]:
    # One whose successor has no model stays, or its counties would lose their load.
    bas = regions.balancing_authorities().loc[regions.modelled_bas()]
    retired = bas.loc[bas["successor"].isin(bas.index), "retired"]
    # A BA that retired in January leaves too little of that year to learn from.
    return list(retired.index[retired < f"{year}-02-01"])


def validate_partition(settings: Settings, partition: Partition) -> None:
    """Raise `InputError` for a partition that no input file could make sense of."""
    if partition.scenario not in settings.known_scenarios():
        raise InputError(
            f"unknown scenario {partition.scenario!r}: define it under custom_scenarios"
        )
    if partition.year < FIRST_SCENARIO_YEAR and not is_historic(settings, partition):
        raise InputError(
            f"{partition}: scenarios run from {FIRST_SCENARIO_YEAR} to 2100; "
            "for earlier years use the scenario `historic`"
        )
