"""EIA-861, the Census, NOAA and TELL's archives. Each function returns paths by key of `inputs`."""

import itertools
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from foretell.errors import ForetellError, listing, note
from foretell.sources.fetching.archives import MAX_ARCHIVE_BYTES, unpack
from foretell.sources.fetching.download import ATTEMPTS, Client, NotPublished
from foretell.sources.fetching.inventory import InputPaths, inputs_among
from foretell.sources.fetching.session import Session
from foretell.sources.packing import PARQUET_MAGIC, ZIP_MAGIC

_EIA861 = "https://www.eia.gov/electricity/data/eia861"
_CENSUS = "https://www2.census.gov/programs-surveys/popest/datasets"
_OLDEST_VINTAGE = 2023
"""The earliest estimates of the 2020s that will do. Each vintage comes out the next spring."""
_NOAA_DAYS = "https://noaa-nclimgrid-daily-pds.s3.amazonaws.com/EpiNOAA/v1-0-0/parquet/cty"
_ZENODO = "https://zenodo.org"


def eia861(session: Session, years: Sequence[int]) -> InputPaths:
    """EIA-861's zip files, which the reader takes as they are."""
    for year in years:
        session.cache.get(f"eia861/f861{year}.zip", partial(_save_eia861, session))
    return {"eia861": [session.cache.folder / "eia861"]}


def _save_eia861(session: Session, path: Path) -> str:
    """Download a year from whichever of EIA's two addresses has it.

    The wrong address may fail in any way, even as if it were busy. So each gets one try before
    either gets its retries.
    """
    urls = [f"{_EIA861}/{folder}/{path.name}" for folder in ("archive/zip", "zip")]
    failures: dict[str, ForetellError] = {}
    for attempts, url in itertools.product((1, ATTEMPTS), urls):
        if not isinstance(failures.get(url), NotPublished):
            try:
                return session.save(url, path, starts_like=ZIP_MAGIC, attempts=attempts)
            except ForetellError as error:
                failures[url] = error
    raise ForetellError(". Also tried ".join(map(str, failures.values())))


def census(session: Session, years: Sequence[int]) -> InputPaths:
    """The Census Bureau's county estimates for the 2010s, and its latest for the 2020s."""

    def get(first: int, last: int) -> None:
        name = f"co-est{last}-alldata.csv"
        url = f"{_CENSUS}/{first}-{last}/counties/totals/{name}"
        session.cache.get(f"census/{name}", partial(session.save, url, starts_like=b"SUMLEV"))

    get(2010, 2020)
    for last in range(session.today.year - 1, _OLDEST_VINTAGE - 1, -1):
        try:
            get(2020, last)
            break
        except NotPublished:
            if last == _OLDEST_VINTAGE:
                raise
    return {"population": [session.cache.folder / "census"]}


def noaa_daily(session: Session, years: Sequence[int]) -> InputPaths:
    """NOAA's daily highs and lows by county, in a file for each month.

    NOAA takes some weeks over a month, so those of the last half year may be absent.
    """
    today, absent = session.today, []
    for year, month in itertools.product(years, range(1, 13)):
        months_ago, name = 12 * (today.year - year) + today.month - month, f"{year}{month:02d}"
        url = f"{_NOAA_DAYS}/YEAR={year}/STATUS=scaled/{name}.parquet"
        try:
            if months_ago > 0:
                save = partial(session.save, url, starts_like=PARQUET_MAGIC)
                session.cache.get(f"noaa-daily/{name}.parquet", save)
        except NotPublished:
            if months_ago > 6:
                raise
            absent.append(f"{year}-{month:02d}")
    if not any((folder := session.cache.folder / "noaa-daily").glob("*.parquet")):
        raise ForetellError(f"NOAA has not yet published any month of {listing(years)}")
    if absent:
        note(f"NOAA has not yet published the county days of {listing(absent)}")
    return {"daily_weather": [folder]}


def zenodo_archive(record: int, name: str, session: Session, years: Sequence[int]) -> InputPaths:
    """One of TELL's archives, checked against Zenodo's record and unpacked."""

    def save(path: Path) -> str:
        md5 = _published_md5(session.client, record, name)
        url = f"{_ZENODO}/records/{record}/files/{name}"
        return session.save(url, path, starts_like=ZIP_MAGIC, most_bytes=MAX_ARCHIVE_BYTES, md5=md5)

    archive = session.cache.get(f"tell/{name}", save)
    folder = archive.with_suffix("")
    inputs = inputs_among(unpack(archive, folder), folder)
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
