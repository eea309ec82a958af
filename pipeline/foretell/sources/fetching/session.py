"""What the downloads of one command share."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from foretell.errors import ForetellError
from foretell.parallel import Progress
from foretell.sources import limits
from foretell.sources.fetching.cache import DownloadCache
from foretell.sources.fetching.download import ATTEMPTS, Client


@dataclass(frozen=True)
class Session:
    """What every download needs. `add_bar` makes a progress bar from its label.

    Demand after `last_model_year` is recent demand, which the models do not train on.
    """

    client: Client
    cache: DownloadCache
    add_bar: Callable[[str], Progress]
    today: date
    last_model_year: int

    def save(
        self,
        url: str,
        path: Path,
        *,
        starts_like: bytes,
        most_bytes: int = limits.MAX_FILE_BYTES,
        md5: str | None = None,
        attempts: int = ATTEMPTS,
    ) -> str:
        """Download a file, and return the address that it came from.

        Most publishers give no checksum, so the file is refused unless its first line contains
        `starts_like`.
        """
        bar = self.add_bar(f"{path.name} (kB)")
        incoming, address = path.with_name(f".{path.name}"), self.client.address(url)

        def progress(done_bytes: int, total_bytes: int) -> None:
            bar(done_bytes // 1000, total_bytes // 1000)

        self.client.download(url, incoming, progress, most_bytes, md5, attempts)
        with incoming.open("rb") as stream:
            is_expected = starts_like in stream.readline(2**16)
        if not is_expected:
            incoming.unlink()
            raise ForetellError(f"{address}: is not the kind of file that was asked for")
        incoming.replace(path)
        return address
