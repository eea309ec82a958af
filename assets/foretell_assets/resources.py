"""The one resource that every asset and job needs."""

import dagster as dg

from foretell.errors import InputError
from foretell.settings.loading import load_settings
from foretell.settings.root import Settings


class Project(dg.ConfigurableResource):
    """A foretell project: its settings file, which names the inputs and the store."""

    settings_file: str | None = None

    def settings(self) -> Settings:
        """Read the settings afresh, so that an edit counts from the next run on."""
        try:
            return load_settings(self.settings_file)
        except InputError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
