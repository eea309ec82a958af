"""A release's CITATION.cff, and its licence as the citation and the data package can state it."""

import datetime
import re
from collections.abc import Sequence

import yaml
from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

import foretell_data
from foretell.errors import InputError


def canonical_license(expression: str) -> str:
    """An SPDX licence expression in its standard spelling. Anything else is refused."""
    try:
        return canonicalize_license_expression(expression)
    except InvalidLicenseExpression:
        raise InputError(
            f"{expression!r} is not an SPDX licence name, such as CC-BY-4.0 or CC0-1.0; "
            "name terms of your own as LicenseRef-NAME"
        ) from None


def bare_doi(doi: str) -> str:
    """A DOI without the address or the ``doi:`` before it. Anything else is refused."""
    found = re.fullmatch(
        r"(?i)(?:https?://(?:dx\.)?doi\.org/|doi: ?)?(10\.\d{4,9}/[\w:/;.()\[\]-]+)",
        doi.strip(),
        re.ASCII,
    )
    if not found:
        raise InputError(f"{doi!r} is not a DOI, such as 10.5281/zenodo.1234567")
    return found[1]


def release_date(given: datetime.date | str | None) -> datetime.date:
    """The date that is given, or else today's in UTC."""
    try:
        return datetime.date.fromisoformat(str(given or datetime.datetime.now(datetime.UTC))[:10])
    except ValueError:
        raise InputError(f"{given!r} is not a date, such as 2030-06-01") from None


def citation_text(
    *,
    title: str,
    abstract: str,
    version: str,
    authors: Sequence[str],
    license_expression: str,
    date: datetime.date | None = None,
    doi: str | None = None,
) -> str:
    """A data set's citation file, in Citation File Format 1.2.0.

    That format's `license` takes only names from the SPDX list of 2021, and a list of them means
    OR. Other terms (``LicenseRef-``, ``AND``, ``WITH``, newer names) are stated in `message`.
    """
    names = list(dict.fromkeys(author.strip() for author in authors))
    if not names or not all(names):
        raise InputError("An author's name is blank")
    citation: dict[str, object] = {
        "cff-version": "1.2.0",
        "message": "If you use these data, please cite them as below.",
        "type": "dataset",
        "title": title,
        "abstract": abstract,
        "version": version,
    }
    citation |= {key: str(each) for key, each in (("date-released", date), ("doi", doi)) if each}
    expression = canonical_license(license_expression)
    choices = _alternatives(expression)
    allowed = foretell_data.path("tables/cff_license_ids.txt").read_text("utf-8").split()
    if set(choices) <= set(allowed):
        citation["license"] = choices if len(choices) > 1 else choices[0]
    else:
        citation["message"] = f"{citation['message']} Their licence is {expression} (SPDX)."
    citation["authors"] = [{"name": name} for name in names]
    return yaml.safe_dump(citation, sort_keys=False, allow_unicode=True)


def package_licenses(license_expression: str) -> list[dict[str, str]]:
    """A data package's `licenses`, whose names may hold only letters, digits and ``-._``."""
    licenses = []
    for choice in _alternatives(canonical_license(license_expression)):
        name = re.sub(r"[^\w.-]+", "-", choice.replace("+", "-or-later")).strip("-")
        licenses.append({"name": name} if name == choice else {"name": name, "title": choice})
    return licenses


def _alternatives(expression: str) -> list[str]:
    """The licences to choose among, or the expression whole where some apply together."""
    words = re.findall(r"[^\s()]+", expression)
    if {"AND", "WITH"} & set(words):
        return [expression]
    return list(dict.fromkeys(word for word in words if word != "OR"))
