"""The project that the assets and jobs work on."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from foretell.errors import ForetellError, explain
from foretell.settings.loading import load_settings
from foretell.settings.root import Settings
from foretell_assets.dead_runs import keep_alive


@contextmanager
def as_failure() -> Iterator[None]:
    """Show an error that a user can act on as the step's failure, with no retry."""
    try:
        yield
    except (ForetellError, OSError) as error:
        raise dg.Failure(explain(error), allow_retries=False) from None


class Project(dg.ConfigurableResource):
    """A foretell project: its settings file, which names the inputs and the store."""

    settings_file: str | None = None

    def setup_for_execution(self, context: dg.InitResourceContext) -> None:
        """Every run of foretell's takes this resource, so that is where it takes its lock."""
        if context.run and context.instance:
            keep_alive(self, context.instance, context.run.run_id)

    def settings(self) -> Settings:
        """Read the settings afresh, so that an edit counts from the next run on."""
        with as_failure():
            return load_settings(self.settings_file)
