"""What-if changes to one sector's load."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, FiniteFloat, field_validator, model_validator

import foretell_data
from foretell.settings.base import LAST_YEAR, Section, SettingsPath, as_list
from foretell.settings.reading import Name, Names, ReadingSettings, known_zone

LOCAL = "local"
"""In place of a zone's name: each region follows its own clock."""

DATA_CENTRES = "data_centres"

_EXAMPLE_SHARES = {"rooftop_solar": -0.05, "evening_charging": 0.04}


class Growth(Section):
    """Multiply a profile by a GCAM-USA sector's demand in the year, over that in `base_year`."""

    sector: str
    base_year: int = Field(ge=1975, le=LAST_YEAR)


class Perturbation(Section):
    """One entry of `perturbations`: a `file`, a `base` and a `modified` file, or an `example`."""

    name: str | None = None
    file: SettingsPath | None = None
    """Hourly differences, a base and a modified column, or MW by region and year."""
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
    sheet: Name | None = None
    weight_column: Name | None = None
    """What each row's value is multiplied by, such as the buildings that it stands for."""
    annual_twh: FiniteFloat | None = None
    """Scale to this net energy, over all the regions."""
    share_of_load: FiniteFloat | None = Field(default=None, ge=-1, le=1)
    """Scale to this fraction of the regions' own annual load."""
    grow_with: Growth | None = None
    within_target: bool = False
    """Count it as part of the annual target, and scale the rest of the load to what remains."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return name if name is None or name == LOCAL else known_zone(name)

    @model_validator(mode="after")
    def _one_source_and_one_size(self) -> Self:
        given = [key for key in ("file", "base", "modified", "example") if getattr(self, key)]
        if given not in (["file"], ["base", "modified"], ["example"]):
            raise ValueError("give either `file`, or `base` and `modified`, or `example`")
        if self.annual_twh is not None and self.share_of_load is not None:
            raise ValueError("give `annual_twh` or `share_of_load`, not both")
        if self.case and self.example != DATA_CENTRES:
            raise ValueError(f"`case` goes only with `example: {DATA_CENTRES}`")
        return self

    @property
    def label(self) -> str:
        """What messages and output files call it."""
        return self.name or self.example or self.files()[-1].stem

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
        """The profile's file, or the base and the modified one."""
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


class Perturbing(Section):
    """What a scenario-year is perturbed with, and the name of its table of GCAM-USA's sectors."""

    perturbations: tuple[Perturbation, ...]
    reading: ReadingSettings
    gcam_table: str
