"""What the store remembers about one build of one asset."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from foretell.store.fingerprints import Fingerprint, digest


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

    The two versions, `settings`, `inputs` and `upstream` decide whether it is still current.
    `parts` names the files kept in the store, so that a later asset can depend on one of them
    alone; `outputs` are the files written under `output_dir`. A build that failed has an `error`.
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
    code_version: str = "1"
    build_id: str = field(default_factory=lambda: secrets.token_hex(8))

    def version(self, parts: Sequence[str] = ()) -> str:
        """A hash of the content: of the named parts (present or not), or of everything."""
        hashes = self.hashes()
        return digest([{n: hashes[n] for n in parts or hashes if n in hashes}, self.stand_ins])

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each of its files."""
        return {name: seen.sha256 for name, seen in (self.parts | self.outputs).items()}

    def code(self) -> tuple[str, str]:
        """The versions of foretell and of the asset's own code."""
        return self.foretell_version, self.code_version

    def origin(self) -> dict[str, Any]:
        """What went in, as plain data."""
        inputs = [seen.sha256 for files in self.inputs.values() for seen in files.values()]
        given = {"settings": self.settings, "inputs": inputs, "upstream": self.upstream}
        return {"code": self.code(), **given}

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
        fields["inputs"] = {name: _fingerprints(files) for name, files in fields["inputs"].items()}
        fields |= {name: _fingerprints(fields[name]) for name in ("parts", "outputs")}
        fields["checks"] = [CheckResult(**check) for check in fields["checks"]]
        return cls(**fields)


def _fingerprints(files: dict[str, dict[str, str]]) -> dict[str, Fingerprint]:
    return {name: Fingerprint(**entry) for name, entry in files.items()}


def stored_path(folder: Path, asset: str, part: str, sha256: str) -> Path:
    """Parts are named by content, so a new build never overwrites what another run is reading."""
    return folder / f"{asset}.{sha256[:16]}{Path(part).suffix}"
