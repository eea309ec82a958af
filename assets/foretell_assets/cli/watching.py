"""Watching a command's run: progress bars on screen, and its builds in Dagster."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from foretell.errors import ForetellError
from foretell.runs.runner import Observer
from foretell.runs.store import Store
from foretell.settings.root import Settings
from foretell_assets.cli.console import progress_bars
from foretell_assets.instance import check_storage, dagster_home, open_instance
from foretell_assets.journal import Journal

if TYPE_CHECKING:
    from foretell_assets.run_log import RunLog


@contextmanager
def command_journal(settings: Settings, command: str) -> Iterator[Journal]:
    """A journal for a command. Dagster is not even imported until there is something to report."""
    check_storage(settings)
    started, succeeded = time.time(), False

    @cache
    def run_log() -> "RunLog":
        from foretell_assets.run_log import RunLog

        log = RunLog(open_instance(settings), f"foretell_{command}")
        log.open()
        return log

    try:
        try:
            yield Journal(Store(settings.store), dagster_home(settings), run_log)
            succeeded = True
        finally:
            if run_log.cache_info().currsize:
                run_log().close(started, succeeded)
                run_log().instance.dispose()
    except Exception as error:
        if cause := getattr(error, "orig", None):  # what the database said to SQLAlchemy
            raise ForetellError(f"Dagster's storage failed: {cause}") from error
        raise


@contextmanager
def command_observer(settings: Settings, command: str) -> Iterator[Observer]:
    """The observer for a command that builds assets."""
    with command_journal(settings, command) as journal, progress_bars() as add_bar:
        yield Observer(add_bar, print, journal.report)
