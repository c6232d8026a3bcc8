"""Just enough of GCS and Azure to enforce the condition of a commit, as the real ones do."""

import base64
import itertools
import json
import re
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest

from tests.support.servers import HOST, Request, Store, serving


class StrictServer(ThreadingHTTPServer):
    """`before_commit` is called once, when a commit has arrived and before it is judged."""

    def __init__(self, handler):
        super().__init__((HOST, 0), handler)
        self.objects, self.staged, self.before_commit = {}, {}, None
        self.requests, self.blocks = [], {}
        self._tags = itertools.count(1_700_000_000_000_000)

    def commit(self, key, data, is_allowed):
        if action := self.before_commit:
            self.before_commit = None
            action()
        if not is_allowed(self.objects.get(key, (None, None))[1]):
            return False
        self.objects[key] = bytes(data), str(next(self._tags))
        return True


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        status, headers, reply = self.answer(unquote(url.path), dict(parse_qsl(url.query)), body)
        sent = 0 if self.command == "HEAD" else len(reply)
        self.server.requests.append(Request(self.command, url.query, len(body), sent))
        self.send_response(status)
        for name, value in {"Content-Length": len(reply), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(reply)

    do_HEAD = do_PUT = do_POST = do_DELETE = do_GET  # noqa: N815

    def part_of(self, data, header):
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers[header] or "bytes=0-")
        start = int(wanted[1])
        part = data[start : int(wanted[2] or len(data)) + 1]
        return {"Content-Range": f"bytes {start}-{start + len(part) - 1}/{len(data)}"}, part

    def log_message(self, *_):
        pass


class _Gcs(_Handler):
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
            return 206, *self.part_of(self.server.objects[key][0], "Range")
        return self.describe(key)

    def describe(self, key):
        data, tag = self.server.objects[key]
        details = {"kind": "storage#object", "name": key, "size": len(data), "generation": tag}
        return 200, {}, json.dumps(details).encode()

    def compose(self, key, query, request):
        data = b"".join(self.server.objects[part["name"]][0] for part in request["sourceObjects"])
        if self.server.commit(key, data, lambda tag: query.get("ifGenerationMatch") in (None, tag)):
            return self.describe(key)
        return 412, {}, b""

    def upload(self, query, body):
        if self.command == "DELETE":
            return 499, {}, b""
        if "upload_id" not in query:
            session = uuid.uuid4().hex
            self.server.staged[session] = json.loads(body)["name"], query, bytearray()
            return (
                200,
                {"Location": f"http://{self.headers['Host']}/upload/?upload_id={session}"},
                b"",
            )
        key, first_query, data = self.server.staged[query["upload_id"]]
        data += body
        if self.headers["Content-Range"].endswith("/*"):
            return 308, {"Range": f"bytes=0-{len(data) - 1}"}, b""
        wanted = first_query.get("ifGenerationMatch")
        if self.server.commit(key, data, lambda tag: wanted in (None, tag or "0")):
            return self.describe(key)
        return 412, {}, b""


class _Azure(_Handler):
    def answer(self, path, query, body):
        key = path.partition("/lab/")[2]
        if query.get("comp") == "list":
            listing = b"<EnumerationResults><Blobs/><NextMarker/></EnumerationResults>"
            return 200, {"Content-Type": "application/xml"}, listing
        if query.get("comp") == "block":
            self.server.staged[query["blockid"]] = body
            return 201, {}, b""
        if query.get("comp") == "blocklist" and self.command == "GET":
            return 200, {"Content-Type": "application/xml"}, self.block_list(key)
        if query.get("comp") == "blocklist":
            blocks = re.findall(r"<Latest>(.*?)</Latest>", body.decode())
            if len(set(map(len, blocks))) > 1:
                return 400, {"x-ms-error-code": "InvalidBlockList"}, b""
            reply = self.publish(key, b"".join(self.server.staged[block] for block in blocks))
            if reply[0] == 201:
                self.server.blocks[key] = blocks
            return reply
        if key not in self.server.objects:
            return 404, {"x-ms-error-code": "BlobNotFound"}, b""
        data, tag = self.server.objects[key]
        headers, part = self.part_of(data, "x-ms-range")
        headers |= {"ETag": f'"{tag}"', "x-ms-blob-type": "BlockBlob"}
        return 200 if self.command == "HEAD" else 206, headers, part

    def block_list(self, key):
        blocks = "".join(
            f"<Block><Name>{name}</Name><Size>{len(self.server.staged[name])}</Size></Block>"
            for name in self.server.blocks.get(key, ())
        )
        return f"<BlockList><CommittedBlocks>{blocks}</CommittedBlocks></BlockList>".encode()

    def publish(self, key, data):
        wanted, must_be_new = self.headers["If-Match"], self.headers["If-None-Match"] == "*"
        if self.server.commit(
            key, data, lambda tag: tag is None if must_be_new else wanted in (None, f'"{tag}"')
        ):
            return 201, {}, b""
        if must_be_new:
            return 409, {"x-ms-error-code": "BlobAlreadyExists"}, b""
        return 412, {"x-ms-error-code": "ConditionNotMet"}, b""


@pytest.fixture(params=["s3", "gcs", "azure"])
def strict(request):
    """A store, and its server."""
    if request.param == "s3":
        yield request.getfixturevalue("s3"), request.getfixturevalue("s3_server")
        return
    server = StrictServer({"gcs": _Gcs, "azure": _Azure}[request.param])
    with serving(server) as endpoint:
        if request.param == "gcs":
            options = {"endpoint_url": endpoint, "token": "anon", "project": "test"}
            yield Store("gs://lab/folder", options), server
        else:
            key = base64.b64encode(b"dummy").decode()
            account = f"AccountName=test;AccountKey={key};BlobEndpoint={endpoint}/test"
            yield (
                Store("az://lab/folder", {"connection_string": account, "account_key": key}),
                server,
            )
