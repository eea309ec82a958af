"""What the report holds of a scenario-year's weather years."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy.constants import zero_Celsius

from foretell import regions
from foretell.peaks.planning import RETURN_PERIODS_YEARS, why_blank
from foretell.peaks.weather_years import PEAK_COLUMNS
from foretell.reporting.overview import Place, Run
from foretell.reporting.packing import hours_since_1970, rounded

if TYPE_CHECKING:
    from foretell.runs.results import Results

_EVENTS_OF_EACH_KIND = 5


def peaks_over_weather_years(
    results: "Results", run: Run, places: Sequence[Place]
) -> dict[str, Any] | None:
    """Each region's years, planning peaks, worst weeks and largest events, and counties' peaks."""
    years, planning = results.weather_years(*run), results.planning_peaks(*run)
    weeks, events = results.worst_weeks(*run), results.extreme_events(*run)
    if years is None or planning is None or weeks is None:
        return None
    years_of, planning_of, weeks_of = map(_by_place, (years, planning, weeks))
    events_of = {} if events is None else _by_place(events)
    nation = years_of["nation", "US"]
    return {
        "years": nation["weather_year"].tolist(),
        "stand_in_years": nation.loc[nation["stand_in_weather"], "weather_year"].tolist(),
        "why_blank": why_blank(len(nation)),
        "has_events": events is not None,
        "regions": [
            {
                "energy_twh": rounded(years_of[place]["energy_twh"], 3),
                "ramp_mwh": rounded(years_of[place]["largest_3h_ramp_mwh"], 0),
                "seasons": _seasons(years_of[place], planning_of[place], weeks_of[place]),
                "events": _largest_events(events_of[place]) if place in events_of else [],
            }
            if place in weeks_of
            else None
            for place in places
        ],
        "counties": _county_peaks(planning),
    }


def _by_place(table: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    larger = table[table["level"] != "county"]
    return dict(iter(larger.groupby(["level", "region"], observed=True)))


def _seasons(years: pd.DataFrame, planning: pd.DataFrame, weeks: pd.DataFrame) -> dict[str, Any]:
    seasons = {}
    for row in planning.to_dict("records"):
        season = row["season"]
        week = weeks[weeks["season"] == season]
        hours = hours_since_1970(week["time_utc"]).to_numpy()
        seasons[season] = {
            "peaks_mwh": rounded(years[PEAK_COLUMNS[season]], 2),
            "estimates": [
                dict(zip(("period", "value", "low", "high"), _estimate(row, period), strict=True))
                for period in RETURN_PERIODS_YEARS
            ],
            "week": {
                "start": int(hours[0]),
                "hours": (hours - hours[0]).tolist(),
                "load_mwh": rounded(week["load_mwh"], 0),
                "celsius": rounded(week["temperature_k"] - zero_Celsius, 1),
            },
        }
    return seasons


def _estimate(row: dict[Any, Any], period: int) -> list[Any]:
    figures_mwh = [row[f"one_in_{period}{end}_mwh"] for end in ("", "_low", "_high")]
    return [period, *rounded(figures_mwh, 2)]


def _largest_events(events: pd.DataFrame) -> list[dict[str, Any]]:
    ranked = events.sort_values("peak_mwh", ascending=False)
    return [
        {
            "kind": event.kind,
            "start": int(hours_since_1970(event.start_utc)),
            "end": int(hours_since_1970(event.end_utc)),
            "peak_mwh": round(event.peak_mwh),
            "celsius": round(event.temperature_k - zero_Celsius, 1),
        }
        for event in ranked.groupby("kind", observed=True).head(_EVENTS_OF_EACH_KIND).itertuples()
    ]


def _county_peaks(planning: pd.DataFrame) -> dict[str, list[Any]]:
    """The annual planning peaks that there are, in the order of the county table."""
    rows = planning[(planning["level"] == "county") & (planning["season"] == "annual")]
    rows = rows.set_axis(rows["region"].astype(str).astype(int)).reindex(regions.counties().index)
    peaks_mwh = rows[[f"one_in_{period}_mwh" for period in RETURN_PERIODS_YEARS]]
    return {name: rounded(rows[name], 2) for name in peaks_mwh.dropna(axis="columns", how="all")}
