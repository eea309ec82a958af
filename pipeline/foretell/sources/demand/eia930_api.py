"""Saved replies of EIA's API v2, as tables.

A reply echoes the user's API key, so nothing but its data is kept or quoted.
"""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa

from foretell.errors import InputError
from foretell.settings.reading import ReadingSettings
from foretell.sources import limits
from foretell.sources.tables import decoding
from foretell.sources.tables.cells import shown
from foretell.sources.tables.grids import Grid
from foretell.sources.tables.table import Table

_FIELDS = ("period", "respondent", "type", "value", "value-units")
_SUBREGION_FIELDS = ("period", "parent", "subba", "value", "value-units")


class NotDemand(InputError):
    """A sound file that holds something other than hourly demand."""


def is_json(path: Path, reading: ReadingSettings) -> bool:
    """Whether a text file starts as JSON does."""
    start = decoding.read_utf8(path, reading.encoding, most_bytes=256).lstrip()
    return start.startswith(b"{") or b"".join(start.split()).startswith((b"[{", b"[]"))


def read_reply(path: Path, reading: ReadingSettings) -> Table:
    """The records of a reply, or of a bare list of them."""
    content = decoding.read_utf8(path, reading.encoding, limit_bytes=limits.MAX_JSON_BYTES)
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON, or was cut short ({error})") from error
    if isinstance(reply, dict) and (refusal := reply.get("error")):
        code = refusal.get("code") if isinstance(refusal, dict) else None
        cause = f" ({shown(code)})" if code else ""
        raise NotDemand(f"{path}: is an error reply of EIA's API{cause}, and holds no data")
    response = reply.get("response", reply) if isinstance(reply, dict) else {"data": reply}
    records = response.get("data") if isinstance(response, dict) else None
    if not isinstance(records, list) or not all(isinstance(r, dict) for r in records):
        raise NotDemand(f"{path}: is not a reply of EIA's API: it has no list at response.data")
    if "hourly" not in str(response.get("frequency", "hourly")):
        raise NotDemand(f"{path}: holds {shown(response['frequency'])} data, not hourly")
    if any("respondent" in r and "type" in r for r in records):
        fields = _FIELDS
    elif any("subba" in r for r in records):
        fields = _SUBREGION_FIELDS
    else:
        raise NotDemand(
            f"{path}: holds no records of the API's routes region-data and region-sub-ba-data"
        )
    columns = {
        field: pa.array(["" if r.get(field) is None else str(r[field]) for r in records])
        for field in fields
    }
    return Table(path, Grid(columns, np.arange(len(records)) + 1, "record"), reading)
