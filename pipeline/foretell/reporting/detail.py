"""What the report holds for as many scenario-years as fit: hours, counties and provenance."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from foretell.errors import InputError, collect_notes, note
from foretell.outputs.views.places import utc_offset_hours
from foretell.outputs.views.summaries import county_statistics, mean_day
from foretell.peaks.regional_load import load_above_counties
from foretell.places import Place
from foretell.projection.county_load import (
    area_names,
    areas_of,
    ba_of_areas,
    county_in_state,
    is_perturbed,
    raw_area_load,
    scaled_area_weights,
)
from foretell.projection.levels import interconnection_of_bas
from foretell.reporting.packing import pack_hours, pack_json, rounded
from foretell.reporting.planning import additions
from foretell.reporting.weather_years import peaks_over_weather_years
from foretell.scenarios import Partition
from foretell.sources.tables.units import MWH_PER_TWH

if TYPE_CHECKING:
    from foretell.runs.results import Results

_MOST_FILES_LISTED = 60  # of one input: county weather comes in 8,760 files a year


def area_factors(projection: xr.Dataset, places: Sequence[Place]) -> pd.DataFrame:
    """The MWh that each region gets for a raw MWh of each BA or subregion: regions × areas.

    With these the page derives every region's hours from the areas', which halves the file's size.
    """
    names, bas = area_names(projection), projection.indexes["ba"]
    to_states = scaled_area_weights(projection) @ county_in_state()
    whole = np.diag(to_states.sum(axis=1))
    to_bas = pd.DataFrame(whole @ np.eye(len(bas))[ba_of_areas(projection)], names, bas)
    by_level = {
        "nation": to_bas.sum(axis="columns").to_frame("US"),
        "interconnection": to_bas @ pd.get_dummies(interconnection_of_bas(projection), dtype=float),
        "state": pd.DataFrame(to_states, names, projection.indexes["state"]),
        "ba": to_bas,
        "subregion": pd.DataFrame(whole, names, names),
    }
    return pd.concat(by_level, axis=1).reindex(columns=places, fill_value=0.0).T


def _series_and_factors(
    projection: xr.Dataset, places: Sequence[Place]
) -> tuple[np.ndarray, np.ndarray]:
    """The hours to pack (series, hour), and what each region takes of them (region, series).

    Without perturbations the series are the areas' raw load. With them, a state's load is no
    longer a weighted sum of the areas', so each state gets a series of its own.
    """
    if not is_perturbed(projection):
        return raw_area_load(projection).T, area_factors(projection, places).to_numpy()
    loads = load_above_counties(projection).fillna(0)
    is_subregion = areas_of(projection).is_subregion
    of_areas = list(
        zip(np.where(is_subregion, "subregion", "ba"), area_names(projection), strict=True)
    )
    of_states = [place for place in loads.index if place[0] == "state"]
    is_state = np.array([place.level == "state" for place in places])
    whole = (area_factors(projection, places).to_numpy() > 0) & ~is_state[:, None]
    own = [[place == state for state in of_states] for place in places]
    return loads.loc[[*of_areas, *of_states]].to_numpy(), np.hstack([whole, own]).astype(float)


def pack_detail(results: "Results", run: Partition, places: Sequence[Place]) -> str:
    """One run's summary and its hours, packed, with a space between them."""
    projection = results.projection(*run)
    series, factors = _series_and_factors(projection, places)
    hours, scales = pack_hours(series)
    counties = county_statistics(projection)
    summary = {
        "weather_year": int(projection.indexes["time_utc"][0].year),
        "scales": scales,
        "factors": [
            [(int(area), round(row[area], 7)) for area in np.flatnonzero(row)] for row in factors
        ],
        "county_gwh": rounded(1000 * counties["energy_twh"], 2),
        "county_peak_mwh": rounded(counties["peak_mwh"], 2),
        "scaling_factor": rounded(projection["scaling_factor"], 5),
        "weather_years": peaks_over_weather_years(results, run, places),
        "what_if": _what_if(results, run, projection, places)
        if results.settings.perturbations
        else None,
        "provenance": _provenance(results.manifest(*run)),
    }
    return f"{pack_json(summary)} {hours}"


def _what_if(
    results: "Results", run: Partition, base: xr.Dataset, places: Sequence[Place]
) -> dict[str, Any]:
    """Each region's load before and after the what-if that the run's `perturbed/` files hold."""
    try:
        with collect_notes():  # The run has made the same notes.
            perturbed, perturbing = results.as_perturbed(*run)
    except InputError as error:
        note(f"The report leaves out the perturbations: {error}")
        return {"problem": f"The perturbations cannot be shown: {error}"}
    before, after = (
        load_above_counties(projection).T.set_axis(projection.indexes["time_utc"])
        for projection in (base, perturbed)
    )
    summaries = [
        {"before": _load_summary(before[place], place), "after": _load_summary(after[place], place)}
        if place in before and before[place].notna().all()
        else None
        for place in places
    ]
    return {
        "additions": additions(
            results.settings.portable(perturbing.perturbations), is_what_if=True
        ),
        "labels": [each.label for each in perturbing.perturbations],
        "stand_ins": [each.stand_in for each in perturbing.perturbations if each.stand_in],
        "regions": summaries,
    }


def _load_summary(load: pd.Series, place: Place) -> dict[str, Any]:
    return {
        "energy_twh": round(load.sum() / MWH_PER_TWH, 5),
        "peak_mwh": round(load.max(), 2),
        "lowest_mwh": round(load.min(), 2),
        "negative_hours": int((load < 0).sum()),
        "mean_day": rounded(mean_day(load, utc_offset_hours(*place)), 1),
    }


def _provenance(manifest: Mapping[str, Any]) -> dict[str, Any]:
    rows = []
    for name, files in manifest["inputs"].items():
        listed = [(file["path"], file["sha256"]) for file in files[:_MOST_FILES_LISTED]]
        if len(files) > len(listed):
            listed.append((f"and {len(files) - len(listed):,} more", ""))
        rows += [{"input": name, "file": path, "sha256": sha256} for path, sha256 in listed]
    return {
        "version": manifest["foretell_version"],
        "inputs": rows,
        "settings": yaml.safe_dump(manifest["settings"], allow_unicode=True),
    }
