"""What a run did, in the few facts that its closing lines need."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from foretell.errors import ForetellError, InputError
from foretell.runs.builder import Outcome
from foretell.scenarios import Partition, format_partitions


class Headline(NamedTuple):
    """The nation's energy and peak in one scenario-year."""

    energy_twh: float
    peak_mwh: float
    peak_time_utc: str


@dataclass
class RunSummary:
    """What a run did, as `foretell.run` returns it.

    Its dictionaries are keyed by (`scenario`, `year`), apart from `warnings`.

    Attributes:
        output_dir: The folder that holds the files.
        headlines: The nation's `energy_twh`, `peak_mwh` and `peak_time_utc`.
        built: The (asset, scenario-year) pairs that were built. The scenario-year is None for an
            asset that all share.
        failures: The reason why each failed scenario-year failed.
        checks_passed: How many checks passed, counting those of the assets that were fresh.
        warnings: By the name of each check that failed without blocking, its first message and how
            often it failed.
        stand_ins: What took the place of inputs that were not given.
        notes: Remarks about input that was accepted.
        perturbed_folder: The name of the folder of the what-if's files, if there is a what-if.
        is_regional: Whether `regions` narrowed the run. The nation's figures are then sums of the
            BAs that those regions need.
        planning_peaks: A sentence on the nation's peak over the weather years.
        perturbed_headlines: The same as `headlines`, with the what-if.
        perturbed_planning_peaks: The same as `planning_peaks`, with the what-if.
    """

    output_dir: Path
    headlines: dict[Partition, Headline] = field(default_factory=dict)
    built: list[tuple[str, Partition | None]] = field(default_factory=list)
    failures: dict[Partition, str] = field(default_factory=dict)
    checks_passed: int = 0
    warnings: dict[str, tuple[str, int]] = field(default_factory=dict)
    stand_ins: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    perturbed_folder: str | None = None
    is_regional: bool = False
    planning_peaks: dict[Partition, str] = field(default_factory=dict)
    perturbed_headlines: dict[Partition, Headline] = field(default_factory=dict)
    perturbed_planning_peaks: dict[Partition, str] = field(default_factory=dict)
    _only_bad_input: bool = True

    def raise_failures(self) -> None:
        """Raise an error that lists each failed scenario-year with its reason, if any failed.

        Raises:
            InputError: If every failure was due to bad input.
            ForetellError: If any was not.
        """
        if not self.failures:
            return
        by_reason: dict[str, list[Partition]] = {}
        for partition, reason in self.failures.items():
            by_reason.setdefault(reason, []).append(partition)
        lines = [
            f"  {format_partitions(partitions)}: {reason}"
            for reason, partitions in by_reason.items()
        ]
        count = len(self.failures)
        heading = f"{count:,} scenario-year{'s' * (count > 1)} failed:"
        raise (InputError if self._only_bad_input else ForetellError)("\n".join([heading, *lines]))


def tally(summary: RunSummary, outcomes: Iterable[Outcome]) -> None:
    """Add outcomes to a summary."""
    headlines = {"state_scaling": summary.headlines, "perturbed_load": summary.perturbed_headlines}
    sentences = {
        "planning_peaks": summary.planning_peaks,
        "perturbed_weather_years": summary.perturbed_planning_peaks,
    }
    for outcome in outcomes:
        if outcome.status == "built":
            summary.built.append((outcome.asset, outcome.partition))
        if outcome.status == "failed" and outcome.partition:
            summary.failures.setdefault(outcome.partition, f"{outcome.asset}: {outcome.reason}")
            summary._only_bad_input &= outcome.bad_input
        if not (record := outcome.record):
            continue
        for check in record.checks:
            summary.checks_passed += check.passed
            if not check.passed and not check.blocking:
                where = f" in {outcome.partition}" if outcome.partition else ""
                first, count = summary.warnings.get(check.name, (f"{where}: {check.message}", 0))
                summary.warnings[check.name] = first, count + 1
        summary.stand_ins += [text for text in record.stand_ins if text not in summary.stand_ins]
        summary.notes += [text for text in record.notes if text not in summary.notes]
        if record.error or not outcome.partition:
            continue
        if outcome.asset in sentences:
            sentences[outcome.asset][outcome.partition] = record.metadata["headline"]
        if outcome.asset in headlines:
            figures = (record.metadata[name] for name in Headline._fields)
            headlines[outcome.asset][outcome.partition] = Headline(*figures)
