import stat
import zipfile

import pytest

from fetch_server import zipped
from foretell.errors import ForetellError
from foretell.sources import limits
from foretell.sources.fetching import archives
from foretell.sources.fetching.archives import unpack

LINK = zipfile.ZipInfo("link")
LINK.external_attr = (stat.S_IFLNK | 0o777) << 16


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "archive.zip"


def test_unpacking_is_repeated_only_when_a_file_has_changed(archive, tmp_path):
    archive.write_bytes(zipped({"a/": "", "a\\b.csv": "1", "__MACOSX/a/._b.csv": "x"}))
    (file,) = unpack(archive, tmp_path / "out")
    assert file == tmp_path / "out/a/b.csv"
    inode = file.stat().st_ino
    assert unpack(archive, tmp_path / "out")[0].stat().st_ino == inode
    file.write_text("2")
    assert unpack(archive, tmp_path / "out")[0].read_text() == "1"


@pytest.mark.parametrize(
    ("member", "size", "cause"),
    [
        ("../beside.csv", 1, "outside"),
        ("a\\..\\..\\beside.csv", 1, "outside"),
        ("{}/absolute.csv", 1, "outside"),
        ("C:/drive.csv", 1, "outside"),
        (LINK, 1, "is a link"),
        ("large.csv", 101, "over the limit"),
        ("larger.csv", 200, "unpacks to more than"),
    ],
)
def test_an_unsafe_archive_leaves_nothing(archive, tmp_path, monkeypatch, member, size, cause):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    monkeypatch.setattr(archives, "MAX_ARCHIVE_BYTES", 200)
    member = member.format(tmp_path) if isinstance(member, str) else member
    archive.write_bytes(zipped({"sound.csv": "1", member: "x" * size}))
    with pytest.raises(ForetellError, match=cause):
        unpack(archive, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [archive]


def test_an_archive_of_too_many_files_is_refused(archive, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_MEMBERS", 1)
    archive.write_bytes(zipped({"a": "", "b": ""}))
    with pytest.raises(ForetellError, match="limit of 1 files"):
        unpack(archive, tmp_path / "out")


def test_a_file_larger_than_it_declares_leaves_nothing(archive, tmp_path):
    true_size, false_size = ((size).to_bytes(4, "little") for size in (123_456, 10))
    archive.write_bytes(zipped({"a.csv": bytes(123_456)}).replace(true_size, false_size))
    with pytest.raises(ForetellError, match="cannot be unpacked"):
        unpack(archive, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [archive]
