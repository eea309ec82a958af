"""Finding one year's EIA-861 workbooks among folders and EIA's zip files."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from foretell.errors import InputError, listing, note
from foretell.sources import limits
from foretell.sources.packing import open_zip, zipped_files
from foretell.sources.paths import TABLE_SUFFIXES, is_table, list_files, year_in_name

FIRST_YEAR = 2013  # earlier forms do not give a utility's BA

SERVICE_TERRITORY = "Service_Territory"
SALES = "Sales_Ult_Cust"
SHORT_FORM = "Short_Form"
DELIVERY_COMPANIES = "Delivery_Companies"
BALANCING_AUTHORITY = "Balancing_Authority"

# Sales_Ult_Cust_CS is another workbook: the customer-sited part of the sales.
_KINDS = {
    SERVICE_TERRITORY: re.compile(r"service[ _-]?territory"),
    SALES: re.compile(r"sales[ _-]?ult[ _-]?cust(?![ _-]?cs)"),
    SHORT_FORM: re.compile(r"short[ _-]?form"),
    DELIVERY_COMPANIES: re.compile(r"delivery[ _-]?compan"),
    BALANCING_AUTHORITY: re.compile(r"balancing[ _-]?authority"),
}


@dataclass(frozen=True)
class Workbook:
    """A file, or the `member` of a zip file."""

    path: Path
    member: str = ""

    def __str__(self) -> str:
        return str(self.path / self.member)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """Yield a path to read it from. Errors name the zip file, not the unpacked copy."""
        if not self.member:
            yield self.path
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "workbook")
            with open_zip(self.path) as archive:
                # zipfile stops at the declared size, so that is the one to check.
                limits.check_unpacked_size(archive.getinfo(self.member).file_size, self)
                with archive.open(self.member) as packed, copy.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
            try:
                yield copy
            except InputError as error:
                raise InputError(str(error).replace(str(copy), str(self))) from None


def find_workbooks(paths: Sequence[Path], year: int) -> dict[str, Workbook]:
    """The workbooks of `year` by kind. The service territory and the sales must be there.

    They are known by EIA's file names. The year is the one in the name, or else in the name of
    the folder or zip file around it. An unpacked workbook is preferred to a packed one.
    """
    if year < FIRST_YEAR:
        raise InputError(f"EIA-861 names utilities' BAs from {FIRST_YEAR} on, not for {year}")
    found: dict[str, Workbook] = {}
    other_years = set()
    for workbook in _candidates(paths, year):
        place = workbook.path / workbook.member
        kind = next((k for k, name in _KINDS.items() if name.match(place.name.lower())), None)
        its_year = year_in_name(place) or year_in_name(place.parent)
        if its_year not in (year, None):
            other_years |= {its_year} if kind or _is_zip(place) else set()
        elif kind and found.setdefault(kind, workbook) != workbook:
            note(f"Read {found[kind]}, and not also {workbook}")
    if lacking := [f"{kind}_{year}" for kind in (SERVICE_TERRITORY, SALES) if kind not in found]:
        years = listing(sorted(map(str, other_years)), 20)
        raise InputError(
            f"{listing(paths)}: no EIA-861 workbook {' or '.join(lacking)} (.xlsx or .xls). "
            + (f"There are files for {years}. " if years else "")
            + "`foretell fetch` downloads EIA-861"
        )
    return found


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _candidates(paths: Sequence[Path], year: int) -> Iterator[Workbook]:
    """Every table on disk, then those in zip files that may be of `year`."""
    for path in sorted(list_files(paths, (*TABLE_SUFFIXES, ".zip")), key=_is_zip):
        if _is_zip(path) and year_in_name(path) in (year, None):
            with open_zip(path) as archive:
                members = sorted(filter(is_table, zipped_files(archive)))
            yield from (Workbook(path, member) for member in members)
        else:
            yield Workbook(path)
