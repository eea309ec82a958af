"""HTTP with retries, back-off and resumption. Nothing here shows or stores an API key."""

import hashlib
import json
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import sleep
from typing import Any, TypeVar
from urllib.parse import quote, quote_plus

import httpx

from foretell.errors import ForetellError, InputError
from foretell.files import write_text
from foretell.parallel import Progress
from foretell.sources import limits
from foretell.sources.fetching import replies
from foretell.version import VERSION

Result = TypeVar("Result")

ATTEMPTS = 6
LONGEST_WAIT_S = 600
_TIMEOUT = httpx.Timeout(120, connect=20)
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)
_LOGGERS_OF_URLS = ("httpx", "httpcore.http11", "httpcore.proxy")


class NotPublished(ForetellError):
    """The service has no such file."""


class _TransientError(Exception):
    """A failure that may pass. `saved_bytes` is how much of a file can be resumed from."""

    def __init__(self, cause: str, wait_s: float = 0, saved_bytes: int = 0) -> None:
        super().__init__(cause)
        self.wait_s, self.saved_bytes = wait_s, saved_bytes


class Client:
    """Makes requests to the publishers or, given a `mirror`, to <mirror>/<host>/<path>."""

    def __init__(self, mirror: str | None = None, api_key: str = "") -> None:
        self._mirror = _mirror_url(mirror) if mirror else None
        self._api_key = api_key

    def __enter__(self) -> "Client":
        self._open = ExitStack()
        for logger in map(logging.getLogger, _LOGGERS_OF_URLS):
            logger.addFilter(self._redact_log)
            self._open.callback(logger.removeFilter, self._redact_log)
        # Byte ranges count the bytes as sent, so they must not be compressed on the way.
        headers = {"User-Agent": f"foretell/{VERSION}", "Accept-Encoding": "identity"}
        self._http = self._open.enter_context(
            httpx.Client(
                headers=headers,
                timeout=_TIMEOUT,
                follow_redirects=True,
                event_hooks={"request": [self._stay_on_mirror]},
            )
        )
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.close()

    def address(self, url: str) -> str:
        """The address that a publisher's `url` is fetched from, without any user or password."""
        return str(self._mirrored(url).copy_with(userinfo=b""))

    def json(self, url: str, query: Mapping[str, Any] | None = None, *, keyed: bool = False) -> Any:
        """A JSON reply. With `keyed` the API key is sent, and blanked out of the reply."""
        query = {**(query or {}), **({"api_key": self._api_key} if keyed else {})}

        def attempt() -> Any:
            body = bytearray()
            with self._get(url, query=query, follow_redirects=not keyed) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    self._check_size(url, len(body), limits.MAX_JSON_BYTES)
            try:
                # The JSON is rewritten first, so that an escaped key is redacted too.
                return json.loads(self._redact(json.dumps(json.loads(body))))
            except (ValueError, RecursionError):
                raise _TransientError("the reply is not JSON") from None

        return self._with_retries(url, attempt)

    def download(
        self,
        url: str,
        target: Path,
        progress: Progress,
        most_bytes: int,
        md5: str | None = None,
        attempts: int = ATTEMPTS,
    ) -> None:
        """Save a file whole or not at all. What an earlier try left is resumed, if unchanged."""
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_name(f"{target.name}.part")
        version = target.with_name(f"{target.name}.version")

        def attempt() -> None:
            self._start_or_resume(url, part, version, progress, most_bytes, has_checksum=bool(md5))

        # One mismatch may be damage on the way; a second is what the service holds.
        for _ in range(2):
            self._with_retries(url, attempt, attempts)
            version.unlink(missing_ok=True)
            if md5 is None or _md5(part) == md5:
                part.replace(target)
                return
            part.unlink()
        raise ForetellError(f"{self.address(url)}: twice failed its published checksum (MD5 {md5})")

    def _start_or_resume(
        self,
        url: str,
        part: Path,
        version: Path,
        progress: Progress,
        most_bytes: int,
        has_checksum: bool,
    ) -> None:
        """Download into `part`, resuming only if a version tag or a checksum can prove the join."""
        tag = version.read_text(encoding="utf-8") if version.exists() else ""
        had = part.stat().st_size if part.exists() and (tag or has_checksum) else 0
        headers = {"Range": f"bytes={had}-", **({"If-Range": tag} if tag else {})} if had else {}
        with self._get(url, headers=headers, allowed=(200, 206, 416)) as response:
            resumed = response.status_code != 200
            if resumed and not replies.continues(response, had, tag):
                part.unlink(missing_ok=True)
                raise _TransientError("the service could not resume the file")
            if "html" in response.headers.get("Content-Type", ""):
                # EIA answers for a file that it lacks with a web page and status 200.
                raise NotPublished(f"{self.address(url)}: gave a web page in place of the file")
            done, total = had if resumed else 0, replies.total_bytes(response)
            self._check_size(url, total, most_bytes)
            with part.open("ab" if resumed else "wb") as stream:
                if not resumed:
                    write_text(version, tag := replies.version_tag(response))
                try:
                    for chunk in response.iter_bytes():
                        done += stream.write(chunk)
                        self._check_size(url, done, most_bytes)
                        progress(done, max(done, total))
                except httpx.TransportError as error:
                    cause = _describe(error)
                else:
                    if done >= max(total, 1):
                        return
                    cause = f"the file ended at byte {done:,}"
        raise _TransientError(cause, saved_bytes=done if tag or has_checksum else 0)

    def _with_retries(
        self, url: str, attempt: Callable[[], Result], attempts: int = ATTEMPTS
    ) -> Result:
        """Retry until `attempts` in a row make no progress. Wait 1, 2, 4 ... s, or as asked."""
        failures = furthest = 0
        while True:
            try:
                return attempt()
            except _TransientError as failure:
                cause, wait_s = self._redact(str(failure)), failure.wait_s
                failures = 1 if failure.saved_bytes > furthest else failures + 1
                furthest = max(furthest, failure.saved_bytes)
            if failures >= attempts or wait_s > LONGEST_WAIT_S:
                when = f"in {wait_s / 60:.0f} minutes" if wait_s > LONGEST_WAIT_S else "later"
                raise ForetellError(
                    f"{self.address(url)}: {cause} (try {failures} of {attempts}). "
                    f"Run the same command {when}; it carries on from here"
                )
            sleep(max(wait_s, 2 ** (failures - 1)))

    @contextmanager
    def _get(
        self,
        url: str,
        *,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        allowed: tuple[int, ...] = (200,),
        follow_redirects: bool = True,
    ) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(
                "GET",
                self._mirrored(url),
                params=query or None,
                headers=headers,
                follow_redirects=follow_redirects,
            ) as response:
                if response.status_code not in allowed:
                    raise self._refusal(url, response)
                yield response
        except httpx.HTTPError as error:
            raise _TransientError(_describe(error)) from None

    def _refusal(self, url: str, response: httpx.Response) -> Exception:
        status = f"HTTP {response.status_code} {response.reason_phrase}"
        cause = self._redact(status + replies.explanation(response))[:400]
        if response.status_code in _WORTH_RETRYING:
            return _TransientError(cause, replies.wait_asked_s(response))
        kind = NotPublished if response.status_code in (404, 410) else ForetellError
        return kind(f"{self.address(url)}: {cause}")

    def _mirrored(self, url: str) -> httpx.URL:
        if self._mirror is None:
            return httpx.URL(url)
        return httpx.URL(f"{str(self._mirror).rstrip('/')}/{url.removeprefix('https://')}")

    def _stay_on_mirror(self, request: httpx.Request) -> None:
        if self._mirror and request.url.netloc != self._mirror.netloc:
            elsewhere = self._redact(request.url.netloc.decode())
            raise ForetellError(f"the mirror redirects to {elsewhere}, which was not followed")

    def _check_size(self, url: str, size_bytes: int, most_bytes: int) -> None:
        if size_bytes > most_bytes:
            limit = limits.size_text(most_bytes)
            raise ForetellError(f"{self.address(url)}: is larger than the limit of {limit}")

    def _redact(self, text: str) -> str:
        key = self._api_key
        for spelling in {key, quote(key, safe=""), quote_plus(key), json.dumps(key)[1:-1]} - {""}:
            text = text.replace(spelling, "<key>")
        return text

    def _redact_log(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = self._redact(record.getMessage()), ()
        return True


def _mirror_url(mirror: str) -> httpx.URL:
    try:
        url = httpx.URL(mirror)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or url.query or url.fragment:
        raise InputError("the mirror must be an address such as https://mirror.example/foretell")
    return url


def _describe(error: httpx.HTTPError) -> str:
    return f"{type(error).__name__}: {error}".rstrip(": ")


def _md5(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
