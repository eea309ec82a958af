"""Settings of perturbations: sectors, flat loads and profiles that are added after scaling."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FiniteFloat,
    field_validator,
    model_validator,
)

import foretell_data
from foretell.errors import listing
from foretell.hours import LeapDay
from foretell.settings.base import LAST_YEAR, Section, SettingsPath, any_case, as_list
from foretell.settings.reading import Name, Names, ReadingSettings, known_zone

LOCAL = "local"
"""The `timezone` with which each region follows its own clock."""

DATA_CENTRES = "data_centres"
MOVES_OUTLOOK: Final = "moves_outlook"

SECTORS = {
    "heat_pumps": ("count", "equipment", "water_heating", "commercial"),
    "vehicles": ("count", "charging"),
    "rooftop_solar": ("capacity_mw",),
    DATA_CENTRES: ("capacity_mw",),
}
"""Each module of `projection/sectors/` that is a sector, with the settings that only it takes.

The first setting gives the size, and is `count` or `capacity_mw`. Each is a field of
`Perturbation`. Every sector can also be sized by `annual_twh` or by a `file`.
"""
MOST_PERTURBATIONS = 1000

_EXAMPLE_SHARES = {"rooftop_solar": -0.05, "evening_charging": 0.04}
_OF_SECTORS = ("pathway", *dict.fromkeys(key for keys in SECTORS.values() for key in keys))
_OF_PROFILES = ("base", "modified", "example", "share_of_load", "grow_with", "grow_by")


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _one_kind_alone(value: Any) -> Any:
    return {any_case(value): 1} if isinstance(value, str) else value


def _shares_of_one(shares: dict[str, float]) -> dict[str, float]:
    if abs((total := sum(shares.values())) - 1) > 0.02:
        raise ValueError(f"the shares add up to {total:g}, and must add up to 1")
    return shares


Amount = Annotated[FiniteFloat, Field(ge=0), BeforeValidator(_no_flag)]
Equipment = Literal["cold_climate", "standard", "partial", "ground_source", "resistance"]
EquipmentMix = Annotated[
    dict[Equipment, Amount], BeforeValidator(_one_kind_alone), AfterValidator(_shares_of_one)
]
GrowthFactors = Annotated[
    dict[Annotated[int, Field(ge=1975, le=LAST_YEAR)], Amount], Field(min_length=1)
]


class Growth(Section):
    """Multiply a profile by a GCAM-USA sector's demand in the year, over that in `base_year`."""

    sector: str
    base_year: int = Field(ge=1975, le=LAST_YEAR)


class Perturbation(Section):
    """One entry of `perturbations`: a `sector`, a `file`, two files, or an `example`."""

    name: str | None = None
    sector: Annotated[str | None, BeforeValidator(any_case)] = None
    pathway: Annotated[Literal["reference", "medium", "high"] | None, BeforeValidator(any_case)] = (
        None
    )
    count: Amount | None = None
    """The number of units, such as homes or vehicles, beyond those of the base year."""
    capacity_mw: Amount | None = None
    equipment: EquipmentMix | None = None
    """The share of converted homes that has each kind."""
    water_heating: Annotated[Amount, Field(le=1)] | None = None
    """The share of converted homes that also heats its water with a heat pump."""
    commercial: bool | None = None
    """Whether commercial buildings convert as homes do. Default: yes, unless homes are counted."""
    charging: Annotated[Literal["managed", "unmanaged"] | None, BeforeValidator(any_case)] = None
    file: SettingsPath | None = None
    """Hourly differences, a base and a modified column, MW by year, or a sector's sizes."""
    base: SettingsPath | None = None
    modified: SettingsPath | None = None
    example: Literal["rooftop_solar", "evening_charging", "data_centres"] | None = None
    case: Literal["low", "moderate", "high", "higher"] | None = None
    """Which of EPRI's growth rates `data_centres` follows. Default: moderate."""
    level: Literal["county", "state", "subregion", "ba"] | None = None
    """Needed only where the regions' names leave it open: SC is a state and a BA."""
    regions: Annotated[tuple[str | int, ...], BeforeValidator(as_list)] = ()
    """Which of the file's regions to use, or which regions share a profile that names none."""
    timezone: str | None = None
    stamps: Literal["hour_ending", "hour_beginning"] | None = None
    time_column: Name | None = None
    series_column: Name | None = None
    """The column that names each row's region, in a long table."""
    value_column: Names = ()
    """One column of load, or several."""
    unit: str | None = None
    """The unit of a file that states none, such as kW."""
    sheet: Name | None = None
    weight_column: Name | None = None
    """What each row's value is multiplied by, such as the buildings that it stands for."""
    annual_twh: FiniteFloat | None = None
    """Scale to this net energy, over all the regions."""
    share_of_load: FiniteFloat | None = Field(default=None, ge=-1, le=1)
    """Scale to this fraction of the regions' own annual load."""
    grow_with: Growth | None = None
    grow_by: GrowthFactors | None = None
    """What to multiply a profile by, by target year. It is interpolated between those years."""
    within_target: bool | Literal["moves_outlook"] = False
    """Count it as part of the annual target, and scale the rest of the load to what remains.

    With `moves_outlook`, a target from EIA's outlook is first raised by the part of the pathway
    that the outlook does not already include.
    """

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return name if name is None or name == LOCAL else known_zone(name)

    @field_validator("within_target", mode="wrap")
    @classmethod
    def _one_message(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(given)
        except ValueError:
            raise ValueError(f"should be true, false or {MOVES_OUTLOOK}, not {given!r}") from None

    @field_validator("sector")
    @classmethod
    def _known_sector(cls, name: str | None) -> str | None:
        if name is not None and name not in SECTORS:
            raise ValueError(f"{name!r} is no sector; choose from {listing(SECTORS)}")
        return name

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _a_sector_has_one_size(self) -> Self:
        own = ("pathway", *SECTORS[self.sector]) if self.sector else _OF_PROFILES
        if foreign := [key for key in self._given(*_OF_SECTORS, *_OF_PROFILES) if key not in own]:
            where = (
                f"does not go with `sector: {self.sector}`" if self.sector else "needs a `sector`"
            )
            raise ValueError(f"`{foreign[0]}` {where}")
        sizes = (*own[:2], "annual_twh", "file")
        if self.sector and len(self._given(*sizes)) != 1:
            raise ValueError(f"give {self.sector} one size: {listing(f'`{key}`' for key in sizes)}")
        if self.sector not in (None, "rooftop_solar") and (self.annual_twh or 0) < 0:
            raise ValueError(f"`annual_twh` of {self.sector} cannot be negative")
        return self

    @model_validator(mode="after")
    def _one_source_and_one_size(self) -> Self:
        given = self._given("file", "base", "modified", "example")
        if not self.sector and given not in (["file"], ["base", "modified"], ["example"]):
            raise ValueError(
                "give either `file`, or `base` and `modified`, or `example`, or `sector`"
            )
        if self.annual_twh is not None and self.share_of_load is not None:
            raise ValueError("give `annual_twh` or `share_of_load`, not both")
        if self.within_target == MOVES_OUTLOOK and not self.pathway:
            raise ValueError(f"`{MOVES_OUTLOOK}` goes only with a `pathway`")
        if self.case and self.example != DATA_CENTRES:
            raise ValueError(f"`case` goes only with `example: {DATA_CENTRES}`")
        return self

    @property
    def label(self) -> str:
        """What messages and output files call it."""
        return self.name or self.sector or self.example or self.files()[-1].stem

    @property
    def is_national_pathway(self) -> bool:
        """Whether it gives every region its own part of a pathway."""
        return bool(self.pathway and not self.regions)

    @property
    def stand_in(self) -> str | None:
        """The phrase that marks results made with an example."""
        if self.example == DATA_CENTRES:
            return (
                f"data centres follow EPRI's {self.case or 'moderate'} case to 2030 and then stay "
                "level, spread over each state as its load is"
            )
        return self.example and f"the {self.example} profile is an illustrative example"

    def files(self) -> tuple[Path, ...]:
        """The files that it reads: its one file, its example's, or the base and the modified."""
        if self.example:
            folder = "fitted" if self.example == DATA_CENTRES else "examples"
            return (foretell_data.path(f"{folder}/{self.example}.csv"),)
        return tuple(path for path in (self.file, self.base, self.modified) if path)

    def with_example_defaults(self) -> Self:
        """Fill in what an example's user left unset."""
        if self.example not in _EXAMPLE_SHARES:
            return self
        defaults: dict[str, object] = {"timezone": self.timezone or LOCAL}
        if self.annual_twh is None and self.share_of_load is None:
            defaults["share_of_load"] = _EXAMPLE_SHARES[self.example]
        return self.model_copy(update=defaults)


def naming_sectors(perturbations: Iterable[Perturbation]) -> tuple[Perturbation, ...]:
    """Pick the perturbations that have a `sector`."""
    return tuple(each for each in perturbations if each.sector)


def _not_too_many(value: Any) -> Any:
    if len(entries := as_list(value)) > MOST_PERTURBATIONS:
        raise ValueError(
            f"there are {len(entries):,}, and the most is {MOST_PERTURBATIONS:,}. One file can "
            "hold the loads of many regions"
        )
    return entries


Perturbations = Annotated[tuple[Perturbation, ...], BeforeValidator(_not_too_many)]


class Perturbing(Section):
    """All the settings that it takes to add perturbations to one scenario-year.

    Attributes:
        perturbations: What to add.
        reading: Decides what their files leave ambiguous.
        gcam_table: The name of the stored table of GCAM-USA's sectors, for `grow_with`.
        weather_years: The years that a profile of several years is matched to, if it holds them.
        leap_day: What becomes of a leap year's extra day.
    """

    perturbations: Perturbations
    reading: ReadingSettings
    gcam_table: str
    weather_years: tuple[int, ...] = ()
    leap_day: LeapDay = "drop"

    def files(self) -> list[Path]:
        """The files that the perturbations read."""
        return [path for each in self.perturbations for path in each.files()]
