"""Deciding, by content, whether a stored build still stands."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from foretell.errors import InputError, listing
from foretell.runs.fingerprints import Fingerprint, fingerprint, input_files
from foretell.runs.records import Record
from foretell.runs.step import Recipe, Stored
from foretell.settings.root import Settings
from foretell.version import VERSION


def wanted_record(
    asset: str,
    recipe: Recipe,
    settings: Settings,
    finished: Mapping[str, Stored],
    earlier: Record | None,
) -> Record:
    """The record that a build from today's settings, inputs and upstream would start with."""
    inputs: dict[str, dict[str, Fingerprint]] = {}
    for name, paths in recipe.inputs.items():
        known = earlier.inputs.get(name, {}) if earlier else {}
        inputs[name] = {}
        for path in input_files(paths, settings):
            if not path.exists():
                raise InputError(f"{name}: {path} does not exist")
            shown = settings.portable(path)
            inputs[name][shown] = fingerprint(path, known.get(shown))
    upstream = {name: finished[name].record for name in recipe.upstream}
    return Record(
        asset=asset,
        foretell_version=VERSION,
        settings=settings.portable(dict(recipe.settings)),
        inputs=inputs,
        upstream={name: upstream[name].version(used) for name, used in recipe.upstream.items()},
        stand_ins=sorted({text for record in upstream.values() for text in record.stand_ins}),
    )


def changed_ingredient(earlier: Record, wanted: Record) -> str | None:
    """What differs between what went into a build and what would go in now, if anything."""
    if earlier.foretell_version != wanted.foretell_version:
        return f"built by foretell {earlier.foretell_version}"
    if keys := _differing(earlier.settings, wanted.settings):
        return f"{listing(keys)} changed"
    if paths := _differing(_input_hashes(earlier), _input_hashes(wanted)):
        return f"input {listing(paths, 3)} changed"
    if assets := _differing(earlier.upstream, wanted.upstream):
        return f"{listing(assets)} changed"
    return None


def _input_hashes(record: Record) -> dict[str, str]:
    return {path: seen.sha256 for files in record.inputs.values() for path, seen in files.items()}


def _differing(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    return sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))


def inspect_files(record: Record, folder: Path, output_dir: Path) -> tuple[Record, str | None]:
    """The record with its files' stamps brought up to date, and which file is lost, if any."""
    parts, outputs = dict(record.parts), dict(record.outputs)
    located = [(parts, name, record.part_path(folder, name)) for name in parts]
    located += [(outputs, name, output_dir / name) for name in outputs]
    for files, name, path in located:
        try:
            seen = fingerprint(path, files[name])
        except FileNotFoundError:
            return record, f"{path.name} is missing"
        if seen.sha256 != files[name].sha256:
            return record, f"{path.name} was altered"
        files[name] = seen
    return replace(record, parts=parts, outputs=outputs), None
