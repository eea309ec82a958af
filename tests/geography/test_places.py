"""Regions are found by the names that people give them."""

import pytest

from foretell import regions
from foretell.errors import InputError
from foretell.places import Place, find_place
from foretell.projection.levels import hourly_load
from projection_builders import made_up_projection


@pytest.mark.parametrize(
    ("name", "level", "code"),
    [
        ("ERCOT", "ba", "ERCO"),
        ("iso-ne", "ba", "ISNE"),
        ("New England", "ba", "ISNE"),
        ("CAISO", "ba", "CISO"),
        (" florida ", "state", "FL"),
        ("state:SC", "state", "SC"),
        ("ba:SC", "ba", "SC"),
        ("Harris County, TX", "county", "48201"),
        ("harris texas", "county", "48201"),
        ("Dona Ana County, NM", "county", "35013"),
        ("Saint Lucie County, FL", "county", "12111"),
        (6037, "county", "06037"),
        ("PJM-DOM", "subregion", "PJM-DOM"),
        ("NYISO Zone J", "subregion", "NYIS-ZONJ"),
        ("PG&E", "subregion", "CISO-PGAE"),
        ("PGE", "ba", "PGE"),
        ("United States", "nation", "US"),
        ("Western Interconnection", "interconnection", "Western"),
    ],
)
def test_a_name_means_one_region(name, level, code):
    assert find_place(name) == (level, code)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("SC", "several regions.*ba:SC.*South Carolina"),
        ("Harris County", "several regions.*Harris County, GA.*Harris County, TX"),
        ("Flordia", "Did you mean.*Florida"),
        ("ERKOT", "Did you mean ERCO"),
        ("Xanadu", "48 contiguous states"),
        ("", "no known region"),
    ],
)
def test_an_ambiguous_or_misspelt_name_gets_the_candidates(name, message):
    with pytest.raises(InputError, match=message):
        find_place(name)


def test_what_a_message_tells_one_to_type_finds_that_region():
    tables = {
        "state": regions.states().index,
        "ba": regions.balancing_authorities().index,
        "subregion": regions.subregions().index,
        "county": regions.counties().index.map("{:05d}".format),
    }
    places = [Place(level, code) for level, codes in tables.items() for code in codes]
    assert [find_place(place.typed) for place in places] == places


def test_hourly_load_takes_names_too():
    projection = made_up_projection()
    for level, name, code in (("ba", "ERCOT", "ERCO"), ("county", "Harris County, TX", 48201)):
        assert hourly_load(projection, level, name).equals(hourly_load(projection, level, code))
