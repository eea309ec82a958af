"""The verdicts of data checks."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from foretell.errors import listing


@dataclass(frozen=True)
class Verdict:
    """Whether a check passed, one sentence on what it saw, and the figures behind that.

    The stage that declares a check gives it its name and says whether it blocks.
    """

    passed: bool
    message: str
    figures: dict[str, float] = field(default_factory=dict)


Verdicts = Mapping[str, Verdict]
"""By the name of the check."""


def over_weather_years(by_year: Mapping[int, Verdicts]) -> Verdicts:
    """Combine the weather years' verdicts into one for each check.

    A check fails if it fails in any year. Its message names those years and quotes the first.
    """
    if len(by_year) == 1:
        return next(iter(by_year.values()))
    combined = {}
    for name in dict.fromkeys(name for verdicts in by_year.values() for name in verdicts):
        of_year = {year: verdicts[name] for year, verdicts in by_year.items() if name in verdicts}
        failed = [year for year, verdict in of_year.items() if not verdict.passed]
        year = (failed or list(of_year))[0]
        scope = f"Fails in {listing(failed)}" if failed else "Holds in each weather year"
        message = f"{scope}. In {year}: {of_year[year].message}"
        combined[name] = replace(of_year[year], message=message)
    return combined


def first_failure(verdicts: Iterable[Verdict], otherwise: Verdict) -> Verdict:
    """The first of `verdicts` that fails, if any does."""
    return next((verdict for verdict in verdicts if not verdict.passed), otherwise)


def as_plain_data(by_year: Mapping[int, Verdicts]) -> dict[str, Any]:
    """Verdicts by weather year, to be kept as JSON."""
    return {str(y): {n: asdict(v) for n, v in each.items()} for y, each in by_year.items()}


def from_plain_data(data: Mapping[str, Any]) -> dict[int, Verdicts]:
    """The inverse of `as_plain_data`."""
    return {int(y): {n: Verdict(**v) for n, v in each.items()} for y, each in data.items()}
