"""What the report holds of a scenario-year's weather years."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.constants import zero_Celsius

from foretell.peaks.planning import RETURN_PERIODS_YEARS, why_blank
from foretell.peaks.weather_years import PEAK_COLUMNS
from foretell.places import Place
from foretell.reporting.packing import hours_since_1970, rounded
from foretell.scenarios import Partition

if TYPE_CHECKING:
    from foretell.runs.results import Results

Columns = dict[str, np.ndarray]

_EVENTS_OF_EACH_KIND = 5


def peaks_over_weather_years(
    results: "Results", run: Partition, places: Sequence[Place]
) -> dict[str, Any] | None:
    """Each region's years, planning peaks, worst weeks and largest events."""
    years, planning = results.weather_years(*run), results.planning_peaks(*run)
    weeks, events = results.worst_weeks(*run), results.extreme_events(*run)
    if years is None or planning is None or weeks is None:
        return None
    years_of, planning_of, weeks_of = map(_by_place, (years, planning, weeks))
    events_of = {} if events is None else _largest_events(events)
    nation = years_of["nation", "US"]
    return {
        "years": nation["weather_year"].tolist(),
        "stand_in_years": nation["weather_year"][nation["stand_in_weather"]].tolist(),
        "reconstructed_years": results.reconstructed_years(*run),
        "why_blank": why_blank(len(nation["weather_year"])),
        "has_events": events is not None,
        "regions": [
            {
                "energy_twh": rounded(years_of[place]["energy_twh"], 3),
                "ramp_mwh": rounded(years_of[place]["largest_3h_ramp_mwh"], 0),
                "seasons": _seasons(years_of[place], planning_of[place], weeks_of[place]),
                "events": events_of.get(place, []),
            }
            if place in weeks_of
            else None
            for place in places
        ],
    }


def _by_place(table: pd.DataFrame) -> dict[Any, Columns]:
    """Each region's rows as arrays, without counties. Hundreds of DataFrames would take seconds."""
    larger = table[table["level"] != "county"]
    columns = {
        name: np.asarray(hours_since_1970(larger[name]) if name.endswith("_utc") else larger[name])
        for name in larger.columns
    }
    positions = larger.groupby(["level", "region"], observed=True).indices
    return {place: _rows(columns, rows) for place, rows in positions.items()}


def _rows(columns: Columns, rows: Any) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _seasons(years: Columns, planning: Columns, weeks: Columns) -> dict[str, Any]:
    seasons = {}
    for row, season in enumerate(planning["season"]):
        week = _rows(weeks, weeks["season"] == season)
        seasons[season] = {
            "peaks_mwh": rounded(years[PEAK_COLUMNS[season]], 2),
            "note": planning["note"][row].removeprefix(why_blank(len(years["weather_year"]))),
            "highest_mwh": rounded([planning["highest_mwh"][row]], 2)[0],
            "estimates": [_estimate(_rows(planning, row), n) for n in RETURN_PERIODS_YEARS],
            "week": {
                "start": int(week["time_utc"][0]),
                "hours": (week["time_utc"] - week["time_utc"][0]).tolist(),
                "load_mwh": rounded(week["load_mwh"], 0),
                "celsius": rounded(week["temperature_k"] - zero_Celsius, 1),
            },
        }
    return seasons


def _estimate(row: Columns, period: int) -> dict[str, Any]:
    value, low, high = rounded([row[f"one_in_{period}{e}_mwh"] for e in ("", "_low", "_high")], 2)
    return {"period": period, "value": value, "low": low, "high": high}


def _largest_events(events: pd.DataFrame) -> dict[Any, list[dict[str, Any]]]:
    ranked = events[events["level"] != "county"].sort_values("peak_mwh", ascending=False)
    largest = ranked.groupby(["level", "region", "kind"], observed=True).head(_EVENTS_OF_EACH_KIND)
    return {
        place: [
            {
                "kind": kind,
                "start": int(own["start_utc"][row]),
                "end": int(own["end_utc"][row]),
                "peak_mwh": round(own["peak_mwh"][row]),
                "celsius": round(own["temperature_k"][row] - zero_Celsius, 1),
            }
            for row, kind in enumerate(own["kind"])
        ]
        for place, own in _by_place(largest).items()
    }
