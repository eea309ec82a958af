"""Fetching EIA-930, from the bulk files or the API.

BAs' demand up to the models' last year goes to `inputs.demand`. Later years and all subregions go
to `inputs.recent_demand`, in a folder of their own, so that fetching them retrains nothing.
"""

import calendar
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from time import sleep
from typing import Any

from foretell.errors import ForetellError, listing, note
from foretell.files import write_text
from foretell.sources.fetching.download import Client, NotPublished
from foretell.sources.fetching.inventory import InputPaths
from foretell.sources.fetching.session import Session

_BULK = "https://www.eia.gov/electricity/gridmonitor/sixMonthFiles"
_BULK_STARTS = {"BALANCE": date(2015, 7, 1), "SUBREGION": date(2018, 7, 1)}
_API = "https://api.eia.gov/v2/electricity/rto"
_PAGE_ROWS = 5000
_PAUSE_S = 0.41  # EIA allows 9,000 requests an hour
_LATE_REPORTS = timedelta(days=31)  # for how long after a period late reports are expected


@dataclass(frozen=True)
class _Route:
    """A route of the API: how its files are named, and the fields that tell its records apart."""

    url: str
    file_prefix: str
    facets: dict[str, str]
    key_fields: tuple[str, ...]


_BAS = _Route(
    f"{_API}/region-data/data/", "region-data_D", {"facets[type][]": "D"}, ("period", "respondent")
)
_SUBREGIONS = _Route(
    f"{_API}/region-sub-ba-data/data/", "region-sub-ba-data", {}, ("period", "parent", "subba")
)


def bulk(session: Session, years: Sequence[int]) -> InputPaths:
    """Fetch the six-month BALANCE and SUBREGION files."""
    files, lacking = [], []
    for year in years:
        halves = {"Jan_Jun": (date(year, 1, 1), date(year, 6, 30))}
        halves["Jul_Dec"] = (date(year, 7, 1), date(year, 12, 31))
        for kind, start in _BULK_STARTS.items():
            subregions = kind == "SUBREGION"
            folder = _folder(session, "eia930", year, subregions=subregions)
            for half, (first, last) in halves.items():
                if not start <= first <= session.today:
                    continue
                name = f"EIA930_{kind}_{year}_{half}.csv"
                save = partial(session.save, f"{_BULK}/{name}", starts_like=b"Balancing Authority")
                if file := _get(session, f"{folder}/{name}", save, last, subregions=subregions):
                    files.append(file)
                elif subregions:
                    lacking.append(f"{year} {half}")
                else:
                    note(f"EIA has no file for {year} {half} yet")
    return _inputs(session, files, years, lacking)


def api(session: Session, years: Sequence[int]) -> InputPaths:
    """Fetch the reported demand of BAs and of subregions, into a file for each month."""
    files, lacking = [], []
    for route, label in ((_BAS, "BAs"), (_SUBREGIONS, "subregions")):
        for year in years:
            folder = _folder(session, "eia930-api", year, subregions=route is _SUBREGIONS)
            months = [month for month in range(1, 13) if date(year, month, 1) <= session.today]
            bar = session.add_bar(f"EIA-930 API, {label}, {year} (months)")
            for month in months:
                last = date(year, month, calendar.monthrange(year, month)[1])
                name = f"{folder}/{route.file_prefix}_{last:%Y-%m}.json"
                save = partial(_save_month, session.client, route, last)
                if file := _get(session, name, save, last, subregions=route is _SUBREGIONS):
                    files.append(file)
                elif route is _SUBREGIONS:
                    lacking.append(f"{last:%Y-%m}")
                else:
                    note(f"EIA's API has no demand for {last:%Y-%m} yet")
                bar(month, len(months))
    return _inputs(session, files, years, lacking)


def _get(
    session: Session, name: str, save: Callable[[Path], str], last_day: date, *, subregions: bool
) -> Path | None:
    """One period's file, or None if EIA lacks it. Only the BAs' older periods must be there."""
    final = last_day + _LATE_REPORTS < session.today
    try:
        return session.cache.get(name, save, final=final)
    except NotPublished:
        if final and not subregions:
            raise
        return None


def _folder(session: Session, source: str, year: int, *, subregions: bool) -> str:
    return f"{source}-recent" if subregions or year > session.last_model_year else source


def _inputs(
    session: Session, files: list[Path], years: Sequence[int], lacking: list[str]
) -> InputPaths:
    if lacking:
        note(f"EIA has no subregion demand for {listing(lacking)}")
    if recent := [year for year in years if year > session.last_model_year]:
        note(
            f"The demand of {listing(recent)} goes to inputs.recent_demand, and the models stay as "
            "they are. To train on it, set model.train_years and model.test_years, and fetch again"
        )
    return {
        "recent_demand" if folder.name.endswith("-recent") else "demand": [folder]
        for folder in sorted({file.parent for file in files})
    }


def _save_month(client: Client, route: _Route, last_day: date, path: Path) -> str:
    query = {
        "frequency": "hourly",
        "data[0]": "value",
        **route.facets,
        "start": f"{last_day:%Y-%m}-01T00",
        "end": f"{last_day}T23",
        # Without a total order, pages may repeat some records and skip others.
        **{f"sort[{rank}][column]": field for rank, field in enumerate(route.key_fields)},
        **{f"sort[{rank}][direction]": "asc" for rank in range(len(route.key_fields))},
        "length": _PAGE_ROWS,
    }
    where = f"{client.address(route.url)}, {last_day:%Y-%m}"
    records: dict[tuple[str, ...], Any] = {}
    while True:
        sleep(_PAUSE_S)
        reply = client.json(route.url, query | {"offset": len(records)}, keyed=True)
        try:
            response = reply["response"]
            total = int(response["total"])
            page = {
                tuple(row[field] for field in route.key_fields): row for row in response["data"]
            }
        except (KeyError, TypeError, ValueError):
            raise ForetellError(f"{where}: unexpected reply {json.dumps(reply):.300}") from None
        if not total:
            raise NotPublished(f"{where}: has no demand")
        if not page or len(page) < len(response["data"]) or records.keys() & page.keys():
            raise ForetellError(
                f"{where}: the pages do not add up after {len(records):,} of {total:,} records; "
                "EIA may be updating them. Run the same command later"
            )
        records |= page
        if len(records) >= total:
            break
    # The reply's `request` part echoes the API key, so only `response` is kept.
    write_text(path, json.dumps({"response": response | {"data": list(records.values())}}))
    return client.address(route.url)
