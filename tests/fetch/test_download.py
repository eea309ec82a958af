import email.utils
import gzip
import hashlib
import socket
import time

import pytest

from fetch_server import Reply, cut_after, instead, serving
from foretell.errors import ForetellError, InputError
from foretell.sources.fetching.download import ATTEMPTS, Client, NotPublished

PATH = "/publisher.invalid/file.csv"
CONTENT = bytes(range(250)) * 4
MD5 = hashlib.md5(CONTENT).hexdigest()


@pytest.fixture
def get(server, tmp_path):
    server.files[PATH] = CONTENT

    def get(md5=None, most_bytes=2000, progress=lambda done, total: None, mirror=server.url):
        with Client(mirror) as client:
            client.download(f"https:/{PATH}", tmp_path / "file.csv", progress, most_bytes, md5)
        assert [path.name for path in tmp_path.iterdir()] == ["file.csv"]
        return (tmp_path / "file.csv").read_bytes()

    return get


def ranges(server):
    return [request.headers.get("Range") for request in server.requests]


def test_a_dropped_connection_is_resumed_with_progress(server, get):
    server.faults, seen = [cut_after(300), cut_after(300)], []
    assert get(progress=lambda *position: seen.append(position)) == CONTENT
    assert ranges(server) == [None, "bytes=300-", "bytes=600-"]
    assert seen == [(300, 1000), (600, 1000), (1000, 1000)]


def test_tries_that_get_further_never_run_out(server, get):
    server.faults = [cut_after(50)] * 19
    assert get() == CONTENT


@pytest.mark.parametrize("lack", ["honours_ranges", "tags_versions"])
def test_a_service_that_cannot_resume_starts_over(server, get, lack):
    setattr(server, lack, False)
    server.faults = [cut_after(300)]
    assert get() == CONTENT
    server.faults = [cut_after(300)] * ATTEMPTS
    with pytest.raises(ForetellError, match="try 6 of 6"):
        get()


def test_a_checksum_allows_resuming_without_a_version_tag(server, get):
    server.tags_versions, server.faults = False, [cut_after(300)]
    assert get(MD5) == CONTENT
    assert ranges(server) == [None, "bytes=300-"]


@pytest.mark.parametrize("published_later", [CONTENT, CONTENT[::-1]], ids=["same", "changed"])
def test_a_later_run_resumes_only_the_same_version(server, get, tmp_path, published_later):
    server.faults = [cut_after(300), *[instead(503)] * (ATTEMPTS - 1)]
    with pytest.raises(ForetellError, match=r"HTTP 503.*carries on"):
        get()
    assert not (tmp_path / "file.csv").exists()
    server.files[PATH] = published_later
    assert get() == published_later
    assert ranges(server)[-1] == "bytes=300-"


@pytest.mark.parametrize(
    "fault",
    [
        instead(416),
        instead(206, CONTENT[100:], Content_Range="bytes 100-999/1000"),
        instead(206, bytes(700), Content_Range="bytes 300-999/1000", ETag='"another"'),
    ],
)
def test_a_piece_that_does_not_fit_is_never_joined_on(server, get, fault):
    server.faults = [cut_after(300), fault]
    assert get() == CONTENT


def test_a_file_that_is_compressed_unasked_is_started_over_and_not_resumed(server, get):
    packed = Reply(200, gzip.compress(CONTENT), {"Content-Encoding": "gzip", "ETag": '"x"'})
    server.faults = [lambda reply: cut_after(200)(packed), lambda reply: packed]
    assert get() == CONTENT
    assert ranges(server) == [None, None]


def test_waits_double_or_are_as_long_as_the_service_says(server, get, waits):
    date = email.utils.formatdate(time.time() + 300, usegmt=True)
    server.faults = [*[instead(500)] * 3, *(instead(429, Retry_After=t) for t in ("30", date))]
    assert get() == CONTENT
    assert waits == [1, 2, 4, 30, pytest.approx(300, abs=100)]


def test_an_hours_wait_is_left_to_the_user(server, get, waits):
    server.faults = [instead(429, Retry_After="3600")]
    with pytest.raises(ForetellError, match="in 60 minutes"):
        get()
    assert waits == []


@pytest.mark.parametrize(
    ("fault", "kind", "cause"),
    [
        (instead(403), ForetellError, "HTTP 403"),
        (instead(404), NotPublished, "HTTP 404"),
        (instead(200, b"<html>", Content_Type="text/html"), NotPublished, "a web page"),
        (instead(200, bytes(2001)), ForetellError, "larger than the limit"),
        (instead(200, gzip.compress(bytes(9999)), Content_Encoding="gzip"), ForetellError, "limit"),
    ],
)
def test_a_refusal_is_not_retried(server, get, tmp_path, fault, kind, cause):
    server.faults = [fault]
    with pytest.raises(kind, match=cause):
        get()
    assert len(server.requests) == 1
    assert not (tmp_path / "file.csv").exists()


def test_a_damaged_file_is_fetched_once_more(server, get, tmp_path):
    server.faults = [instead(200, bytes(1000))] * 3
    with pytest.raises(ForetellError, match="checksum"):
        get(MD5)
    assert list(tmp_path.iterdir()) == []
    assert get(MD5) == CONTENT


def test_a_refused_connection_is_retried_and_the_password_is_not_shown(get, waits):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(ForetellError, match="ConnectError") as failure:
            get(mirror=f"http://me:hunter2@127.0.0.1:{ours.getsockname()[1]}")
    assert waits == [1, 2, 4, 8, 16]
    assert "hunter2" not in str(failure.value)


def test_redirects_are_followed_within_the_mirror_only(server, get):
    server.faults = [instead(302, Location=f"{server.url}{PATH}")]
    assert get() == CONTENT
    with serving() as other:
        server.faults = [instead(302, Location=f"{other.url}{PATH}")]
        with pytest.raises(ForetellError, match="not followed"):
            get()
        assert other.requests == []


@pytest.mark.parametrize("mirror", ["127.0.0.1", "/some/folder", "http://"])
def test_a_mirror_must_be_a_web_address(mirror):
    with pytest.raises(InputError, match="the mirror must be"):
        Client(mirror)
