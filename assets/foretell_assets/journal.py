"""Telling Dagster about builds that its own executor did not run.

A Dagster run for each of 648 partitions would spend longer on bookkeeping than on the work. So
the command line builds assets with the same steps, and logs them all as one run. The store's
records are the truth: whatever a killed run left unreported, the next one reports.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from foretell.files import write_text
from foretell.runs.builder import Outcome
from foretell.runs.records import Cell, Record
from foretell.runs.steps import STEPS
from foretell.runs.store import Store
from foretell.settings.root import Settings

if TYPE_CHECKING:
    import dagster as dg

    from foretell_assets.run_log import RunLog


@dataclass(frozen=True)
class Journal:
    """Reports each build once. What has been reported is noted in the instance's `home`."""

    store: Store
    home: Path
    run_log: Callable[[], "RunLog"]

    def report(self, outcomes: Iterable[Outcome]) -> None:
        """Report the builds that Dagster has not heard of."""
        by_cell: dict[Cell | None, list[Record]] = {}
        for outcome in outcomes:
            if outcome.record:
                by_cell.setdefault(outcome.cell, []).append(outcome.record)
        for cell, records in by_cell.items():
            self._report(cell, records)

    def catch_up(self) -> None:
        """Report all that the store holds, such as what the Python API built."""
        store = self.store
        for cell in (None, *store.cells()):
            latest = (store.record(a, cell, failed=True) or store.record(a, cell) for a in STEPS)
            self._report(cell, [record for record in latest if record])

    def mark_reported(self, cell: Cell | None, records: Iterable[Record]) -> None:
        """Remember that Dagster knows of these builds."""
        builds = {record.asset: record.build_id for record in records}
        write_text(self._ledger(cell), json.dumps(self._reported(cell) | builds))

    def _report(self, cell: Cell | None, records: list[Record]) -> None:
        reported = self._reported(cell)
        if news := [record for record in records if reported.get(record.asset) != record.build_id]:
            for record in news:
                self.run_log().report(record, cell, self.store)
            self.mark_reported(cell, news)

    def _reported(self, cell: Cell | None) -> dict[str, str]:
        try:
            return json.loads(self._ledger(cell).read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            return {}

    def _ledger(self, cell: Cell | None) -> Path:
        name = f"{cell.scenario}-{cell.year}" if cell else "shared"
        return self.home / "reported" / f"{name}.json"


def journal_within(
    context: "dg.AssetExecutionContext | dg.OpExecutionContext", settings: Settings
) -> Journal:
    """A journal that writes into the Dagster run that is under way."""
    from foretell_assets.run_log import RunLog

    log = RunLog(context.instance, context.run.job_name, context.run.run_id)
    return Journal(Store(settings.store), Path(context.instance.root_directory), lambda: log)
