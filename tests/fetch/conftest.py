import os
import socket

import pytest

from fetch_server import serving
from foretell.sources.fetching import download, eia930


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Every test here fetches from this server, and can look up no host but 127.0.0.1."""
    look_up = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        if host != "127.0.0.1":
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.delenv("EIA_API_KEY", raising=False)
    monkeypatch.chdir(tmp_path)
    with serving() as publishers:
        monkeypatch.setenv("FORETELL_MIRROR", publishers.url)
        yield publishers


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds of back-off asked for. Nothing really waits."""
    asked = []
    monkeypatch.setattr(download, "sleep", asked.append)
    monkeypatch.setattr(eia930, "sleep", lambda seconds: None)
    return asked
