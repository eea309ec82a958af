"""Making one asset: compute its value, store it, check what was stored, and publish its files."""

import json
import os
import shutil
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from foretell.errors import ForetellError, collect_notes
from foretell.files import force_to_disk, move_into, remove, remove_unfinished, unfinished_path
from foretell.provenance import collect_provenance
from foretell.settings.root import Settings
from foretell.stages.stage import Call, Needs, Stage
from foretell.store.codecs import json_part
from foretell.store.fingerprints import fingerprint
from foretell.store.records import CheckResult
from foretell.store.stored import Stored

MANIFEST = "manifest.json"
ORIGIN = json_part("origin.json")
"""The part that stands for a value that is not stored, so that its version follows its inputs."""


class CheckFailed(ForetellError):
    """A blocking check failed."""


def build(call: Call, needs: Needs, stored: Stored, settings: Settings) -> Any:
    """Compute, store and check an asset, and return its value. Its record is filled in on the way.

    The files for users are written to a hidden folder, and replace the old ones only once the
    blocking checks have passed.
    """
    stage, record = call.stage, stored.record
    with collect_notes() as notes, collect_provenance(record.stand_ins) as provenance:
        _require(stored, call.check(first=True))
        value = call.value()
        if needs.is_stored:
            stage.codec.save(value, stored)
        else:
            ORIGIN.save(record.origin(), stored)
        record.stand_ins = sorted(provenance.stand_ins)
        record.metadata |= json.loads(json.dumps(settings.portable(provenance.metadata)))

        def value_of(asset: str) -> Any:
            if asset != stage.name:
                return call.value_of(asset)
            return value if stays_in_memory(stage, needs) else stage.codec.load(stored)

        with ExitStack() as stack:
            folder, files = _output_folder(stored, needs), []
            if stage.publish:
                remove_unfinished(folder)
                staging = stack.enter_context(unfinished_path(folder / stage.name, folder))
                files = list(stage.publish(value, staging, call.runtime))
            with ThreadPoolExecutor(1) as disk:  # The disk can work while the checks do.
                on_disk = disk.submit(force_to_disk, *map(stored.path, record.parts), *files)
                _require(stored, replace(call, value_of=value_of).check(files=files))
                on_disk.result()
            if files:
                _publish(stored, staging, files, folder)
    # Notes go into manifests, which must not depend on where the project lies.
    record.notes = [text.replace(f"{settings.folder}{os.sep}", "") for text in notes]
    return value


def stays_in_memory(stage: Stage, needs: Needs) -> bool:
    """Whether checks and later stages take a value as it was computed, and not as it is stored."""
    return stage.handed_on or not needs.is_stored


def _require(stored: Stored, results: list[CheckResult]) -> None:
    stored.record.checks += results
    if failed := [result for result in results if result.blocking and not result.passed]:
        raise CheckFailed(" ".join(f"check {r.name} failed: {r.message}" for r in failed))


def _output_folder(stored: Stored, needs: Needs) -> Path:
    return stored.output_dir.joinpath(*map(str, stored.partition or ()), needs.subfolder)


def _publish(stored: Stored, staging: Path, files: Sequence[Path], folder: Path) -> None:
    if stored.partition and (folder / MANIFEST).exists():
        # The manifest vouches for the folder, so it is absent while the files change.
        remove(folder / MANIFEST)
        force_to_disk(folder)
    move_into(folder, staging, files)
    for path in (folder / file.relative_to(staging) for file in files):
        stored.record.outputs[path.relative_to(stored.output_dir).as_posix()] = fingerprint(path)


def copy_build(stored: Stored, identical: Iterable[Stored], *, link: bool = False) -> bool:
    """Copy the first undamaged one of some `identical` builds, and say whether there was one."""
    record = stored.record
    for other in identical:
        with suppress(FileNotFoundError):
            for part in other.record.parts:
                stored.write(part, partial(_link if link else shutil.copyfile, other.path(part)))
        if record.hashes() == other.record.hashes():
            force_to_disk(*map(stored.path, record.parts))
            for name in ("checks", "notes", "stand_ins", "metadata"):
                setattr(record, name, getattr(other.record, name))
            return True
        record.parts.clear()
    return False


def _link(source: Path, target: Path) -> None:
    """Parts never change in place, so two builds can hold one file."""
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
