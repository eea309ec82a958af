"""What the report's first screen needs: planning peaks, their components, and observed peaks."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from foretell import regions, service_areas
from foretell.hours import PEAK_SEASONS
from foretell.outputs.peak_text import component_name
from foretell.places import Place
from foretell.reporting.packing import rounded_to_digits
from foretell.scenarios import Partition
from foretell.settings.perturbations import MOVES_OUTLOOK, Perturbation

if TYPE_CHECKING:
    from foretell.runs.results import Results

FIGURES = [f"one_in_{period}{end}_mwh" for period in (2, 10) for end in ("", "_low", "_high")]
_KEY = ["level", "region"]


def counties() -> list[Place]:
    """Every county as a `Place`, in the order of the county table."""
    return [Place("county", f"{fips:05d}") for fips in regions.counties().index]


def planning_figures(
    results: "Results", run: Partition, places: Sequence[Place], *, perturbed: bool = False
) -> dict[str, Any] | None:
    """A run's planning peaks for the page, or None if it has no weather years.

    `regions` and `counties` have a row for each place: its mean TWh, and then `FIGURES` for summer
    and for winter. `components` has a row for each region, with three numbers for each of
    `component_names`: its TWh, its summer MW and its winter MW.
    """
    if (peaks := results.planning_peaks(*run, perturbed)) is None:
        return None
    years = results.weather_years(*run, perturbed)
    assert years is not None, "planning peaks are made from them"
    energy_twh = years.groupby(_KEY, observed=True)["energy_twh"].mean()
    seasons = (peaks[peaks["season"] == each].set_index(_KEY)[FIGURES] for each in PEAK_SEASONS)
    table = pd.concat([_with_text_index(each) for each in (energy_twh, *seasons)], axis="columns")
    figures = {
        "weather_years": int(peaks["weather_years"].iloc[0]),
        "regions": _rows(table, places, 7),
        "counties": _rows(table, counties(), 4),
    }
    if (parts := results.peak_components(*run, perturbed)) is not None:
        names = list(parts["component"].unique())
        wide = _with_text_index(parts.astype({"season": "str"}).set_index(_KEY))
        wide = wide.pivot(columns=["component", "season"])
        measures = [("energy_twh", "annual"), *(("peak_mwh", season) for season in PEAK_SEASONS)]
        columns = [(figure, name, season) for name in names for figure, season in measures]
        figures["component_names"] = list(map(component_name, names))
        figures["components"] = _rows(wide[columns], places, 6)
    return figures


def observed_figures(
    observed: pd.DataFrame, places: Sequence[Place], bas: Sequence[str]
) -> dict[str, Any]:
    """For each region and county, its TWh and seasonal peaks in each of `years`.

    A place that the projected `bas` serve only in part gets none, because its observed figures
    would not compare with the projected ones.
    """
    years = sorted(map(int, observed["year"].unique()))
    names = ["energy_twh", *(f"{season}_peak_mwh" for season in PEAK_SEASONS)]
    wide = observed.pivot(index=_KEY, columns="year", values=names)
    wide = wide[[(name, year) for year in years for name in names]]
    successors = regions.balancing_authorities()["successor"]
    open_bas = set(successors.index[~successors.isin(regions.modelled_bas())])
    partly_served = [p for p in places if service_areas.serving_bas(p) & open_bas - set(bas)]
    states = regions.counties()["state"].isin(
        [code for level, code in partly_served if level == "state"]
    )
    partly_served += [county for county, is_in in zip(counties(), states, strict=True) if is_in]
    wide = wide[~wide.index.isin(partly_served)]
    return {
        "years": years,
        "regions": _rows(wide, places, 6),
        "counties": _rows(wide, counties(), 3),
    }


def additions(entries: Sequence[Mapping[str, Any]], *, is_what_if: bool) -> list[dict[str, Any]]:
    """Describe perturbations for the page, from their settings as a manifest holds them."""
    listed = []
    for entry in entries:
        given = {key: value for key, value in entry.items() if value not in (None, [], False)}
        paths: dict[str, Any] = {
            key: Path(given[key]) for key in ("file", "modified") if key in given
        }
        # Not validated, since the manifest may be an older version's and its files may have moved.
        label = Perturbation.model_construct(**given | paths).label
        listed.append(
            {
                "label": component_name(label),
                "is_what_if": is_what_if,
                "is_pathway": given.get("within_target") == MOVES_OUTLOOK,
                "settings": ", ".join(f"{key}: {value}" for key, value in given.items()),
            }
        )
    return listed


def _with_text_index(table: Any) -> Any:
    """The table, with its index of levels and regions as plain text instead of categories."""
    return table.set_axis(pd.MultiIndex.from_frame(table.index.to_frame().astype("str")))


def _rows(table: pd.DataFrame, places: Sequence[Place], digits: int) -> list[Any]:
    """Each place's figures, or None if it has none."""
    rows = table.reindex(list(places))
    is_known = rows.notna().any(axis="columns")
    return [
        row if known else None
        for row, known in zip(rounded_to_digits(rows, digits), is_known, strict=True)
    ]
