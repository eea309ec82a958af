"""What a stage declares about its result as it works: stand-ins, and figures for the UI."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Provenance:
    """The stand-ins that a result rests on, and plain data that describe it."""

    stand_ins: set[str] = field(default_factory=set)
    metadata: dict[str, Any] = field(default_factory=dict)


_collected: ContextVar[Provenance | None] = ContextVar("provenance", default=None)


@contextmanager
def collect_provenance(inherited_stand_ins: Iterable[str] = ()) -> Iterator[Provenance]:
    """Gather what is declared in this thread while the block runs."""
    token = _collected.set(provenance := Provenance(set(inherited_stand_ins)))
    try:
        yield provenance
    finally:
        _collected.reset(token)


def declare_stand_in(description: str) -> None:
    """Say that the result, and so everything made from it, rests on a stand-in."""
    (_collected.get() or Provenance()).stand_ins.add(description)


def declared_stand_ins() -> list[str]:
    """The stand-ins so far, those of the inputs included."""
    return sorted((_collected.get() or Provenance()).stand_ins)


def describe(**metadata: Any) -> None:
    """Add plain values or paths to the metadata in the record of the build under way."""
    (_collected.get() or Provenance()).metadata.update(metadata)
