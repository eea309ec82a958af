import pytest
import yaml

from foretell.errors import InputError
from foretell.releases.citation import citation_text, package_licenses
from outside_readers import run_outside

LICENSES = {
    "cc-by-4.0": "CC-BY-4.0",
    "MIT OR Apache-2.0": ["MIT", "Apache-2.0"],
    "(mit or (Apache-2.0 or MIT))": ["MIT", "Apache-2.0"],
    "LicenseRef-Mine": None,
    "MIT OR LicenseRef-Mine": None,
    "MIT AND CC-BY-4.0": None,
    "Apache-2.0 WITH LLVM-exception": None,
    "Apache-2.0+": None,
    "CDLA-Permissive-2.0": None,  # newer than the format's list
}
VALIDATE = """
import json, sys
from cffconvert import Citation
from jsonschema import ValidationError
def is_valid(text):
    try:
        Citation(text).validate()
    except ValidationError:
        return False
    return True
print(json.dumps([is_valid(text) for text in sys.argv[1:]]))
"""


def cite(expression, authors=("Grid Lab", "Grid Lab ", "Müller: & Söhne")):
    return citation_text(
        title="Load",
        abstract="Made up.",
        version="1",
        authors=authors,
        license_expression=expression,
    )


@pytest.mark.parametrize(("expression", "stated"), LICENSES.items())
def test_a_licence_is_stated_where_the_format_allows(expression, stated):
    citation = yaml.safe_load(cite(expression))
    assert citation.get("license") == stated
    assert (expression in citation["message"]) == (stated is None)
    assert citation["authors"] == [{"name": "Grid Lab"}, {"name": "Müller: & Söhne"}]


def test_unknown_licences_and_blank_authors_are_refused():
    with pytest.raises(InputError, match="'mine' is not an SPDX licence name"):
        cite("mine")
    with pytest.raises(InputError, match="blank"):
        cite("MIT", authors=[" "])


def test_a_data_package_gets_plain_names():
    assert package_licenses("MIT OR LicenseRef-Mine") == [
        {"name": "MIT"},
        {"name": "LicenseRef-Mine"},
    ]
    assert package_licenses("MIT AND CC0-1.0") == [
        {"name": "MIT-AND-CC0-1.0", "title": "MIT AND CC0-1.0"}
    ]


@pytest.mark.slow
def test_cffconvert_accepts_every_citation():
    invalid = cite("MIT").replace("license: MIT", "license: LicenseRef-Mine")
    verdicts = run_outside(VALIDATE, *map(cite, LICENSES), invalid)
    assert verdicts == [True] * len(LICENSES) + [False]
