"""The top level of the settings file."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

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
from foretell.hours import LeapDay
from foretell.places import Place, code_of, find_place
from foretell.settings.base import (
    FIRST_YEAR,
    LAST_YEAR,
    Section,
    SettingsPath,
    SettingsPaths,
    WeatherYears,
    Years,
    any_case,
    embedded_yaml,
)
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.model import ModelSettings
from foretell.settings.perturbations import MOVES_OUTLOOK, Perturbation, Perturbations
from foretell.settings.reading import Names, ReadingSettings
from foretell.settings.scenario import (
    Scenario,
    StandIn,
    WholeScenario,
    ancestry,
    built_in_scenarios,
    planning_scenarios,
)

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
    if line in embedded_yaml("defaults.yaml")["schedules"].values():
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
    peak_targets: bool = True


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
    regions: Names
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
    stand_in_targets: StandIn
    territory_year: Year
    reconcile_territory: bool
    leap_day: LeapDay
    outputs: Outputs
    weather_year_outputs: Outputs
    perturbations: Perturbations
    perturbed_folder: FolderName
    dask_scheduler: str | None
    dagster_storage: Literal["sqlite", "postgres"]
    schedules: Schedules

    _folder: Path = PrivateAttr()
    _weather_years_in_file: WeatherYears = PrivateAttr()
    _weather_years_are_chosen: bool = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _over_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        merged = dict(embedded_yaml("defaults.yaml"))
        if _release(given.get("defaults")) == "0.2":
            merged |= embedded_yaml("defaults_0.2.yaml")
        for key, value in given.items():
            if isinstance(value, dict) and isinstance(merged.get(key), dict):
                merged[key] = merged[key] | value
            elif value is not None or key not in cls.model_fields:
                merged[key] = value
        return _dependent_defaults(merged) | merged

    @field_validator("allocation", "leap_day", "weather_scaling", "stand_in_targets", mode="before")
    @classmethod
    def _any_case(cls, choice: Any) -> Any:
        return any_case(choice)

    @model_validator(mode="after")
    def _remember_context(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        self._folder = context.get("folder", Path.cwd())
        self._weather_years_in_file = context.get("weather_years_in_file", self.weather_years)
        self._weather_years_are_chosen = "weather_years_in_file" in context
        return self

    @field_validator("regions")
    @classmethod
    def _known_regions(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(":".join(find_place(name)) for name in names))

    @field_validator("balancing_authorities")
    @classmethod
    def _codes(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(str(code_of(name, "ba")) for name in names)

    @field_validator("perturbations")
    @classmethod
    def _leave_the_outlook(cls, what_if: tuple[Perturbation, ...]) -> tuple[Perturbation, ...]:
        if any(each.within_target == MOVES_OUTLOOK for each in what_if):
            raise ValueError(f"`{MOVES_OUTLOOK}` is for the perturbations of `custom_scenarios`")
        return what_if

    @field_validator("custom_scenarios")
    @classmethod
    def _new_names(cls, custom: dict[str, Scenario]) -> dict[str, Scenario]:
        if taken := set(custom) & {"all", *built_in_scenarios()}:
            raise ValueError(f"{listing(sorted(taken))} is built in; choose another name")
        for name in custom:
            ancestry(name, custom)
        return custom

    @field_validator("scenarios")
    @classmethod
    def _known_scenarios(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        custom = info.data.get("custom_scenarios", {})
        known = _scenario_names(custom)
        every = (name for name in known if name in custom or name not in planning_scenarios())
        future = [name for name in every if _climate_of(name, custom) != HISTORIC]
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
        """The settings file's own `weather_years`, even if a flag has replaced them."""
        return self._weather_years_in_file

    @property
    def given_base_year(self) -> int | None:
        """`base_year`, if it is set to a year."""
        return self.base_year if isinstance(self.base_year, int) else None

    @property
    def places(self) -> list[Place]:
        """The `regions`."""
        return [Place(*name.split(":")) for name in self.regions]

    def known_scenarios(self) -> dict[str, WholeScenario]:
        """The built-in scenarios and the user's, by name."""
        return {name: self.scenario(name) for name in _scenario_names(self.custom_scenarios)}

    def scenario(self, name: str) -> WholeScenario:
        """Fill in a scenario: its own settings come first, then its bases', then the top level's.

        As an exception, the top level's weather years come before those that are built into
        `reference` and `electrified`.
        """
        chain = ancestry(name, self.custom_scenarios)
        gcam_scenario = chain[-1][0] if self.inputs.gcam else None
        whole = WholeScenario(
            (), "", "", self.stand_in_targets, None, gcam_scenario, self.inputs.targets
        )
        for each, scenario in reversed(chain):
            whole = whole.under(each, scenario)
        own = (each for n, each in chain if each is not planning_scenarios().get(n))
        years = (*(each.weather_years for each in own), self.weather_years_in_file)
        whole = replace(
            whole, weather_years=next((y for y in years if y is not None), whole.weather_years)
        )
        # GCAM-USA has no past years. And without its files, a name in `targets` can only be that
        # of a planner's rows.
        is_past = whole.climate == HISTORIC and not whole.targets
        is_planners = whole.target_files and not self.inputs.gcam
        return replace(whole, gcam_scenario=None) if is_past or is_planners else whole

    def with_weather_years(self, years: WeatherYears) -> Self:
        """These settings with weather years that hold for every scenario, as a flag's do."""
        settings = self.model_copy(update={"weather_years": years})
        settings._weather_years_are_chosen = True
        return settings

    def for_scenario(self, name: str) -> Self:
        """These settings with a scenario's weather years in place of the file's."""
        if name not in _scenario_names(self.custom_scenarios):
            return self  # A store may hold a scenario that is no longer in the file.
        in_file = self.scenario(name).weather_years
        settings = self.with_weather_years(
            self.weather_years if self._weather_years_are_chosen else in_file
        )
        settings._weather_years_in_file = in_file
        return settings

    def named_inputs(self) -> list[tuple[str, Sequence[Path]]]:
        """Every file and folder that the settings name as input, by setting."""
        named = [(f"inputs.{name}", paths) for name, paths in self.inputs]
        named += [("perturbations", each.files()) for each in self.perturbations]
        for name, scenario in self.custom_scenarios.items():
            key = f"custom_scenarios.{name}"
            named += [(f"{key}.perturbations", each.files()) for each in scenario.perturbations]
            if isinstance(scenario.targets, tuple):
                named.append((f"{key}.targets", scenario.targets))
        return named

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


def _scenario_names(custom: dict[str, Scenario]) -> list[str]:
    return list(dict.fromkeys([*built_in_scenarios(), *custom, *planning_scenarios()]))


def _climate_of(name: str, custom: dict[str, Scenario]) -> str:
    return next(each.climate for _, each in ancestry(name, custom) if each.climate)


def _dependent_defaults(given: dict[str, Any]) -> dict[str, Any]:
    """Give the defaults that depend on other settings.

    Choosing TELL's allocation, TELL's models or ready-made loads turns off the related parts of the
    method that TELL does not have.
    """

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
