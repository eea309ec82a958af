"""The top level of the settings file."""

import csv
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

import foretell_data
from foretell.errors import listing
from foretell.settings.base import (
    FIRST_YEAR,
    LAST_YEAR,
    Section,
    SettingsPath,
    SettingsPaths,
    WeatherYears,
    Years,
    any_case,
)
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.model import ModelSettings
from foretell.settings.perturbations import Perturbations
from foretell.settings.reading import Names, ReadingSettings

HISTORIC = "historic"
EMBEDDED_PREFIX = "foretell_data:"
LARGEST_SMALL_RUN = 8
"""Above this many scenario-years, outputs that are left unset default to compact ones."""

Format = Literal["csv", "parquet", "netcdf", "none"]
_SMALL_RUN_FORMATS = {"summary": "csv", "ba": "csv", "state": "csv", "county": "parquet"}
_LARGE_RUN_FORMATS = {"summary": "csv", "ba": "parquet", "state": "parquet", "county": "none"}


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.+-]{0,99}", name):
        raise ValueError(f"{name!r} names a folder: use letters, digits and _ . + - only")
    return name


def _cron(line: str) -> str:
    if line in _defaults()["schedules"].values():
        return line  # spares most commands the import
    from croniter import croniter

    try:
        minute, hour, day, month, _weekday = line.split()
        if "W" in day.upper() or not croniter.is_valid(line):  # Dagster has no "nearest weekday".
            raise ValueError(line)
        croniter(f"{minute} {hour} {day} {month} *").get_next()  # refuses a day that never comes
    except ValueError:
        raise ValueError(
            f"{line!r} is not a cron line of five fields, such as '0 3 * * 0': the minute (0-59), "
            "hour (0-23), day (1-31), month (1-12) and weekday (0-7)"
        ) from None
    return line


def _base_year(given: Any) -> Any:
    if given is None or any_case(given) == "none":
        return any_case(given)
    if not (str(given).isdecimal() and FIRST_YEAR <= int(given) <= LAST_YEAR):
        raise ValueError(f"{given!r} is neither a year nor `none`")
    return int(given)


def _release(given: Any) -> str:
    return str(given).lower()  # Without its quotes, YAML takes 0.2 for a number.


FolderName = Annotated[str, AfterValidator(_folder_name)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
Cron = Annotated[str, AfterValidator(_cron)]


class Inputs(Section):
    """The user's files. What is left out comes from the sample, or is a stand-in."""

    demand: SettingsPaths = ()
    recent_demand: SettingsPaths = ()
    weather: SettingsPaths = ()
    daily_weather: SettingsPaths = ()
    recent_weather: SettingsPaths = ()
    future_weather: SettingsPaths = ()
    eia861: SettingsPaths = ()
    territory: SettingsPaths = ()
    population: SettingsPaths = ()
    gcam: SettingsPaths = ()
    targets: SettingsPaths = ()
    ba_load: SettingsPaths = ()


class Outputs(Section):
    """The format of each output. Left unset, it depends on the size of the run."""

    summary: Format | None = None
    ba: Format | None = None
    state: Format | None = None
    county: Format | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _any_case(cls, format: Any) -> Any:
        return any_case(format)


class Methods(Section):
    """Parts of the method that can be switched off. docs/settings.md says what each does."""

    weather_record: bool = True
    one_weather_footing: bool = True
    regional_warming: bool = True
    warming_changes_energy: bool = True
    weather_response: bool = True
    bounded_extrapolation: bool = True
    winter_across_new_year: bool = True
    peak_model_error: bool = True
    profiles_by_weather_year: bool = True


class Scenario(Section):
    """A climate, a population table, and the scenario in the GCAM-USA files that sets targets."""

    climate: str
    population: str
    targets: str | None = None


class Schedules(Section):
    """When Dagster's two schedules fire, in UTC, once they are switched on."""

    scenarios: Cron
    demand_refresh: Cron


class Settings(Section):
    """Everything that a run depends on besides the content of its input files."""

    defaults: Annotated[Literal["latest", "0.2"], BeforeValidator(_release)]
    store: SettingsPath
    output_dir: SettingsPath
    custom_scenarios: dict[FolderName, Scenario]
    scenarios: Names
    years: Years
    weather_year: Year | None
    weather_years: WeatherYears
    weather_scaling: Literal["mean", "each"]
    correct_weather: bool
    balancing_authorities: Names
    inputs: Inputs
    reading: ReadingSettings
    cleaning: CleaningSettings
    model: ModelSettings
    methods: Methods
    allocation: Literal["sales", "population"]
    subregions: bool
    anchor_population: bool
    base_year: Annotated[int | Literal["none"] | None, BeforeValidator(_base_year)]
    """None stands for the latest whole year of observed demand."""
    stand_in_targets: Literal["outlook", "outlook_low", "outlook_high", "population"]
    territory_year: Year
    reconcile_territory: bool
    leap_day: Literal["drop", "keep"]
    outputs: Outputs
    weather_year_outputs: Outputs
    perturbations: Perturbations
    perturbed_folder: FolderName
    dask_scheduler: str | None
    dagster_storage: Literal["sqlite", "postgres"]
    schedules: Schedules

    _folder: Path = PrivateAttr()
    _weather_years_in_file: WeatherYears = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _over_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        merged = dict(_defaults())
        if _release(given.get("defaults")) == "0.2":
            merged |= _defaults("defaults_0.2.yaml")
        for key, value in given.items():
            if isinstance(value, dict) and isinstance(merged.get(key), dict):
                merged[key] = merged[key] | value
            elif value is not None or key not in cls.model_fields:
                merged[key] = value
        return _following_others(merged) | merged

    @field_validator("allocation", "leap_day", "weather_scaling", "stand_in_targets", mode="before")
    @classmethod
    def _any_case(cls, choice: Any) -> Any:
        return any_case(choice)

    @model_validator(mode="after")
    def _remember_context(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        self._folder = context.get("folder", Path.cwd())
        self._weather_years_in_file = context.get("weather_years_in_file", self.weather_years)
        return self

    @field_validator("custom_scenarios")
    @classmethod
    def _new_names(cls, custom: dict[str, Scenario]) -> dict[str, Scenario]:
        if taken := set(custom) & {"all", *built_in_scenarios()}:
            raise ValueError(f"{listing(sorted(taken))} is built in; choose another name")
        return custom

    @field_validator("scenarios")
    @classmethod
    def _known_scenarios(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        known = built_in_scenarios() | info.data.get("custom_scenarios", {})
        future = [name for name, scenario in known.items() if scenario.climate != HISTORIC]
        chosen = [each for name in names for each in (future if name == "all" else [name])]
        unknown = [name for name in chosen if name not in known]
        if unknown or not chosen:
            problem = f"unknown scenario {unknown[0]!r}" if unknown else "no scenario is given"
            raise ValueError(f"{problem}; choose from {listing(known, 40)}, or all")
        return tuple(dict.fromkeys(chosen))

    @property
    def folder(self) -> Path:
        """Where relative paths start: the settings file's folder."""
        return self._folder

    @property
    def weather_years_in_file(self) -> WeatherYears:
        """`weather_years` as the settings file has them, whatever a flag has put in their place."""
        return self._weather_years_in_file

    @property
    def given_base_year(self) -> int | None:
        """`base_year`, if it is set to a year."""
        return self.base_year if isinstance(self.base_year, int) else None

    def known_scenarios(self) -> dict[str, Scenario]:
        """The built-in scenarios and the user's, by name."""
        return built_in_scenarios() | self.custom_scenarios

    def named_inputs(self) -> list[tuple[str, Sequence[Path]]]:
        """Every file and folder that the settings name as input, by setting."""
        profiles = [("perturbations", each.files()) for each in self.perturbations]
        return [*((f"inputs.{name}", paths) for name, paths in self.inputs), *profiles]

    def with_formats(self, scenario_years: int) -> Self:
        """These settings, with each unset output given its format for a run of this size."""
        unset = _SMALL_RUN_FORMATS if scenario_years <= LARGEST_SMALL_RUN else _LARGE_RUN_FORMATS
        outputs = Outputs.model_validate(unset | self.outputs.model_dump(exclude_none=True))
        return self.model_copy(update={"outputs": outputs})

    def portable(self, value: Any) -> Any:
        """`value` as plain JSON data, with paths spelled so that the project can be moved."""
        if isinstance(value, Section):
            return self.portable(value.model_dump())
        if isinstance(value, dict):
            return {str(key): self.portable(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.portable(item) for item in value]
        if isinstance(value, Path):
            if value.is_relative_to(embedded := foretell_data.path("")):
                return f"{EMBEDDED_PREFIX}{value.relative_to(embedded).as_posix()}"
            inside = value.is_relative_to(self.folder)
            return (value.relative_to(self.folder) if inside else value).as_posix()
        return value


def _following_others(given: dict[str, Any]) -> dict[str, Any]:
    """The defaults that depend on other settings. TELL's methods know none of the later ones."""

    def within(section: str, key: str) -> Any:
        values = given[section]
        return values.get(key) if isinstance(values, dict) else getattr(values, key, None)

    by_sales = any_case(given["allocation"]) != "population"
    as_in_tell = within("inputs", "ba_load") or within("model", "preset") == "tell"
    return {
        "subregions": by_sales,
        "anchor_population": by_sales,
        "base_year": "none" if as_in_tell else None,
        "weather_year_outputs": given["outputs"],
    }


@cache
def _defaults(name: str = "defaults.yaml") -> dict[str, Any]:
    return yaml.safe_load(foretell_data.path(name).read_text(encoding="utf-8"))


@cache
def built_in_scenarios() -> dict[str, Scenario]:
    """The eight IM3 scenarios and `historic`."""
    with foretell_data.path("tables/scenarios.csv").open(encoding="utf-8") as table:
        return {row.pop("scenario"): Scenario(**row) for row in csv.DictReader(table)}
