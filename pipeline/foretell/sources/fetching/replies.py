"""What an HTTP reply says: why it refuses, how long to wait, and which part of a file it is."""

import email.utils
import json
import re
import time

import httpx


def explanation(response: httpx.Response) -> str:
    """What a JSON error reply says: EIA's has `error`, and Zenodo's has `message`."""
    try:
        reply = json.loads(next(response.iter_bytes(2**16), b""))
        said = reply.get("error") or reply["message"]
    except (ValueError, AttributeError, KeyError, RecursionError):
        return ""
    words = ": ".join(map(str, said.values())) if isinstance(said, dict) else str(said)
    return f" ({''.join(filter(str.isprintable, words))})"


def wait_asked_s(response: httpx.Response) -> float:
    """The seconds that `Retry-After` asks for, as a number or by a date; else 0."""
    asked = response.headers.get("Retry-After", "").strip()
    if date := email.utils.parsedate_tz(asked):
        return email.utils.mktime_tz(date) - time.time()
    return float(asked) if asked.isdecimal() else 0


def _is_compressed(response: httpx.Response) -> bool:
    return response.headers.get("Content-Encoding", "identity") != "identity"


def version_tag(response: httpx.Response) -> str:
    """What `If-Range` can name this version of the file by; a weak ETag will not do."""
    if _is_compressed(response):
        return ""
    etag = response.headers.get("ETag", "")
    return etag if etag.startswith('"') else response.headers.get("Last-Modified", "")


def continues(response: httpx.Response, saved_bytes: int, tag: str) -> bool:
    """Whether a partial reply starts where the saved part ends, in the same version of the file."""
    starts_there = response.headers.get("Content-Range", "").startswith(f"bytes {saved_bytes}-")
    same_version = not tag or version_tag(response) in ("", tag)
    return starts_there and same_version and not _is_compressed(response)


def total_bytes(response: httpx.Response) -> int:
    """The size of the whole file, or 0 if the service does not say."""
    header = "Content-Range" if response.status_code == 206 else "Content-Length"
    size = re.search(r"\d+$", response.headers.get(header, ""))
    return int(size[0]) if size and not _is_compressed(response) else 0
