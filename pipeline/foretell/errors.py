"""Errors that a user can act on, and notes about input that was accepted with a remark."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class ForetellError(Exception):
    """An asset could not be built, a blocking check failed, or a release does not verify.

    It is the base of all foretell's errors. Its message is written for the user, and a command
    prints it and exits with status 1.
    """


class InputError(ForetellError, ValueError):
    """A file, a setting or an argument cannot be used.

    The message says which, and what is wrong with it. A command exits with status 2.
    """


class DamagedStore(ForetellError):
    """A file of the store is not as it was written."""

    def __init__(self, path: object, fault: str, partition: tuple[str, int] | None) -> None:
        super().__init__(path, fault, partition)

    def __str__(self) -> str:
        path, fault, partition = self.args
        options = " --scenario {} --year {}".format(*partition) if partition else ""
        return f"{path} {fault}; `foretell run{options}` rebuilds it"


class DataNote(UserWarning):
    """A warning that input was accepted, but changed or skipped in a way that you should know of.

    Reading a stale result gives one too. Filter it as any warning: ``warnings.simplefilter("error",
    foretell.DataNote)`` makes each note an error.
    """


def explain(error: Exception) -> str:
    """One line that tells a user what went wrong."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ForetellError | OSError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(message: str) -> None:
    """Tell the user: through the enclosing `collect_notes`, or else as a `DataNote` warning."""
    notes = _collected.get()
    if notes is None:
        warnings.warn(message, DataNote, stacklevel=2)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Gather the notes made in this thread while the block runs."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def listing(items: Iterable[object], most: int = 10) -> str:
    """Name items in a message: ``"a, b and 12 more"``."""
    names = [str(item) for item in items]
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
