import pytest

from foretell.sources.fetching import download, eia930


@pytest.fixture(autouse=True)
def server(publishers, monkeypatch, tmp_path):
    """Every test here fetches from this server, in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    return publishers


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds of back-off asked for. Nothing really waits."""
    asked = []
    monkeypatch.setattr(download, "sleep", asked.append)
    monkeypatch.setattr(eia930, "sleep", lambda seconds: None)
    return asked
