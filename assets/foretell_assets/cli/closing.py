"""The lines that end a run or a dry run."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from foretell.runs.runner import Plan
from foretell.runs.summary import RunSummary
from foretell.scenarios import Partition, format_partitions
from foretell.stages import STAGES

_MOST_HEADLINES = 16
_PERTURBED = "  with perturbations"


def plan_lines(plan: Plan) -> Iterator[str]:
    """What would be built and why, with partitions that share a reason on one line."""
    if not plan.stale:
        yield "Nothing to do: everything is up to date."
        return
    grouped: dict[tuple[str, str], list[Partition]] = {}
    for outcome in plan.stale:
        partitions = grouped.setdefault((outcome.asset, outcome.reason), [])
        partitions += [outcome.partition] if outcome.partition else []
    order = {name: place for place, name in enumerate(STAGES)}
    yield "Would run:"
    for asset, reason in sorted(grouped, key=lambda pair: order.get(pair[0], len(order))):
        partitions = grouped[asset, reason]
        yield f"  {asset:<18} {reason}" + (
            f"  [{format_partitions(partitions)}]" if partitions else ""
        )
    if (needed_gb := sum(plan.needed_bytes.values()) / 1e9) >= 0.005:
        yield f"It would need about {needed_gb:,.2f} GB of disk."


def summary_lines(summary: RunSummary) -> Iterator[str]:
    """National energy and peak, the work done, checks, stand-ins, and where the files are."""
    partitions = sorted(summary.headlines)
    if summary.is_regional:
        yield "\n`foretell peaks` prints the regions' energy and peaks.\n"
    elif partitions:
        area = "Served counties" if "states_have_load" in summary.warnings else "United States"
        shown = partitions if len(partitions) <= _MOST_HEADLINES else _first_and_last(partitions)
        rows = [
            (label, headlines[partition])
            for partition in shown
            for label, headlines in (
                (str(partition), summary.headlines),
                (_PERTURBED, summary.perturbed_headlines),
            )
            if partition in headlines
        ]
        width = max(len(area), *(len(label) for label, _ in rows))
        yield f"\n{area:<{width}}  {'Energy':>11}  {'Peak':>12}  Hour ending (UTC)"
        for label, (energy_twh, peak_mwh, peak_time) in rows:
            yield f"{label:<{width}}  {energy_twh:7,.1f} TWh  {peak_mwh:9,.0f} MW  {peak_time}"
        for partition, sentence in sorted(summary.planning_peaks.items())[:_MOST_HEADLINES]:
            yield f"{partition}: {sentence}."
            if perturbed := summary.perturbed_planning_peaks.get(partition):
                yield f"{_PERTURBED}: {perturbed}."
        yield ""
    built = len(summary.built)
    yield f"Built {built:,} asset{'s' * (built != 1)}." if built else "Nothing was out of date."
    warned = sum(count for _, count in summary.warnings.values())
    yield f"Checks: {summary.checks_passed:,} passed" + (f", {warned:,} warned." if warned else ".")
    for name, (message, count) in summary.warnings.items():
        yield f"Warning: {name}{message}" + (f" (and {count - 1:,} more)" if count > 1 else "")
    yield from (f"Note: {note}" for note in summary.notes)
    yield from (f"Stand-in: {stand_in}." for stand_in in summary.stand_ins)
    if partitions:
        only = (partitions[0].scenario, str(partitions[0].year)) if len(partitions) == 1 else ()
        yield f"Files: {summary.output_dir.joinpath(*only)}"
        if summary.perturbed_folder:
            yield f"Perturbed load is in {summary.perturbed_folder}/ there."


def _first_and_last(partitions: Iterable[Partition]) -> Iterator[Partition]:
    for _, group in groupby(partitions, key=lambda partition: partition.scenario):
        years = list(group)
        yield from dict.fromkeys((years[0], years[-1]))
