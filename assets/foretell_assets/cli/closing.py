"""The lines that end a run or a dry run."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from foretell.runs.records import Cell, spell_cells
from foretell.runs.runner import Plan
from foretell.runs.steps import STEPS
from foretell.runs.summary import RunSummary

_MOST_HEADLINES = 16


def plan_lines(plan: Plan) -> Iterator[str]:
    """What would be built and why, with cells that share a reason on one line."""
    if not plan.stale:
        yield "Nothing to do: everything is up to date."
        return
    grouped: dict[tuple[str, str], list[Cell]] = {}
    for outcome in plan.stale:
        cells = grouped.setdefault((outcome.asset, outcome.reason), [])
        cells += [outcome.cell] if outcome.cell else []
    order = {name: place for place, name in enumerate(STEPS)}
    yield "Would run:"
    for asset, reason in sorted(grouped, key=lambda pair: order.get(pair[0], len(order))):
        cells = grouped[asset, reason]
        yield f"  {asset:<19}{reason}" + (f"  [{spell_cells(cells)}]" if cells else "")
    if (needed_gb := sum(plan.needed_bytes.values()) / 1e9) >= 0.005:
        yield f"It would need about {needed_gb:,.2f} GB of disk."


def summary_lines(summary: RunSummary) -> Iterator[str]:
    """National energy and peak, the work done, checks, stand-ins, and where the files are."""
    cells = sorted(summary.headlines)
    if cells:
        area = "Served counties" if "states_have_load" in summary.warnings else "United States"
        width = max(len(str(label)) for label in (area, *cells))
        yield f"\n{area:<{width}}  {'Energy':>11}  {'Peak':>12}  Hour ending (UTC)"
        for cell in cells if len(cells) <= _MOST_HEADLINES else _first_and_last(cells):
            energy_twh, peak_mwh, peak_time = summary.headlines[cell]
            yield f"{cell!s:<{width}}  {energy_twh:7,.1f} TWh  {peak_mwh:9,.0f} MW  {peak_time}"
        yield ""
    built = len(summary.built)
    yield f"Built {built:,} asset{'s' * (built != 1)}." if built else "Nothing was out of date."
    warned = sum(count for _, count in summary.warnings.values())
    yield f"Checks: {summary.checks_passed:,} passed" + (f", {warned:,} warned." if warned else ".")
    for name, (message, count) in summary.warnings.items():
        yield f"Warning: {name}{message}" + (f" (and {count - 1:,} more)" if count > 1 else "")
    yield from (f"Note: {note}" for note in summary.notes)
    yield from (f"Stand-in: {stand_in}." for stand_in in summary.stand_ins)
    if cells:
        only = (cells[0].scenario, str(cells[0].year)) if len(cells) == 1 else ()
        yield f"Files: {summary.output_dir.joinpath(*only)}"
        if summary.perturbed_folder:
            yield f"Perturbed load, not in the table, is in {summary.perturbed_folder}/ there."


def _first_and_last(cells: Iterable[Cell]) -> Iterator[Cell]:
    for _, group in groupby(cells, key=lambda cell: cell.scenario):
        years = list(group)
        yield from dict.fromkeys((years[0], years[-1]))
