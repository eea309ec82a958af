"""A stand-in for the publishers on 127.0.0.1, which can be told to misbehave."""

import hashlib
import io
import json
import threading
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

API = "/api.eia.gov/v2/electricity/rto/region-data/data/"
SUBREGION_API = "/api.eia.gov/v2/electricity/rto/region-sub-ba-data/data/"
BULK = "/www.eia.gov/electricity/gridmonitor/sixMonthFiles/EIA930_BALANCE_{}_{}.csv"
SUBREGION_BULK = BULK.replace("BALANCE", "SUBREGION")
EIA861 = "/www.eia.gov/electricity/data/eia861/{}/f861{}.zip"
CENSUS = (
    "/www2.census.gov/programs-surveys/popest/datasets/{0}-{1}/counties/totals/"
    "co-est{1}-alldata.csv"
)
FORCING = (13344803, "sample_forcing_data.zip")
HISTORY = (6378036, "tell_raw_data.zip")


@dataclass
class Request:
    path: str
    query: dict
    headers: dict


@dataclass
class Reply:
    status: int
    body: bytes = b""
    headers: dict | None = None
    sent_bytes: int | None = None


def cut_after(sent_bytes):
    """A fault: the connection drops partway through the body."""
    return lambda reply: Reply(reply.status, reply.body, reply.headers, sent_bytes)


def instead(status, body=b"", **headers):
    """A fault: another reply takes the place of the right one."""
    return lambda reply: Reply(status, body, {k.replace("_", "-"): v for k, v in headers.items()})


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


class Publishers(HTTPServer):
    """Serves `files` and pages of `records`. Each of `faults` changes one reply, in turn."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.requests = {}, [], []
        self.records, self.subregion_records, self.page_rows = [], [], 5000
        self.honours_ranges = self.tags_versions = True

    def publish_on_zenodo(self, record, name, content):
        self.files[f"/zenodo.org/records/{record}/files/{name}"] = content
        entry = {"key": name, "checksum": f"md5:{hashlib.md5(content).hexdigest()}"}
        self.files[f"/zenodo.org/api/records/{record}"] = json.dumps({"files": [entry]}).encode()

    def answer(self, request):
        self.requests.append(request)
        records = {API: self.records, SUBREGION_API: self.subregion_records}.get(request.path)
        reply = self._file(request) if records is None else self._page(records, request.query)
        fault = self.faults.pop(0) if self.faults else None
        return fault(reply) if fault else reply

    def _page(self, records, query):
        rows = [row for row in records if query["start"] <= row["period"] <= query["end"]]
        rows.sort(key=lambda row: [row[query[key]] for key in query if key.endswith("[column]")])
        page = rows[int(query["offset"]) :][: min(int(query["length"]), self.page_rows)]
        response = {"total": str(len(rows)), "frequency": "hourly", "data": page}
        return Reply(200, json.dumps({"response": response, "request": {"params": query}}).encode())

    def _file(self, request):
        if request.path not in self.files:
            return Reply(404)
        body = self.files[request.path]
        tag = f'"{hashlib.sha1(body).hexdigest()}"'
        headers = {"ETag": tag} if self.tags_versions else {}
        asked = request.headers.get("Range")
        if not (asked and self.honours_ranges and request.headers.get("If-Range", tag) == tag):
            return Reply(200, body, headers)
        start = int(asked.removeprefix("bytes=").removesuffix("-"))
        if start >= len(body):
            return Reply(416, b"", {"Content-Range": f"bytes */{len(body)}"})
        headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
        return Reply(206, body[start:], headers)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        request = Request(url.path, dict(parse_qsl(url.query)), dict(self.headers))
        reply = self.server.answer(request)
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(reply.body), **(reply.headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body[: reply.sent_bytes])

    def log_message(self, *args):
        pass


@contextmanager
def serving():
    with Publishers() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
