"""The manifest beside a partition's outputs: what they came from, and which files are whole."""

from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from foretell import scenarios
from foretell.files import json_text, remove, write_text
from foretell.outputs.views.scenario_words import scenario_in_words
from foretell.outputs.writers import COUNTY_FOLDER
from foretell.runs.builder import Builder
from foretell.runs.building import MANIFEST
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages import STAGES
from foretell.stages.outputs import LEVELS
from foretell.store.freshness import lost_file
from foretell.store.parts import read_json
from foretell.store.records import Record
from foretell.version import VERSION

MANIFEST_FORMAT_VERSION = 1
_SETTINGS_OF_LOAD = {
    "allocation",
    "anchor_population",
    "balancing_authorities",
    "base_year",
    "leap_day",
    "methods",
    "reading",
    "reconcile_territory",
    "regions",
    "subregions",
    "territory_year",
    "weather_scaling",
    "weather_year",
}
_SETTINGS_OF_MODELS = {"cleaning", "correct_weather", "model"}
WEATHER_YEAR_OUTPUTS = (
    *("weather_years", "planning_peaks", "peak_components", "extreme_events"),
    "weather_year_hourly",
)
PERTURBED_OUTPUTS = ("perturbed_load", "perturbed_weather_years")


def outdated_manifests(builder: Builder) -> dict[Path, str | None]:
    """The right text for each of a partition's manifests that is absent or out of date.

    The text is None for a what-if's manifest that must be removed, because its perturbations or the
    projection beneath them have changed.
    """
    partition, settings = builder.partition, builder.settings
    if partition is None:
        return {}
    dry_run = builder.for_partition(partition, dry_run=True, values_only=True, force=frozenset())
    scaling = dry_run.ensure("state_scaling")  # A run of selected assets may have skipped it.
    if scaling.asset not in dry_run.finished:
        return {}
    folder = scenarios.output_folder(settings, partition)
    outputs = _standing_outputs(dry_run) + _current(dry_run, WEATHER_YEAR_OUTPUTS)
    texts: dict[Path, str | None] = {folder / settings.perturbed_folder / MANIFEST: None}
    # What-ifs in other folders stay valid for as long as the projection beneath them does.
    if not settings.perturbations or scaling.status != "current":
        texts |= dict.fromkeys(folder.glob(f"*/{MANIFEST}"))
    texts[folder / MANIFEST] = json_text(_manifest(dry_run, partition, "state_scaling", outputs))
    perturbed = _current(dry_run, PERTURBED_OUTPUTS)
    if any(record.asset == "perturbed_load" for record in perturbed):
        manifest = _manifest(dry_run, partition, "perturbed_load", perturbed)
        texts[folder / settings.perturbed_folder / MANIFEST] = json_text(manifest)
    return {
        path: text
        for path, text in texts.items()
        if (path.read_bytes() if path.exists() else None) != (text and text.encode())
    }


def write_manifests(builder: Builder) -> None:
    """Bring a partition's manifests up to date."""
    for path, text in outdated_manifests(builder).items():
        if text:
            write_text(path, text)
        else:
            remove(path)


def leftovers(settings: Settings, partition: Partition) -> list[Path]:
    """The outputs of earlier runs in a partition's folder, which its manifest does not list."""
    folder = scenarios.output_folder(settings, partition)
    try:
        listed = {PurePosixPath(name).parts[0] for name in read_json(folder / MANIFEST)["files"]}
    except (OSError, ValueError):
        return []  # The partition failed, or another run is at work on it.
    current = listed | {settings.perturbed_folder} if settings.perturbations else listed
    outputs = [*folder.glob("TELL_*"), *folder.glob(COUNTY_FOLDER)]
    outputs += [path for name in WEATHER_YEAR_OUTPUTS for path in folder.glob(f"{name}.csv")]
    outputs += {path.parent for path in folder.glob("*/TELL_*")}  # perturbed ones
    return sorted(path for path in outputs if path.name not in current)


def _current(dry_run: Builder, assets: Iterable[str]) -> list[Record]:
    """The records of those assets that are fresh, and whose files are undamaged."""
    builds = (dry_run.finished.get(dry_run.ensure(asset).asset) for asset in assets)
    return [stored.record for stored in builds if stored and not lost_file(stored)]


def _standing_outputs(builder: Builder) -> list[Record]:
    """The outputs that match today's projection, those of earlier runs included."""
    standing = []
    for asset in LEVELS:
        if asset in builder.finished:
            standing.append(builder.finished[asset].record)
        elif stored := builder.stored(asset):
            record, finished = stored.record, builder.finished
            versions = {n: finished[n].record.version() for n in record.upstream if n in finished}
            same_code = record.code() == (VERSION, STAGES[asset].code_version)
            if same_code and versions == record.upstream and not lost_file(stored):
                standing.append(record)
    return standing


def _manifest(
    builder: Builder, partition: Partition, asset: str, outputs: list[Record]
) -> dict[str, Any]:
    settings = builder.settings
    lineage = _lineage(builder, [asset, *(r.asset for r in outputs if r.asset in builder.finished)])
    by_name = {record.asset: record for record in (*lineage, *outputs)}
    records = {name: by_name[name] for name in STAGES if name in by_name}
    over_years = records.get("weather_year_load")
    base = PurePosixPath(partition.scenario, str(partition.year))
    used = _SETTINGS_OF_LOAD | (_SETTINGS_OF_MODELS if "load_models" in records else set())
    if asset == "perturbed_load":
        base, used = base / settings.perturbed_folder, used | {"perturbations"}
    stand_in = scenarios.scenario_of(settings, partition).stand_in_targets
    demand, models = records.get("reported_demand"), records.get("load_models")
    return {
        "format_version": MANIFEST_FORMAT_VERSION,
        "foretell_version": VERSION,
        "scenario": partition.scenario,
        "scenario_definition": settings.portable(_definition(settings, partition)),
        "scenario_in_words": scenario_in_words(
            scenarios.scenario_of(settings, partition), partition.year
        ),
        "year": partition.year,
        "weather_year": records["state_scaling"].settings["weather_year"],
        "weather_years": over_years.metadata["weather_years"] if over_years else [],
        "base_year": records["ba_load"].metadata.get("base_year"),
        "targets_source": records["state_scaling"].metadata["targets_source"],
        "settings": settings.portable(
            settings.model_dump(include=used) | {"stand_in_targets": stand_in}
        ),
        "demand_column": demand.metadata["demand_column"] if demand else None,
        "models": models.metadata["origin"] if models else None,
        "inputs": _inputs(settings, partition, lineage),
        "stand_ins": sorted({text for each in records.values() for text in each.stand_ins}),
        "notes": list(dict.fromkeys(note for each in records.values() for note in each.notes)),
        "checks": {
            f"{record.asset}.{check.name}": "passed" if check.passed else "warned"
            for record in records.values()
            for check in record.checks
        },
        "files": {
            str(PurePosixPath(name).relative_to(base)): seen.sha256
            for record in outputs
            for name, seen in record.outputs.items()
        },
    }


def _definition(settings: Settings, partition: Partition) -> dict[str, Any]:
    scenario = scenarios.scenario_of(settings, partition)
    definition = {name: getattr(scenario, name) for name in ("climate", "population", "targets")}
    own = {
        "bases": scenario.names[1:],
        "perturbations": [
            each.model_dump(exclude_defaults=True) for each in scenario.perturbations
        ],
    }
    return definition | {name: value for name, value in own.items() if value}


def _lineage(builder: Builder, assets: Iterable[str]) -> list[Record]:
    names, waiting = set(), list(assets)
    while waiting:
        names.add(name := waiting.pop())
        waiting += builder.finished[name].record.upstream.keys() - names
    return [builder.finished[name].record for name in STAGES if name in names]


def _inputs(
    settings: Settings, partition: Partition, lineage: Iterable[Record]
) -> Mapping[str, Any]:
    """Input files by setting, leaving out GCAM-USA files that hold only other scenarios."""
    targets = scenarios.scenario_of(settings, partition).gcam_scenario or partition.scenario
    inputs: dict[str, dict[str, str]] = {}
    for record in lineage:
        for name, files in record.inputs.items():
            used = (
                record.metadata["files_by_scenario"].get(targets, []) if name == "gcam" else files
            )
            inputs.setdefault(name, {}).update({path: files[path].sha256 for path in used})
    return {
        name: [{"path": path, "sha256": sha256} for path, sha256 in files.items()]
        for name, files in inputs.items()
    }
