"""Each scenario-year's load of the BAs, before scaling."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.base_year import adjustment
from foretell.checks import Verdict
from foretell.errors import listing, note
from foretell.hours import with_leap_day_rule
from foretell.provenance import describe
from foretell.scenarios import Partition
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.stage import WHOLE, Check, Needs, Runtime, stage
from foretell.store import parts
from foretell.store.codecs import Fields, Part, json_part
from foretell.store.schemas import HOUR, Column
from foretell.weather.year_choice import own_source

if TYPE_CHECKING:
    from foretell.models import LoadModels

LOAD = Part("load.parquet", (HOUR, Column("<BA>", "float", "Its load before scaling", "MWh")))
WITHIN_TRAINING = Check(
    "within_training_range",
    "Few hours have weather beyond what each BA's model was trained on.",
    blocking=False,
)
PHYSICAL = Check("physical_load", "Every hour's load is finite and positive.")


@dataclass(frozen=True)
class BaLoad:
    """MWh, hours × BAs; if predicted, the 90% interval's ratios; and any `base_year`."""

    load_mwh: pd.DataFrame
    interval_ratios: xr.DataArray | None = None
    about: dict[str, Any] | None = None

    @property
    def base_year(self) -> int | None:
        """The observed year whose level and daily shape the load has, if any."""
        return self.about["base_year"] if self.about else None


def load_needs(settings: Settings, partition: Partition) -> Needs:
    """What a year's load needs besides its weather or its files."""
    own: dict[str, Any] = {
        "leap_day": settings.leap_day,
        "balancing_authorities": scenarios.chosen_bas(settings),
    }
    is_chosen = isinstance(settings.base_year, int)
    if settings.inputs.ba_load:
        own |= {"reading": settings.reading, "base_year": settings.base_year if is_chosen else None}
        return Needs(own, upstream={"observed_demand": WHOLE} if is_chosen else {})
    # Other years' weather meets the customers of the target year, not those of its own.
    own["as_of_year"] = partition.year
    # The past is left as the models have it, unless a base year is asked for.
    if scenarios.is_historic(settings, partition) and not is_chosen:
        return Needs(own, upstream={"load_models": WHOLE})
    return Needs(own, upstream=dict.fromkeys(("load_models", "base_year_adjustment"), WHOLE))


def _ba_load_needs(settings: Settings, partition: Partition) -> Needs:
    source, needs = own_source(settings, partition), load_needs(settings, partition)
    files = {"ba_load": source.files} if source.kind == "given_load" else {}
    upstream = {**(needs.upstream or {}), "scenario_weather": WHOLE}
    return Needs({"weather_year": source.year, **needs.settings}, files, upstream)


@stage(
    code_version="2",
    needs=_ba_load_needs,
    codec=Fields(
        BaLoad,
        load_mwh=LOAD,
        interval_ratios=Part("interval.parquet", (), parts.ratios_frame, parts.read_ratios),
        about=json_part("about.json"),
    ),
    partitioned=True,
    shareable=True,
)
def ba_load(
    load_models: "LoadModels | None",
    scenario_weather: xr.Dataset | None,
    base_year_adjustment: pd.DataFrame | None,
    observed_demand: pd.DataFrame | None,
    *,
    weather_year: int,
    leap_day: Literal["drop", "keep"],
    balancing_authorities: Sequence[str],
    ba_load_files: Sequence[Path] = (),
    reading: ReadingSettings | None = None,
    base_year: int | None = None,
    as_of_year: int | None = None,
    runtime: Runtime,
) -> BaLoad:
    """Predict a year's load, or read it from `ba_load_files`, and adjust it to the base year."""
    factors, ratios = base_year_adjustment, None
    if load_models and scenario_weather:
        load = load_models.predict(scenario_weather, as_of_year=as_of_year, jobs=runtime.jobs)
        ratios = load_models.interval_ratios
    else:
        load = _given_load(ba_load_files, weather_year, balancing_authorities, reading)
        if base_year and observed_demand is not None:
            factors = adjustment.fit_adjustment(observed_demand, load, base_year)
    about = None
    if factors is not None and len(factors):
        load, about = (
            adjustment.apply(load, factors),
            {"base_year": int(factors["base_year"].max())},
        )
    load = with_leap_day_rule(load, weather_year, keep_leap_day=leap_day == "keep")
    energy_twh = load.to_numpy().sum(dtype=float) / 1e6
    describe(bas=load.shape[1], hours=len(load), energy_twh=round(energy_twh, 1), **about or {})
    return BaLoad(load, ratios, about)


def _given_load(
    files: Sequence[Path], year: int, bas: Sequence[str], reading: ReadingSettings | None
) -> pd.DataFrame:
    from foretell.sources.demand.ba_load import read_ba_load

    load = read_ba_load(files, year, reading)
    if others := sorted(set(load) - set(bas)):
        note(f"Loads left out, as not among the BAs to project: {listing(others)}.")
    return load.drop(columns=others).sort_index(axis="columns")


@ba_load.checked(PHYSICAL, WITHIN_TRAINING)
def _judge_load(
    ba_load: BaLoad, load_models: "LoadModels | None", scenario_weather: xr.Dataset
) -> dict[str, Verdict]:
    from foretell.models import checks

    verdicts = {PHYSICAL.name: checks.check_load_physical(ba_load.load_mwh)}
    if load_models:
        share = load_models.share_beyond_training(scenario_weather)
        verdicts[WITHIN_TRAINING.name] = checks.check_extrapolation(share)
    return verdicts
