"""What the settings mean for one scenario and year."""

from functools import cache
from pathlib import Path

from foretell import regions
from foretell.errors import InputError, listing
from foretell.runs.records import Cell
from foretell.settings.root import HISTORIC, Scenario, Settings

FIRST_SCENARIO_YEAR = 2020
SAMPLE_YEAR = 2019
"""The one year for which the sample has every hour of weather."""


def chosen_cells(settings: Settings) -> list[Cell]:
    """Every pairing of the settings' scenarios and years."""
    return [Cell(scenario, year) for scenario in settings.scenarios for year in settings.years]


def scenario_of(settings: Settings, cell: Cell) -> Scenario:
    """The cell's climate, population and targets."""
    return settings.known_scenarios()[cell.scenario]


def is_historic(settings: Settings, cell: Cell) -> bool:
    """Whether the cell runs on observed weather."""
    return scenario_of(settings, cell).climate == HISTORIC


def weather_year(settings: Settings, cell: Cell) -> int:
    """The year whose weather and calendar shape the hours."""
    return settings.weather_year or cell.year


def output_folder(settings: Settings, cell: Cell) -> Path:
    """Where the cell's files go."""
    return settings.output_dir / cell.scenario / str(cell.year)


def chosen_bas(settings: Settings) -> list[str]:
    """The BAs to project: those that the settings list, or else all that can be modelled."""
    modelled = regions.modelled_bas()
    if unknown := sorted(set(settings.balancing_authorities) - set(modelled)):
        raise InputError(
            f"balancing_authorities: {listing(unknown)} cannot be modelled; "
            f"choose from {listing(modelled, 54)}"
        )
    return sorted(set(settings.balancing_authorities) or set(modelled) - set(retired_bas(settings)))


def retired_bas(settings: Settings) -> list[str]:
    """The modelled BAs that had retired by the time the training years begin."""
    return [] if settings.inputs.ba_load else _retired_by(min(settings.model.train_years))


@cache
def _retired_by(year: int) -> list[str]:
    retired = regions.balancing_authorities().loc[regions.modelled_bas(), "retired"]
    # A BA that retired in January leaves too little of that year to learn from.
    return list(retired.index[retired < f"{year}-02-01"])


def refuse_senseless(settings: Settings, cell: Cell) -> None:
    """Raise `InputError` for a cell that no input file could make sense of."""
    inputs, year = settings.inputs, weather_year(settings, cell)
    if cell.scenario not in settings.known_scenarios():
        raise InputError(f"unknown scenario {cell.scenario!r}: define it under custom_scenarios")
    if is_historic(settings, cell):
        if year != SAMPLE_YEAR and not (inputs.weather or inputs.ba_load):
            raise InputError(
                f"{cell}: `{cell.scenario}` needs observed weather for {year}, and the sample has "
                f"a whole year for {SAMPLE_YEAR} only; give that year, or set inputs.weather"
            )
    elif cell.year < FIRST_SCENARIO_YEAR:
        raise InputError(
            f"{cell}: scenarios run from {FIRST_SCENARIO_YEAR} to 2100; "
            "for earlier years use the scenario `historic`"
        )
