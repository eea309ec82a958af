"""Deciding from the content of files whether a stored build is still fresh."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from foretell.errors import InputError, listing
from foretell.settings.root import Settings
from foretell.store.fingerprints import Fingerprint, fingerprint, input_files
from foretell.store.records import Record
from foretell.store.stored import Stored

_WORTH_THREADS = 20


def input_fingerprints(
    inputs: Mapping[str, Sequence[Path]], settings: Settings, earlier: Record | None
) -> dict[str, dict[str, Fingerprint]]:
    """Each input's files, in the order in which they are read."""
    found: dict[str, dict[str, Fingerprint]] = {}
    for name, paths in inputs.items():
        known = earlier.inputs.get(name, {}) if earlier else {}
        files = {settings.portable(path): path for path in input_files(paths, settings)}
        try:
            if len(files) > len(known) + _WORTH_THREADS:
                with ThreadPoolExecutor(4) as threads:
                    seen = list(threads.map(fingerprint, files.values(), map(known.get, files)))
            else:
                seen = list(map(fingerprint, files.values(), map(known.get, files)))
        except FileNotFoundError as error:
            raise InputError(f"{name}: {error.filename} does not exist") from None
        if files:
            found[name] = dict(zip(files, seen, strict=True))
    return found


def what_changed(earlier: Record, wanted: Record) -> str | None:
    """What differs between what went into a build and what would go in now, if anything."""
    if earlier.foretell_version != wanted.foretell_version:
        return f"built by foretell {earlier.foretell_version}"
    if earlier.code_version != wanted.code_version:
        return "its code changed"
    if keys := _differing(earlier.settings, wanted.settings):
        return f"{listing(keys)} changed"
    if paths := _differing(_input_hashes(earlier), _input_hashes(wanted)):
        return f"input {listing(paths, 3)} changed"
    # Where files overlap the later one wins, so their order counts.
    if names := _differing(_input_order(earlier), _input_order(wanted)):
        return f"the order of {listing(names)} changed"
    if assets := _differing(earlier.upstream, wanted.upstream):
        return f"{listing(assets)} changed"
    return None


def changed_inputs(
    record: Record, inputs: Mapping[str, Sequence[Path]], settings: Settings
) -> list[str]:
    """Those of a build's input files whose content has changed since."""
    now = replace(record, inputs=input_fingerprints(inputs, settings, record))
    return _differing(_input_hashes(record), _input_hashes(now))


def _input_hashes(record: Record) -> dict[str, str]:
    return {path: seen.sha256 for files in record.inputs.values() for path, seen in files.items()}


def _input_order(record: Record) -> dict[str, list[str]]:
    return {name: list(files) for name, files in record.inputs.items()}


def _differing(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    return sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))


def lost_file(stored: Stored) -> str | None:
    """Which of a build's files is missing or altered, if any."""
    return inspect_files(stored)[1]


def inspect_files(stored: Stored, *, parts_only: bool = False) -> tuple[Record, str | None]:
    """The record with its files' stamps brought up to date, and which file is lost, if any."""
    record = stored.record
    parts, outputs = dict(record.parts), dict(record.outputs)
    located = [(parts, name, stored.path(name)) for name in parts]
    located += [(outputs, name, stored.output_dir / name) for name in outputs if not parts_only]
    for files, name, path in located:
        try:
            seen = fingerprint(path, files[name])
        except FileNotFoundError:
            return record, f"{path.name} is missing"
        if seen.sha256 != files[name].sha256:
            return record, f"{path.name} was altered"
        files[name] = seen
    return replace(record, parts=parts, outputs=outputs), None
