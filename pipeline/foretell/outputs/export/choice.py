"""Choosing which finished run to export."""

from collections.abc import Collection, Sequence

from foretell.errors import InputError, listing


def choose_run(
    finished: Sequence[tuple[str, int]],
    scenario: str | None,
    year: int | None,
    configured: Collection[tuple[str, int]],
) -> tuple[str, int]:
    """The one finished run that fits what was asked or, of several, the one in the settings."""
    if not finished:
        raise InputError("There is no projection to export yet: run `foretell run` first")
    fitting = [(s, y) for s, y in finished if scenario in (None, s) and year in (None, y)]
    for runs in (fitting, [run for run in fitting if run in configured]):
        if len(runs) == 1:
            return runs[0]
    choices = listing(f"{s} {y}" for s, y in fitting or finished)
    if fitting:
        raise InputError(f"Choose one run with --scenario and --year, from: {choices}")
    asked = " ".join(str(part) for part in (scenario, year) if part is not None)
    raise InputError(f"`foretell run` has made no projection for {asked}. It has made: {choices}")
