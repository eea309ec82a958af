"""What the store remembers about one build of one asset."""

import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self

from foretell.runs.fingerprints import Fingerprint, digest


class Cell(NamedTuple):
    """One partition: a scenario and a GCAM-USA target year."""

    scenario: str
    year: int

    def __str__(self) -> str:
        return f"{self.scenario} {self.year}"


def spell_cells(cells: Iterable[Cell]) -> str:
    """Name cells briefly: ``"rcp45cooler_ssp3 2020:2050, 2060; historic 2019"``."""
    phrases = []
    for scenario, group in groupby(sorted(cells), key=lambda cell: cell.scenario):
        # Consecutive years keep the same distance from their place in the list.
        runs = groupby(enumerate(cell.year for cell in group), key=lambda pair: pair[1] - pair[0])
        spans = [[year for _, year in run] for _, run in runs]
        years = ", ".join(f"{s[0]}:{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)
        phrases.append(f"{scenario} {years}")
    return "; ".join(phrases)


@dataclass(frozen=True)
class CheckResult:
    """A named check's verdict on one build."""

    name: str
    blocking: bool
    passed: bool
    message: str
    figures: dict[str, float]


@dataclass
class Record:
    """One build: what went in, what came out, and what the checks said.

    `settings`, `inputs` and `upstream` decide whether it is still current. `parts` names the
    files kept in the store, so that a later step can depend on one of them alone; `outputs`
    are the files written under `output_dir`. A build that failed has an `error`.
    """

    asset: str
    foretell_version: str
    settings: dict[str, Any]
    inputs: dict[str, dict[str, Fingerprint]]
    upstream: dict[str, str]
    parts: dict[str, Fingerprint] = field(default_factory=dict)
    outputs: dict[str, Fingerprint] = field(default_factory=dict)
    checks: list[CheckResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stand_ins: list[str] = field(default_factory=list)
    metadata: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    build_id: str = field(default_factory=lambda: secrets.token_hex(8))

    def version(self, parts: Sequence[str] = ()) -> str:
        """A hash of the content: of the named parts (present or not), or of everything."""
        files = self.parts | self.outputs
        hashes = {name: files[name].sha256 for name in parts or files if name in files}
        return digest([hashes, self.stand_ins])

    def part_path(self, folder: Path, part: str) -> Path:
        """Where a part is kept, given the store's folder for this record."""
        return stored_path(folder, self.asset, part, self.parts[part].sha256)

    def to_json(self) -> str:
        """Spell the record as JSON."""
        return json.dumps(self, default=vars)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The inverse of `to_json`."""
        fields = json.loads(text)
        fields["inputs"] = {name: _prints(files) for name, files in fields["inputs"].items()}
        fields["parts"], fields["outputs"] = _prints(fields["parts"]), _prints(fields["outputs"])
        fields["checks"] = [CheckResult(**check) for check in fields["checks"]]
        return cls(**fields)


def _prints(files: dict[str, dict[str, str]]) -> dict[str, Fingerprint]:
    return {name: Fingerprint(**entry) for name, entry in files.items()}


def stored_path(folder: Path, asset: str, part: str, sha256: str) -> Path:
    """Parts are named by content, so a new build never overwrites what another run is reading."""
    return folder / f"{asset}.{sha256[:16]}{Path(part).suffix}"
