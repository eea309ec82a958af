"""What the report holds for every scenario-year: annual figures, checks and the map's shapes."""

from collections.abc import Sequence
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions, service_areas
from foretell.outputs.views.outlines import Rings, bounds_km, outlines_km
from foretell.outputs.views.pathways import target_twh
from foretell.outputs.views.places import name_in_projection, region_name, utc_offset_hours
from foretell.peaks.regional_load import energy_by_ba
from foretell.places import Place
from foretell.projection.county_load import area_names
from foretell.reporting.packing import hours_since_1970, rounded
from foretell.scenarios import Partition

_LEVELS = ("nation", "interconnection", "state", "ba", "subregion")
_KM_PER_MAP_UNIT = 2


def places_in(ensemble: pd.DataFrame) -> list[Place]:
    """The regions of any run, in the order of the page's menu: the nation comes first."""
    places = ensemble[["level", "region"]].drop_duplicates().itertuples(index=False, name=None)
    return sorted(
        starmap(Place, places), key=lambda place: (_LEVELS.index(place[0]), region_name(*place))
    )


def describe_places(
    places: Sequence[Place],
    projection: xr.Dataset,
    territory: pd.DataFrame,
) -> list[dict[str, Any]]:
    """Each region's names, UTC offset and BAs (largest first), and a BA's or area's counties."""
    supply_mwh = energy_by_ba(projection).reindex(places, fill_value=0.0)
    described = []
    for (level, code), (_, from_bas) in zip(places, supply_mwh.iterrows(), strict=True):
        shares = (from_bas[from_bas > 0] / from_bas.sum()).sort_values(ascending=False)
        place = {
            "level": level,
            "code": code,
            "name": name_in_projection(projection, level, code),
            "other_names": [Place(level, code).name, *Place(level, code).other_names()],
            "offset": utc_offset_hours(level, code),
            "bas": list(shares.items()),
        }
        if level == "ba":
            served = regions.counties().index.isin(
                territory["county_fips"][territory["ba"] == code]
            )
            place |= {"bas": [(code, 1)], "counties": np.flatnonzero(served).tolist()}
        elif level == "subregion" and code in area_names(projection):
            place["counties"] = np.flatnonzero(projection["area_weight"].sel(area=code)).tolist()
        described.append(place)
    return described


def fully_projected(made_for: Sequence[str], places: Sequence[Place]) -> list[bool] | None:
    """For a run that was `made_for` some regions, whether all of each place's load is projected.

    That holds for those regions, their states and their BAs' subregions. The result is None for a
    national run.
    """
    asked = [Place(*name.split(":")) for name in made_for]
    if not asked or ("nation", "US") in asked:
        return None
    states = service_areas.states_of(asked, service_areas.SLIVER_OF_BA)
    bas = {code for level, code in asked if level == "ba"}
    return [
        place in asked
        or (place.level == "state" and place.code in states)
        or (place.level == "subregion" and regions.ba_of(place.code) in bas)
        for place in places
    ]


def target_paths(
    path: pd.DataFrame | None, ensemble: pd.DataFrame, places: Sequence[Place]
) -> list[list[Any]]:
    """One scenario's targets, year by year, in the order of `places`."""
    targets_twh = target_twh(path, ensemble)
    return [_by_year(targets_twh.get(place)) for place in places]


def _by_year(energy_twh: pd.Series | None) -> list[tuple[int, float]]:
    if energy_twh is None:
        return []
    return list(zip(energy_twh.index.tolist(), rounded(energy_twh, 3), strict=True))


def annual_figures(
    ensemble: pd.DataFrame, places: Sequence[Place], stale: set[Partition]
) -> dict[Partition, dict[str, Any]]:
    """Each run's figures in the order of `places`, to the decimals of the output files."""
    table = ensemble.assign(peak_hour=hours_since_1970(ensemble["peak_time_utc"]))
    decimals = {"energy_twh": 5, "peak_mwh": 2, "load_factor": 4, "peak_hour": 0}
    wide = table.pivot(index=["scenario", "year"], columns=["level", "region"], values=[*decimals])
    values = {name: wide[name].reindex(columns=places).to_numpy(float) for name in decimals}
    # Counted from each run's earliest peak, the hours take fewer digits.
    first_hours = np.nanmin(values["peak_hour"], axis=1)
    values["peak_hour"] = values["peak_hour"] - first_hours[:, None]
    return {
        Partition(scenario, int(year)): {
            "scenario": scenario,
            "year": int(year),
            "stale": (scenario, year) in stale,
            "first_hour": int(first_hours[row]),
            **{name: rounded(values[name][row], digits) for name, digits in decimals.items()},
        }
        for row, (scenario, year) in enumerate(wide.index)
    }


def map_shapes() -> dict[str, Any]:
    """Counties and states as SVG paths, in the order of their tables."""
    states, counties = outlines_km("state"), outlines_km("county")
    low, high = bounds_km([ring for rings in states.values() for ring in rings])
    left, top, width, height = np.array([low[0], -high[1], *(high - low)]) / _KM_PER_MAP_UNIT
    state_positions = {state: position for position, state in enumerate(states)}
    return {
        "view_box": f"{left - 5:.0f} {top - 5:.0f} {width + 10:.0f} {height + 10:.0f}",
        "states": [{"code": code, "path": _svg_path(rings)} for code, rings in states.items()],
        "counties": [
            {
                "code": f"{fips:05d}",
                "name": name,
                "state": state_positions[state],
                "path": _svg_path(counties[fips]),
            }
            for fips, name, state in regions.counties()[["name", "state"]].itertuples()
        ],
    }


def _svg_path(rings: Rings) -> str:
    """Rounded to a grid, on which neighbours still share their borders. SVG's y runs downward."""
    parts = []
    for ring in rings:
        points = np.rint(ring * (1, -1) / _KM_PER_MAP_UNIT).astype(int)
        steps = np.diff(points, axis=0)
        moves = steps[steps.any(axis=1)].ravel().tolist()
        if moves:
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{' '.join(map(str, moves))}z")
    return "".join(parts)
