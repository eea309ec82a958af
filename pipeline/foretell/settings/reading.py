"""Settings that settle what a file leaves ambiguous."""

from typing import Literal

from foretell.settings.base import Section


class ReadingSettings(Section):
    """The `reading` section."""

    demand_column: Literal["adjusted", "reported"] = "adjusted"
    timezone: str | None = None
    stamps: Literal["hour_ending", "hour_beginning"] = "hour_ending"
    date_order: Literal["day_first", "month_first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
