"""What a step of the pipeline is, and what it can do while it builds its asset."""

import inspect
import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from foretell.checks import Verdict
from foretell.errors import ForetellError, collect_notes
from foretell.files import atomic_path, remove_unfinished
from foretell.parallel import Progress
from foretell.runs import parts
from foretell.runs.fingerprints import fingerprint
from foretell.runs.records import Cell, CheckResult, Record, stored_path
from foretell.settings.root import Settings

EVERYTHING: tuple[str, ...] = ()


@dataclass(frozen=True)
class Recipe:
    """All that one build depends on. While none of it changes, the build is not repeated.

    `upstream` maps an asset to the parts of it that are used, or to `EVERYTHING`.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    upstream: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def reading_recipe(settings: Settings, name: str, sample: Path) -> Recipe:
    """Read `inputs.<name>`, or else the sample, to which the `reading` settings do not apply."""
    if paths := getattr(settings.inputs, name):
        return Recipe({"reading": settings.reading}, {name: paths})
    return Recipe(inputs={name: [sample]})


@dataclass(frozen=True)
class Check:
    """A check that a step runs. When a blocking one fails, the step writes nothing."""

    name: str
    description: str
    blocking: bool = True


@dataclass(frozen=True)
class Step:
    """How one asset is made. `recipe` gives None where the settings have no use for the asset.

    `deps` are all the assets that a recipe can name. A `quick` step takes a moment, so it runs
    first to find bad input early, and runs even in a dry run. A `shareable` step's result does not
    depend on the scenario's name, so scenarios with one recipe for a year need only one build.
    """

    build: Callable[["Build"], None]
    recipe: Callable[[Settings, Any], Recipe | None]
    deps: tuple[str, ...]
    checks: tuple[Check, ...]
    partitioned: bool = False
    quick: bool = False
    shareable: bool = False

    @property
    def name(self) -> str:
        """The asset's key."""
        return self.build.__name__

    @property
    def description(self) -> str:
        """What the asset is."""
        return inspect.cleandoc(self.build.__doc__ or "")


def step(**declared: Any) -> Callable[[Callable[["Build"], None]], Step]:
    """Declare a step around its build function."""
    return lambda build: Step(build, **declared)


@dataclass(frozen=True)
class Stored:
    """A finished asset, open for reading."""

    record: Record
    folder: Path

    def path(self, part: str) -> Path:
        """The file that holds one of its parts."""
        return self.record.part_path(self.folder, part)

    def read(self, part: str, read: Callable[[Path], Any] = parts.read_frame) -> Any:
        """One of its parts. The result is shared: do not change it."""
        return parts.read_cached(self.path(part), read)


class CheckFailed(ForetellError):
    """A blocking check failed."""


@dataclass
class Build:
    """One build in progress. `finished` holds every asset upstream of it."""

    step: Step
    settings: Settings
    partition: Cell | None
    recipe: Recipe
    record: Record
    folder: Path
    finished: Mapping[str, Stored]
    previous: Stored | None
    jobs: int | None
    add_bar: Callable[[str], Progress]

    @property
    def cell(self) -> Cell:
        """The scenario and year of a partitioned step."""
        assert self.partition is not None
        return self.partition

    def run(self, twins: Iterable[Stored]) -> None:
        """Copy the first of `twins` that is whole, or else build, and keep the notes made."""
        remove_unfinished(self.folder)
        if any(map(self._adopt, twins)):
            return
        with collect_notes() as notes:
            self.step.build(self)
        # Notes go into manifests, which must not depend on where the project lies.
        self.record.notes = [n.replace(f"{self.settings.folder}{os.sep}", "") for n in notes]

    def check(self, **verdicts: Verdict) -> None:
        """Record verdicts by check name, and stop the build if a blocking one failed."""
        blocking = {check.name: check.blocking for check in self.step.checks}
        results = [
            CheckResult(
                name,
                blocking[name],
                bool(verdict.passed),
                verdict.message,
                {figure: float(value) for figure, value in verdict.figures.items()},
            )
            for name, verdict in verdicts.items()
        ]
        self.record.checks += results
        if failed := [result for result in results if result.blocking and not result.passed]:
            raise CheckFailed(" ".join(f"check {r.name} failed: {r.message}" for r in failed))

    def describe(self, **metadata: Any) -> None:
        """Attach plain values to the asset, for Dagster's UI."""
        self.record.metadata |= json.loads(json.dumps(metadata))  # as a later run will read them

    def stand_in(self, description: str) -> None:
        """Say that the asset, and so everything made from it, rests on a stand-in."""
        self.record.stand_ins = sorted({*self.record.stand_ins, description})

    def save(self, part: str, content: Any, write: Callable[..., None] = parts.write_part) -> None:
        """Keep `content` in the store, by calling `write(content, path)`."""
        staged = self.folder / f".{self.step.name}.staged"
        with atomic_path(staged) as temporary:
            write(content, temporary)
        sha256 = fingerprint(staged).sha256
        path = staged.replace(stored_path(self.folder, self.step.name, part, sha256))
        self.record.parts[part] = fingerprint(path)

    def publish(self, folder: Path, write: Callable[[], Sequence[Path]]) -> None:
        """Write files for users into `folder`, under `output_dir`, and remember them."""
        remove_unfinished(folder)
        for path in write():
            name = path.relative_to(self.settings.output_dir).as_posix()
            self.record.outputs[name] = fingerprint(path)

    def _adopt(self, twin: Stored) -> bool:
        """Copy a finished build of the same recipe, unless its files are no longer whole."""
        try:
            for part in twin.record.parts:
                self.save(part, twin.path(part), shutil.copyfile)
        except FileNotFoundError:
            return False
        if any(self.record.parts[p].sha256 != s.sha256 for p, s in twin.record.parts.items()):
            return False
        for name in ("checks", "notes", "stand_ins", "metadata"):
            setattr(self.record, name, getattr(twin.record, name))
        return True
