"""What a run did, in the few facts that its closing lines need."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from foretell.errors import ForetellError, InputError
from foretell.runs.builder import Outcome
from foretell.scenarios import Partition, spell_partitions


class Headline(NamedTuple):
    """The nation's energy and peak in one scenario-year."""

    energy_twh: float
    peak_mwh: float
    peak_time_utc: str


@dataclass
class RunSummary:
    """The result of a run.

    `built` lists (asset, partition) pairs, with None for assets that all partitions share.
    `failures` gives the reason for each (scenario, year) that failed, and `warnings` the first
    message of each check that failed without blocking, with how often it did.
    `planning_peaks` gives a sentence on the nation's peak over the weather years. Those that
    are `perturbed_…` give the same with the perturbations. If the run `is_regional`, these are
    sums of the BAs that its `regions` needed, and not the nation's.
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
        """If any scenario-year failed, raise an error that lists each with its reason."""
        if not self.failures:
            return
        by_reason: dict[str, list[Partition]] = {}
        for partition, reason in self.failures.items():
            by_reason.setdefault(reason, []).append(partition)
        lines = [
            f"  {spell_partitions(partitions)}: {reason}"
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
