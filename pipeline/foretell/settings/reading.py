"""Settings that decide what a file leaves ambiguous."""

import difflib
import zoneinfo
from functools import cache
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from foretell.settings.base import Section, as_list


@cache
def _zones_by_key() -> dict[str, str]:
    """List the time zones by lower-case name. It is cached, as it opens hundreds of files."""
    return {zone.casefold(): zone for zone in sorted(zoneinfo.available_timezones())}


def known_zone(name: str) -> str:
    """A time zone's name as the zone database spells it."""
    zones = _zones_by_key()
    key = name.strip().casefold().replace(" ", "_")
    if key in zones:
        return zones[key]
    close = [zone for zone in zones if zone.endswith(f"/{key}")]
    close += difflib.get_close_matches(key, zones, n=1, cutoff=0.8)
    hint = f"Did you mean {zones[close[0]]}?" if close else "Give one such as America/Chicago"
    raise ValueError(f"{name!r} is not the name of a time zone. {hint}")


TimeZone = Annotated[str, AfterValidator(known_zone)]

Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
"""A column's or a sheet's name. YAML makes a number of one such as 2019."""

Names = Annotated[tuple[Name, ...], BeforeValidator(as_list)]
"""One name, or a list of them."""


class ReadingSettings(Section):
    """How to read what a file leaves ambiguous: the `reading` section of the settings.

    Whatever a file states or proves about itself comes before these settings.

    Attributes:
        demand_column: Which of EIA-930's two series to take from a file that has both:
            ``"adjusted"`` (the default) or ``"reported"``.
        timezone: The time zone, such as ``"America/Chicago"``, of stamps that carry none and are
            not labelled UTC.
        stamps: Which end of its interval a stamp marks, in load tables that do not say:
            ``"hour_ending"`` (the default) or ``"hour_beginning"``.
        date_order: ``"day_first"`` or ``"month_first"``, for a date such as 01/02/2019 in a file
            with no day above 12.
        decimal: The decimal mark, ``"."`` or ``","``, for a file in which no number shows it.
        encoding: The encoding of text that has no byte-order mark and is not UTF-8.
        time_column: The column of stamps, or of dates, in a table that has several.
        series_column: The column that names each row's series or region, in a long table.
        value_column: The column or columns of load.
        sheet: The one sheet of a workbook to read.
        weight_column: The column of shares or weights, in a table of zones, buses or stations.
        place_weights: Each weather station's weight in its BA's weather, by the station's label or
            a word of its file's name.

    Example:
        >>> from foretell.settings import ReadingSettings
        >>> reading = ReadingSettings(timezone="america/chicago", value_column="Load")
        >>> reading.timezone, reading.value_column, reading.stamps
        ('America/Chicago', ('Load',), 'hour_ending')
    """

    demand_column: Literal["adjusted", "reported"] = "adjusted"
    timezone: TimeZone | None = None
    stamps: Literal["hour_ending", "hour_beginning"] = "hour_ending"
    date_order: Literal["day_first", "month_first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    time_column: Name | None = None
    series_column: Name | None = None
    value_column: Names = ()
    sheet: Name | None = None
    weight_column: Name | None = None
    place_weights: dict[Name, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = Field(
        default_factory=dict
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(
                f"{name!r} is not the name of a text encoding. Give one such as cp1252 or shift_jis"
            ) from None
        return name
