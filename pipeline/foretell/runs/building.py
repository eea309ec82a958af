"""Making one asset: compute its value, store it, check what was stored, and publish its files."""

import inspect
import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from foretell.checks import Verdict
from foretell.errors import ForetellError, collect_notes
from foretell.files import force_to_disk, move_into, remove, remove_unfinished, unfinished_path
from foretell.provenance import collect_provenance
from foretell.settings.root import Settings
from foretell.stages.stage import Needs, Runtime, Stage
from foretell.store.codecs import json_part
from foretell.store.fingerprints import fingerprint
from foretell.store.records import CheckResult
from foretell.store.stored import Stored

MANIFEST = "manifest.json"
ORIGIN = json_part("origin.json")
"""Stored in place of a value that is not kept, so that its version follows its ingredients."""


class CheckFailed(ForetellError):
    """A blocking check failed."""


@dataclass(frozen=True)
class Call:
    """A stage, and the arguments to call it with."""

    stage: Stage
    upstream: Mapping[str, Any]
    keywords: Mapping[str, Any]
    runtime: Runtime

    def value(self, compute: Callable[..., Any] | None = None) -> Any:
        """The stage's result. `compute`, if given, has the upstream values already."""
        keywords = dict(self.keywords)
        if "runtime" in _parameters(self.stage.function):
            keywords["runtime"] = self.runtime
        return (compute or partial(self.stage, **self.upstream))(**keywords)

    def check(self, load: Callable[[], Any] | None, files: Sequence[Path]) -> list[CheckResult]:
        """Judge the stored value and its `files`; or without `load`, only the arguments."""
        own, results = self.stage.name, []
        for judge, checks in self.stage.judges:
            wanted = _parameters(judge)
            if (own in wanted or "files" in wanted) != (load is not None):
                continue
            known = {**self.keywords, **self.upstream, "runtime": self.runtime, "files": files}
            if load and own in wanted:
                known[own] = load()
            verdicts = judge(**{name: known[name] for name in wanted if name in known})
            by_name = {checks[0].name: verdicts} if isinstance(verdicts, Verdict) else verdicts
            results += [c.result(by_name[c.name]) for c in checks if c.name in by_name]
        return results


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


def build(
    call: Call, needs: Needs, stored: Stored, settings: Settings, compute: Callable[..., Any] | None
) -> Any:
    """Fill in `stored`, and return the value. Users' files change only once the checks pass."""
    stage, record = call.stage, stored.record
    with collect_notes() as notes, collect_provenance(record.stand_ins) as provenance:
        _require(stored, call.check(None, ()))
        value = call.value(compute)
        if needs.kept:
            stage.codec.save(value, stored)
        else:
            ORIGIN.save(record.ingredients(), stored)
        record.stand_ins = sorted(provenance.stand_ins)
        record.metadata |= json.loads(json.dumps(settings.portable(provenance.metadata)))
        load = partial(stage.codec.load, stored) if needs.kept else lambda: value
        with ExitStack() as stack:
            folder, files = _output_folder(stored, needs), []
            if stage.publish:
                remove_unfinished(folder)
                staging = stack.enter_context(unfinished_path(folder / stage.name, folder))
                files = list(stage.publish(value, staging, call.runtime))
            _require(stored, call.check(load, files))
            if files:
                _publish(stored, staging, files, folder)
    # Notes go into manifests, which must not depend on where the project lies.
    record.notes = [text.replace(f"{settings.folder}{os.sep}", "") for text in notes]
    return value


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


def adopt(stored: Stored, twins: Iterable[Stored]) -> bool:
    """Fill in `stored` from the first of some builds of the same ingredients that is whole."""
    record = stored.record
    for twin in twins:
        try:
            for part in twin.record.parts:
                stored.write(part, partial(shutil.copyfile, twin.path(part)))
        except FileNotFoundError:
            pass
        if record.hashes() == twin.record.hashes():
            for name in ("checks", "notes", "stand_ins", "metadata"):
                setattr(record, name, getattr(twin.record, name))
            return True
        record.parts.clear()
    return False
