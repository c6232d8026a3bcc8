"""Just enough of GCS to enforce its documented rules on commits, which its emulator does not."""

import itertools
import json
import re
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest

from tests.support.servers import HOST, Request, Store, serving


class StrictGcs(ThreadingHTTPServer):
    """`before_commit` and `loses_reply` are as for the proxy of a real store."""

    def __init__(self):
        super().__init__((HOST, 0), _Handler)
        self.objects, self.properties, self.sessions, self.requests = {}, {}, {}, []
        self.endpoint, self.before_commit, self.loses_reply = None, None, False
        self._generations = itertools.count(1_700_000_000_000_000)

    def commit(self, key, data, query, properties):
        """Say whether the client hears of a success."""
        is_output = ".partial" not in key
        if is_output and (action := self.before_commit):
            self.before_commit = None
            action()
        if query.get("ifGenerationMatch") not in (None, self.objects.get(key, (None, "0"))[1]):
            return False
        self.objects[key] = bytes(data), str(next(self._generations))
        self.properties[key] = {"storageClass": "STANDARD", **properties}
        if "kmsKeyName" in query:
            assert "/cryptoKeyVersions/" not in query["kmsKeyName"]
            self.properties[key]["kmsKeyName"] = query["kmsKeyName"] + "/cryptoKeyVersions/1"
        if is_output and self.loses_reply:
            self.loses_reply = False
            return False
        return True


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        status, headers, reply = self.answer(unquote(url.path), dict(parse_qsl(url.query)), body)
        self.server.requests.append(Request(self.command, url.query, len(body), len(reply)))
        self.send_response(status)
        for name, value in {"Content-Length": len(reply), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply)

    do_PUT = do_POST = do_DELETE = do_GET  # noqa: N815

    def answer(self, path, query, body):
        if path.startswith("/upload/"):
            return self.upload(query, body)
        key = path.partition("/o/")[2]
        if not key:
            return 200, {}, b'{"kind": "storage#objects"}'
        if key.endswith("/compose"):
            return self.compose(key.removesuffix("/compose"), query, json.loads(body))
        if key not in self.server.objects:
            return 404, {}, b""
        if self.command == "DELETE":
            del self.server.objects[key]
            return 200, {}, b""
        if path.startswith("/download/"):
            return self.download(self.server.objects[key][0])
        return self.describe(key)

    def download(self, data):
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "bytes=0-")
        start = int(wanted[1])
        part = data[start : int(wanted[2] or len(data)) + 1]
        return 206, {"Content-Range": f"bytes {start}-{start + len(part) - 1}/{len(data)}"}, part

    def describe(self, key):
        data, generation = self.server.objects[key]
        details = {"kind": "storage#object", "name": key, "size": len(data)}
        details |= {"generation": generation, **self.server.properties[key]}
        return 200, {}, json.dumps(details).encode()

    def compose(self, key, query, request):
        names = [source["name"] for source in request["sourceObjects"]]
        if len({self.server.properties[name]["storageClass"] for name in names}) > 1:
            return 400, {}, b"the sources differ in their storage class"
        data = b"".join(self.server.objects[name][0] for name in names)
        is_done = self.server.commit(key, data, query, request["destination"])
        return self.describe(key) if is_done else (412, {}, b"")

    def upload(self, query, body):
        if self.command == "DELETE":
            return 499, {}, b""
        if "upload_id" not in query:
            session = uuid.uuid4().hex
            self.server.sessions[session] = json.loads(body), query, bytearray()
            return 200, {"Location": f"{self.server.endpoint}/upload/?upload_id={session}"}, b""
        properties, first_query, data = self.server.sessions[query["upload_id"]]
        data += body
        if self.headers["Content-Range"].endswith("/*"):
            return 308, {"Range": f"bytes=0-{len(data) - 1}"}, b""
        key = properties.pop("name")
        is_done = self.server.commit(key, data, first_query, properties)
        return self.describe(key) if is_done else (412, {}, b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def strict_gcs_server():
    server = StrictGcs()
    with serving(server) as server.endpoint:
        yield server


@pytest.fixture
def strict_gcs(strict_gcs_server):
    options = {"endpoint_url": strict_gcs_server.endpoint, "token": "anon", "project": "test"}
    return Store("gs://lab/folder", options)
