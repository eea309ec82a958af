"""What each publisher offers and where. Each function returns paths by key of `inputs`."""

import calendar
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from time import sleep
from typing import Any

from foretell.errors import ForetellError, note
from foretell.files import write_text
from foretell.parallel import Progress
from foretell.sources import limits
from foretell.sources.fetching.archives import MAX_ARCHIVE_BYTES, unpack
from foretell.sources.fetching.cache import DownloadCache
from foretell.sources.fetching.download import Client, NotPublished
from foretell.sources.fetching.inventory import InputPaths, inputs_among
from foretell.sources.packing import ZIP_MAGIC

_BULK = "https://www.eia.gov/electricity/gridmonitor/sixMonthFiles"
_API = "https://api.eia.gov/v2/electricity/rto/region-data/data/"
_EIA861 = "https://www.eia.gov/electricity/data/eia861"
_CENSUS = "https://www2.census.gov/programs-surveys/popest/datasets"
_CENSUS_VINTAGES = ((2010, 2020), (2020, 2023))
_ZENODO = "https://zenodo.org"

_BULK_START = date(2015, 7, 1)
_PAGE_ROWS = 5000
_PAUSE_S = 0.41  # EIA allows 9,000 requests an hour
_SETTLING = timedelta(days=31)  # for how long after a period late reports are expected


@dataclass(frozen=True)
class Session:
    """What every download needs. `add_bar` makes a progress bar from its label."""

    client: Client
    cache: DownloadCache
    add_bar: Callable[[str], Progress]
    today: date

    def save(
        self,
        url: str,
        path: Path,
        *,
        starts_like: bytes,
        most_bytes: int = limits.MAX_FILE_BYTES,
        md5: str | None = None,
    ) -> str:
        """Download a file, and return the address that it came from.

        Most publishers give no checksum, so the first line at least must hold `starts_like`.
        """
        bar = self.add_bar(f"{path.name} (kB)")
        incoming, address = path.with_name(f".{path.name}"), self.client.address(url)
        self.client.download(
            url, incoming, lambda done, total: bar(done // 1000, total // 1000), most_bytes, md5
        )
        with incoming.open("rb") as stream:
            is_expected = starts_like in stream.readline(2**16)
        if not is_expected:
            incoming.unlink()
            raise ForetellError(f"{address}: is not the kind of file that was asked for")
        incoming.replace(path)
        return address


def eia930_bulk(session: Session, years: Sequence[int]) -> InputPaths:
    """EIA-930's six-month files."""
    for year in years:
        halves = {"Jan_Jun": (date(year, 1, 1), date(year, 6, 30))}
        halves["Jul_Dec"] = (date(year, 7, 1), date(year, 12, 31))
        for half, (first, last) in halves.items():
            if _BULK_START <= first <= session.today:
                name = f"EIA930_BALANCE_{year}_{half}.csv"
                save = partial(session.save, f"{_BULK}/{name}", starts_like=b"Balancing Authority")
                session.cache.get(f"eia930/{name}", save, final=last + _SETTLING < session.today)
    return {"demand": [session.cache.folder / "eia930"]}


def eia930_api(session: Session, years: Sequence[int]) -> InputPaths:
    """Reported demand from EIA's API, in a file for each month."""
    for year in years:
        months = [month for month in range(1, 13) if date(year, month, 1) <= session.today]
        bar = session.add_bar(f"EIA-930 API, {year} (months)")
        for month in months:
            last = date(year, month, calendar.monthrange(year, month)[1])
            name = f"eia930-api/region-data_D_{last:%Y-%m}.json"
            final = last + _SETTLING < session.today
            try:
                session.cache.get(name, partial(_save_month, session.client, last), final=final)
            except NotPublished:
                if final:
                    raise
                note(f"EIA's API has no demand for {last:%Y-%m} yet")
            bar(month, len(months))
    folder = session.cache.folder / "eia930-api"
    return {"demand": [folder]} if folder.is_dir() else {}


def _save_month(client: Client, last_day: date, path: Path) -> str:
    query = {
        "frequency": "hourly",
        "data[0]": "value",
        "facets[type][]": "D",
        "start": f"{last_day:%Y-%m}-01T00",
        "end": f"{last_day}T23",
        # Without a total order, pages may repeat some records and skip others.
        "sort[0][column]": "period",
        "sort[0][direction]": "asc",
        "sort[1][column]": "respondent",
        "sort[1][direction]": "asc",
        "length": _PAGE_ROWS,
    }
    where = f"{client.address(_API)}, {last_day:%Y-%m}"
    records: dict[tuple[str, str], Any] = {}
    while True:
        sleep(_PAUSE_S)
        reply = client.json(_API, query | {"offset": len(records)}, keyed=True)
        try:
            response = reply["response"]
            total = int(response["total"])
            page = {(row["period"], row["respondent"]): row for row in response["data"]}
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
    return client.address(_API)


def eia861(session: Session, years: Sequence[int]) -> InputPaths:
    """EIA-861's zip files, which the reader takes as they are."""

    def save(path: Path) -> str:
        try:
            return session.save(f"{_EIA861}/archive/zip/{path.name}", path, starts_like=ZIP_MAGIC)
        except NotPublished:  # Recent years are not in the archive yet.
            return session.save(f"{_EIA861}/zip/{path.name}", path, starts_like=ZIP_MAGIC)

    for year in years:
        session.cache.get(f"eia861/f861{year}.zip", save)
    return {"eia861": [session.cache.folder / "eia861"]}


def census(session: Session, years: Sequence[int]) -> InputPaths:
    """The Census Bureau's county estimates for 2010-2023."""
    for first, last in _CENSUS_VINTAGES:
        name = f"co-est{last}-alldata.csv"
        url = f"{_CENSUS}/{first}-{last}/counties/totals/{name}"
        session.cache.get(f"census/{name}", partial(session.save, url, starts_like=b"SUMLEV"))
    return {"population": [session.cache.folder / "census"]}


def zenodo_archive(record: int, name: str, session: Session, years: Sequence[int]) -> InputPaths:
    """One of TELL's archives, checked against Zenodo's record and unpacked."""

    def save(path: Path) -> str:
        md5 = _published_md5(session.client, record, name)
        url = f"{_ZENODO}/records/{record}/files/{name}"
        return session.save(url, path, starts_like=ZIP_MAGIC, most_bytes=MAX_ARCHIVE_BYTES, md5=md5)

    archive = session.cache.get(f"tell/{name}", save)
    inputs = inputs_among(unpack(archive, archive.with_suffix("")), archive.with_suffix(""))
    if not inputs:
        raise ForetellError(f"{archive}: was unpacked, but holds no input that is known by name")
    return inputs


def _published_md5(client: Client, record: int, name: str) -> str:
    url = f"{_ZENODO}/api/records/{record}"
    reply = client.json(url)
    try:
        checksums = {file["key"]: file["checksum"] for file in reply["files"]}
        match = re.fullmatch(r"(?:md5:)?([0-9a-f]{32})", checksums[name])
    except (KeyError, TypeError):
        match = None
    if not match:
        raise ForetellError(f"{client.address(url)}: gives no MD5 checksum for {name}")
    return match[1]
