"""Choosing what goes into the report, within its size limit, and writing it."""

import itertools
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.files import write_text
from foretell.outputs.paths import validate_output_path
from foretell.outputs.views.places import scenario_line_styles
from foretell.places import Place
from foretell.reporting import history, overview, planning
from foretell.reporting.detail import pack_detail
from foretell.reporting.document import render
from foretell.reporting.packing import pack_json
from foretell.scenarios import Partition

if TYPE_CHECKING:
    from foretell.runs.results import Results

MAX_BYTES = 10_000_000
MOST_RUNS_IN_DETAIL = 16

_FRAME_BYTES = 150_000  # room for the page's markup, style and scripts
_PLANNING_BYTES = 3_000_000
_MID_CENTURY = 2050
_CHECK_FIELDS = ("asset", "name", "passed", "blocking", "message")


def write_report(
    results: "Results",
    target: Path,
    *,
    scenarios: Collection[str] = (),
    years: Collection[int] = (),
) -> Path:
    """Write one HTML file, under 10 MB, that shows a store's results and needs no network.

    It holds annual figures and checks for every finished scenario-year, and hours, counties and
    provenance for as many as fit, 16 at most. `scenarios` and `years` choose which those are.
    """
    validate_output_path(target, (".html", ".htm"))
    stale = set(results.note_stale(results.finished()))
    remarks = _remarks_by_run(results)
    runs = list(remarks)
    ensemble = results.ensemble_table()
    candidates = _in_order_of_interest(results, _select_runs(runs, scenarios, years), stale)
    places = overview.places_in(ensemble)
    figures = overview.annual_figures(ensemble, places, stale)
    peaks = _planning_by_run(results, list(dict.fromkeys([*candidates, *runs])), places)
    described = [figures[run] | remarks[run] | peaks[run] for run in runs]
    for each in described:
        each["in_full"] = overview.fully_projected(each["made_for"], places)
    content = _overview(results, described, ensemble, places, candidates[0])
    opening = runs.index(candidates[0])
    region = next(iter(described[opening]["made_for"]), "nation:US")
    packed_overview = pack_json(content | {"opening": opening, "opening_region": region})

    details = _pack_details(
        results, candidates, places, MAX_BYTES - _FRAME_BYTES - len(packed_overview)
    )
    if (scenarios or years) and len(details) < len(candidates):
        note(
            f"The report has room for the hours of {len(details)} of the scenario-years asked for."
        )
    position = _position(region, places)
    page = render(
        overview=packed_overview,
        details={runs.index(run): packed for run, packed in details.items()},
        opening=content["runs"][opening],
        region=content["regions"][position]["name"],
        at=position,
        contents=_contents(runs),
        left_out=_left_out(runs, list(details)),
    )
    write_text(target, page)
    return target


def _position(region: str, places: Sequence[Place]) -> int:
    """The position in `places` of a region written ``level:code``. A county gets the nation's."""
    return next((at for at, place in enumerate(places) if ":".join(place) == region), 0)


def _planning_by_run(
    results: "Results", runs: Sequence[Partition], places: Sequence[Place]
) -> dict[Partition, dict[str, Any]]:
    """Every run's planning peaks. Once the room is used up, counties and components are dropped."""
    by_run, room_bytes = {}, _PLANNING_BYTES
    for run in runs:
        own = {
            "planning": planning.planning_figures(results, run, places),
            "what_if_planning": None,
        }
        if results.settings.perturbations:
            own["what_if_planning"] = planning.planning_figures(
                results, run, places, perturbed=True
            )
        if room_bytes > 0:
            room_bytes -= len(pack_json(own))
        if room_bytes <= 0:
            for figures in filter(None, own.values()):
                figures["counties"] = figures["components"] = None
        by_run[run] = own
    return by_run


def _remarks_by_run(results: "Results") -> dict[Partition, dict[str, Any]]:
    """Stand-ins, notes and checks. A run that has lost its manifest is left out, with a note."""
    remarks: dict[Partition, dict[str, Any]] = {}
    problems = []
    for run in sorted(results.finished()):
        try:
            manifest, checks = results.manifest(*run), results.checks(*run)
        except InputError as error:
            problems.append(str(error))
            continue
        remarks[run] = {
            "basis": _basis(manifest),
            "meaning": manifest.get("scenario_in_words", ""),
            "additions": planning.additions(
                manifest.get("scenario_definition", {}).get("perturbations", []), is_what_if=False
            ),
            "made_for": manifest["settings"].get("regions", []),
            "has_weather_years": bool(manifest.get("weather_years")),
            "stand_ins": manifest["stand_ins"],
            "notes": list(dict.fromkeys(manifest["notes"])),
            "checks": [{key: check[key] for key in _CHECK_FIELDS} for check in checks],
        }
    if not remarks:
        nothing = (
            f"{results.settings.store}: no finished run to report on; `foretell run` makes one"
        )
        raise InputError(problems[0] if problems else nothing)
    if problems:
        note(f"The report leaves out {len(problems):,} of the scenario-years: {problems[0]}")
    return remarks


def _basis(manifest: dict[str, Any]) -> str:
    """The base year, the targets' source and the weather years. Older manifests name none."""
    facts = {}
    if "base_year" in manifest:
        facts["Base year"] = manifest["base_year"] or "none"
    if sources := manifest.get("targets_source"):
        facts["Targets"] = "; ".join(sources)
    if years := manifest.get("weather_years"):
        facts["Weather years"] = _years_in_words(sorted(years))
    return " ".join(f"{name}: {fact}." for name, fact in facts.items())


def _select_runs(
    runs: list[Partition], scenarios: Collection[str], years: Collection[int]
) -> list[Partition]:
    """The finished runs among those that were asked for."""
    chosen = [
        Partition(scenario, year)
        for scenario, year in runs
        if (not scenarios or scenario in scenarios) and (not years or year in years)
    ]
    if not chosen:
        asked = " in ".join(listing(names) for names in (scenarios, years) if names)
        raise InputError(f"no finished run of {asked}; the store holds {_contents(runs)}")
    return chosen


def _in_order_of_interest(
    results: "Results", runs: list[Partition], stale: set[Partition]
) -> list[Partition]:
    """Sort the runs into the order in which they get the room for their hours.

    Fresh runs come before stale ones, and those that the settings name before the others. Then
    come the year nearest 2050, the last year, the first, and the decades. Scenarios keep the
    settings' order.
    """
    settings = results.settings
    years = sorted({year for _, year in runs})
    landmarks = [min(years, key=lambda year: abs(year - _MID_CENTURY)), years[-1], years[0]]

    def rank(run: Partition) -> tuple[Any, ...]:
        scenario, year = run
        is_in_settings = scenario in settings.scenarios and year in settings.years
        listed = [*settings.scenarios, scenario].index(scenario)
        landmark = landmarks.index(year) if year in landmarks else len(landmarks)
        return (run in stale, not is_in_settings, landmark, year % 10 != 0, year, listed, scenario)

    return sorted(runs, key=rank)


def _overview(
    results: "Results",
    runs: list[dict[str, Any]],
    ensemble: pd.DataFrame,
    places: Sequence[Place],
    opening: Partition,
) -> dict[str, Any]:
    projection = results.projection(*opening)
    line_styles = scenario_line_styles(run["scenario"] for run in runs)
    subregion_scores = results.subregion_scores()
    scores, predictions, cleaned = results.scores(), results.predictions(), results.cleaned()
    skill = None
    if scores is not None and predictions is not None:
        skill = history.model_skill(scores, predictions)
    return {
        "runs": runs,
        "scenarios": line_styles,
        "targets": [
            overview.target_paths(results.target_path(name), ensemble, places)
            for name, *_ in line_styles
        ],
        "regions": overview.describe_places(places, projection, results.territory()),
        "observed": planning.observed_figures(
            results.observed_peaks(), places, list(projection.indexes["ba"])
        ),
        "map": overview.map_shapes(),
        "skill": skill,
        "subregions": [] if subregion_scores is None else history.subregion_skill(subregion_scores),
        "quality": None if cleaned is None else history.data_quality(cleaned),
        "has_perturbations": bool(results.settings.perturbations),
    }


def _pack_details(
    results: "Results", candidates: list[Partition], places: Sequence[Place], room_bytes: int
) -> dict[Partition, str]:
    """As many runs as there is room for, and always the first."""
    details: dict[Partition, str] = {}
    for run in candidates[:MOST_RUNS_IN_DETAIL]:
        packed = pack_detail(results, run, places)
        room_bytes -= len(packed)
        if details and room_bytes < 0:
            break
        details[run] = packed
    return details


def _contents(runs: Sequence[Partition]) -> str:
    """``"3 scenario-years: historic in 2019; rcp85hotter_ssp3 in 2030, 2050"``."""
    years_by_scenario: dict[str, list[int]] = {}
    for scenario, year in sorted(runs):
        years_by_scenario.setdefault(scenario, []).append(year)
    scenarios_by_years: dict[str, list[str]] = {}
    for scenario, years in years_by_scenario.items():
        scenarios_by_years.setdefault(_years_in_words(years), []).append(scenario)
    groups = "; ".join(
        f"{listing(names) if len(names) < 4 else f'{len(names)} scenarios'} in {span}"
        for span, names in scenarios_by_years.items()
    )
    return groups if len(runs) == 1 else f"{len(runs):,} scenario-years: {groups}"


def _years_in_words(years: list[int]) -> str:
    steps = {later - earlier for earlier, later in itertools.pairwise(years)}
    if len(years) < 4 or len(steps) > 1:
        return listing(years, 16)
    return f"{years[0]}-{years[-1]}" + ("" if steps == {1} else f", every {min(steps)} years")


def _left_out(runs: Sequence[Partition], in_detail: Sequence[Partition]) -> str:
    if len(in_detail) == len(runs):
        return ""
    return (
        f"To stay under 10 MB, this file holds hourly load and provenance for "
        f"{_contents(in_detail)}. The other {len(runs) - len(in_detail):,} have annual figures, "
        "planning peaks, state maps and checks."
    )
