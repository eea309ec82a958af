import zipfile

import pytest

from foretell.errors import ForetellError, InputError
from foretell.sources.fetching.archives import unpack
from foretell.sources.geography.zones import read_zones
from foretell.sources.tables.table import read_table


def write_zip(path, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("a.csv", "".join(f"{n},{n * n}\n" for n in range(999)))
    return path


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA])
def test_damaged_content_is_refused_by_name(tmp_path, method):
    path = write_zip(tmp_path / "a.csv.zip", method)
    content = path.read_bytes()
    path.write_bytes(content[:60] + b"\xff" * 40 + content[100:])
    with pytest.raises(InputError, match=r"a\.csv\.zip: cannot be unpacked"):
        read_table(path)
    with pytest.raises(ForetellError, match=r"a\.csv\.zip: cannot be unpacked"):
        unpack(path, tmp_path / "out")


def test_a_zipped_map_with_a_damaged_index_is_refused_by_name(tmp_path):
    path = write_zip(tmp_path / "zones.zip")
    path.write_bytes(b"#" + path.read_bytes().replace(b"PK\x01\x02", b"????")[1:])
    with pytest.raises(InputError, match=r"zones\.zip: cannot be"):
        read_zones(path)
