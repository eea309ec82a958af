import pytest

from foretell.errors import collect_notes


@pytest.fixture(autouse=True)
def notes():
    """The notes made while the test runs."""
    with collect_notes() as made:
        yield made
