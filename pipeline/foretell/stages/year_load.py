"""Hourly load before scaling, under each of many years of weather."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.base_year import adjustment
from foretell.base_year.ba_load import predicted_load
from foretell.checks import Verdicts
from foretell.errors import collect_notes, note
from foretell.models import LoadModels
from foretell.projection import warmed_load
from foretell.provenance import collect_provenance, declare_stand_in, describe
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.geography import Populations
from foretell.stages.load import ba_load, load_needs
from foretell.stages.stage import Call, Needs, Runtime, stage
from foretell.stages.weather import scenario_weather, weather_needs
from foretell.stages.year_tables import (
    ComputedYear,
    YearTables,
    checks_as_json,
    stored_verdicts,
    weather_on_hours,
)
from foretell.store import parts
from foretell.store.codecs import Tables
from foretell.weather import year_choice
from foretell.weather.climates import Climates
from foretell.weather.footing import Footing, footing_factors
from foretell.weather.record.days import RECONSTRUCTED, WeatherRecord
from foretell.weather.regional_warming import WARMINGS_K, warmed_by

_EACH_YEAR = {each.name: each for each in (scenario_weather, ba_load)}
StageArguments = Mapping[str, Mapping[str, Any]]
"""For each stage that one weather year goes through, its `keywords` and its `upstream` assets.

The entry for `scenario_weather` may add `above_today_k`: how much warmer its climate is than today.
"""


def _years_needs(settings: Settings, partition: Partition) -> Needs | None:
    """Merge what `scenario_weather` and `ba_load` would need for each of the weather years."""
    years: dict[int, dict[str, dict[str, Any]]] = {}
    files: dict[str, dict[Path, None]] = {}
    upstream: dict[str, tuple[str, ...]] = {}
    for year in year_choice.weather_years(settings, partition):
        source = year_choice.weather_source(settings, partition, year, True)
        if source.is_detrended:  # It is warmed by each of `WARMINGS_K`, whatever the climate.
            source = source.model_copy(update={"national_k": WARMINGS_K[0]})
        by_stage = {
            "scenario_weather": weather_needs(settings, partition, source),
            "ba_load": load_needs(settings, partition, source),
        }
        years[year] = {
            name: {"keywords": needs.keywords(), "upstream": list(needs.upstream or ())}
            for name, needs in by_stage.items()
            if needs
        }
        if (above_k := year_choice.above_today_k(settings, source)) is not None:
            years[year]["scenario_weather"]["above_today_k"] = above_k
        for needs in filter(None, by_stage.values()):
            upstream |= {n: p for n, p in (needs.upstream or {}).items() if n not in _EACH_YEAR}
            for name, paths in needs.files.items():
                files.setdefault(name, {}).update(dict.fromkeys(paths))
    if not years:
        return None
    own = {"years": years, "footing": year_choice.training_footing(settings)}
    return Needs(own, {name: list(paths) for name, paths in files.items()}, upstream)


@stage(
    code_version="5",
    needs=_years_needs,
    codec=Tables(columns.load_of("BA"), columns.BESIDE_YEAR_LOADS),
    partitioned=True,
    shareable=True,
    large=True,
)
def weather_year_load(
    load_models: LoadModels | None,
    historical_weather: xr.Dataset,
    weather_record: WeatherRecord | None,
    weather_climates: Climates,
    weather_response: pd.DataFrame | None,
    base_year_adjustment: pd.DataFrame | None,
    observed_demand: pd.DataFrame | None,
    service_territory: pd.DataFrame | None,
    population: Populations,
    *,
    years: Mapping[int, StageArguments],
    footing: Footing | None,
    runtime: Runtime,
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Take each weather year through the stages of a single one, and give the `YearTables`.

    A year whose inputs are unchanged is not made again.
    """
    shared = {
        "load_models": load_models,
        "weather_climates": weather_climates,
        "weather_response": weather_response,
        "base_year_adjustment": base_year_adjustment,
        "observed_demand": observed_demand,
        "service_territory": service_territory,
        "population": population,
    }
    previous: YearTables = runtime.previous() or {}
    known = previous["years"].to_dict("records") if previous else []
    row_of = {row["inputs_hash"]: row for row in known}
    hashes = {
        year: runtime.identify(by_stage, _files_of(by_stage)) for year, by_stage in years.items()
    }
    new = [year for year in years if hashes[year] not in row_of]
    tasks = [(years[y], _weather_for(years[y], historical_weather, weather_record)) for y in new]
    made_anew = runtime.spread(partial(_make_year, shared, runtime.cache), tasks)
    rows: list[dict[str, Any]] = []
    advance = runtime.add_bar("Weather years")
    for year, inputs_hash in hashes.items():
        made = (
            next(made_anew) if year in new else ComputedYear.stored(previous, row_of[inputs_hash])
        )
        yield from ((f"{kind}/{year}", table) for kind, table in made.tables.items())
        for phrase in made.row["stand_in"].splitlines():
            declare_stand_in(phrase)
        for message in made.row["notes"].splitlines():
            note(message)
        rows.append(made.row | {"weather_year": year, "inputs_hash": inputs_hash})
        advance(len(rows), len(years))
    next(made_anew, None)  # lets the workers wind down
    filled = sum(row["filled_ba_hours"] for row in rows)
    reconstructed = [row["weather_year"] for row in rows if RECONSTRUCTED in row["stand_in"]]
    describe(
        weather_years=list(years), computed=new, filled_ba_hours=filled, reconstructed=reconstructed
    )
    yield "years", pd.DataFrame(rows)
    if load_models:
        yield "interval", parts.ratios_frame(load_models.interval_ratios)
        to_true = footing_factors(load_models.bas, footing, "true")
        yield "air_range", load_models.air_range_k.mul(to_true, axis="index")


def _files_of(by_stage: StageArguments) -> list[Path]:
    keywords = (item for arguments in by_stage.values() for item in arguments["keywords"].items())
    return [path for name, paths in keywords if name.endswith("_files") for path in paths]


def _weather_for(
    by_stage: StageArguments, history: xr.Dataset, record: WeatherRecord | None
) -> dict[str, Any]:
    """Cut one year's weather from the history and the record, which are too large to send whole."""
    if not (arguments := by_stage.get("scenario_weather")):
        return {}
    source, bas = (arguments["keywords"][name] for name in ("source", "balancing_authorities"))
    own: dict[str, Any] = {"weather_record": record and record.around(source.year)}
    if "historical_weather" in arguments["upstream"]:
        own["historical_weather"] = year_choice.history_for(source, history, bas)
    return own


def _make_year(
    shared: Mapping[str, Any], cache: Path | None, task: tuple[StageArguments, Mapping[str, Any]]
) -> ComputedYear:
    """Compute and check one weather year, in a worker. A blocking failure leaves it no tables."""
    by_stage, own = task
    values, results, has_failed = {**shared, **own}, [], False
    with collect_notes() as notes, collect_provenance() as provenance:
        for name, arguments in by_stage.items():
            given = {asset: values.get(asset) for asset in arguments["upstream"]}
            call = Call(_EACH_YEAR[name], given.get, arguments["keywords"], Runtime(cache=cache))
            values[name] = given[name] = call.value()
            results += call.check()
            if has_failed := any(each.blocking and not each.passed for each in results):
                break
    metadata = provenance.metadata
    row = {
        key: metadata.get(key, 0) for key in ("base_year", "last_training_year", "filled_ba_hours")
    }
    row["stand_in"] = "\n".join(sorted(provenance.stand_ins))
    row |= {"notes": "\n".join(notes), "checks": checks_as_json(results)}
    weather = by_stage.get("scenario_weather")
    row["observed"] = weather is not None and weather["keywords"]["source"].is_observed
    if has_failed:
        return ComputedYear(row)
    row["bas"] = " ".join(values["ba_load"].load_mwh.columns)
    return ComputedYear(row, _year_tables(by_stage, values))


def _year_tables(by_stage: StageArguments, values: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables that are stored for one weather year, by kind.

    Those named `*_steps` hold whole numbers of small steps, which take less room.
    """
    load_mwh, weather = values["ba_load"].load_mwh, values.get("scenario_weather")
    if weather is None:
        return {"load": load_mwh}
    source, footing = (by_stage["scenario_weather"]["keywords"][n] for n in ("source", "footing"))
    air_k, sunshine_w_m2 = weather_on_hours(weather, footing, load_mwh.index)
    tables = {"load": load_mwh, "temperature": air_k}
    if source.is_kept_as_steps:
        tables = {
            "load_steps": warmed_load.load_steps(load_mwh),
            "temperature_steps": warmed_load.temperature_steps(air_k),
        }
    if sunshine_w_m2 is not None and sunshine_w_m2.notna().all(axis=None):
        in_steps = sunshine_w_m2 / warmed_load.SUNSHINE_STEP_W_M2
        tables["sunshine_steps"] = in_steps.round().astype(np.int32)

    def in_climates(warmer_k: Mapping[object, float]) -> pd.DataFrame:
        options = {
            name: by_stage["ba_load"]["keywords"][name] for name in ("as_of_year", "bounded")
        }
        options["every_hours"] = warmed_load.WARMER_EVERY_HOURS
        models, response = values["load_models"], values.get("weather_response")
        warmer = warmed_by(weather, warmer_k.values())
        predicted = (predicted_load(models, response, each, **options) for each in warmer)
        mwh = (adjustment.apply(each, values["base_year_adjustment"]) for each in predicted)
        return warmed_load.warming_steps(load_mwh, dict(zip(warmer_k, mwh, strict=True)))

    if source.is_detrended:
        tables["warming_steps"] = in_climates({k: k - WARMINGS_K[0] for k in WARMINGS_K[1:]})
    elif above_k := by_stage["scenario_weather"].get("above_today_k"):
        tables["today_steps"] = in_climates({"today": -above_k})
    return tables


@weather_year_load.checked(*(check for each in _EACH_YEAR.values() for check in each.checks))
def _check_each_year(weather_year_load: YearTables) -> Verdicts:
    return stored_verdicts(weather_year_load)
