"""Real servers on loopback, with dummy credentials and no metadata look-ups."""

import logging
import re
import socket
import threading
import uuid
from collections import deque
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import fsspec
import pytest

HOST = "127.0.0.1"


@pytest.fixture(scope="session", autouse=True)
def _no_real_cloud():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_ENDPOINT_URL": f"http://{HOST}:{free_port()}",  # should an option go astray
            "NO_GCE_CHECK": "true",
            "GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT": "false",  # its gRPC client has no emulator
            "NO_PROXY": HOST,
            "no_proxy": HOST,
        }.items():
            patch.setenv(name, value)
        patch.delenv("AWS_PROFILE", raising=False)
        yield


class Store(NamedTuple):
    """A fresh folder in a bucket."""

    root: str
    options: dict

    def url(self, name):
        return f"{self.root}/{name}"

    @property
    def filesystem(self):
        filesystem = fsspec.core.url_to_fs(self.root, **self.options)[0]
        filesystem.invalidate_cache()
        return filesystem

    def put(self, name, data):
        self.filesystem.pipe_file(self.url(name), data)
        return self.url(name)

    def get(self, name):
        return self.filesystem.cat_file(self.url(name))

    def names(self):
        return sorted(path.rpartition("/")[2] for path in self.filesystem.find(self.root))


@contextmanager
def serving(server):
    thread = threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True)
    thread.start()
    try:
        yield f"http://{HOST}:{server.server_address[1]}"
    finally:
        server.shutdown()
        server.server_close()


class Request(NamedTuple):
    method: str
    query: str
    sent: int
    received: int


class S3Server:
    """moto, behind a layer that records each request and can refuse some.

    The layer also enforces If-Match, which moto does not do for an upload in parts.
    `before_commit` and `loses_reply` are as for the proxy of a real store.
    """

    def __init__(self):
        from moto.server import DomainDispatcherApplication, create_backend_app

        self._moto = DomainDispatcherApplication(create_backend_app)
        self.endpoint = None
        self.reset()

    def reset(self):
        self.requests, self.refuses, self.before_commit = [], None, None
        self.allows_listing = self.knows_conditions = True
        self.loses_reply = False

    def _tag_of(self, environ):
        from werkzeug.test import Client

        headers = {"Host": environ["HTTP_HOST"], "Authorization": environ["HTTP_AUTHORIZATION"]}
        return (
            Client(self._moto)
            .head(environ["RAW_URI"].partition("?")[0], headers=headers)
            .headers.get("ETag")
        )

    def _refusal(self, environ, method, query):
        denied = "403 Forbidden", "AccessDenied"
        if self.refuses and self.refuses(method, query):
            return denied
        if not self.allows_listing and (
            "list-type" in query or (method == "HEAD" and not self._tag_of(environ))
        ):
            return denied
        if (method == "PUT" and not query) or (method == "POST" and "uploadId" in query):
            if action := self.before_commit:
                self.before_commit = None
                action()
            wanted = environ.get("HTTP_IF_MATCH")
            if wanted and not self.knows_conditions:
                return "501 Not Implemented", "NotImplemented"
            if wanted and wanted != self._tag_of(environ):
                return "412 Precondition Failed", "PreconditionFailed"
            if self.loses_reply:
                self.loses_reply = False
                b"".join(self._moto(environ, lambda *_: None))
                environ["CONTENT_LENGTH"] = "0"  # the body has been read
                return "412 Precondition Failed", "PreconditionFailed"
        return None

    def __call__(self, environ, start_response):
        method, query = environ["REQUEST_METHOD"], environ["QUERY_STRING"]
        size = int(
            environ.get("HTTP_X_AMZ_DECODED_CONTENT_LENGTH") or environ.get("CONTENT_LENGTH") or 0
        )
        if refusal := self._refusal(environ, method, query):
            environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
            start_response(refusal[0], [("Content-Type", "application/xml")])
            if method == "HEAD":  # with a body, the client would pause and try again
                return []
            return [f"<Error><Code>{refusal[1]}</Code><Message>no</Message></Error>".encode()]
        body = b"".join(self._moto(environ, start_response))
        self.requests.append(Request(method, query, size, len(body)))
        return [body]


@pytest.fixture(scope="session")
def _s3_session(_no_real_cloud):
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    app = S3Server()
    with serving(make_server(HOST, 0, app, threaded=True)) as app.endpoint:
        fsspec.filesystem("s3", endpoint_url=app.endpoint).call_s3("create_bucket", Bucket="lab")
        yield app


@pytest.fixture
def s3_server(_s3_session):
    _s3_session.reset()
    return _s3_session


@pytest.fixture
def s3(s3_server):
    return Store(f"s3://lab/{uuid.uuid4().hex}", {"endpoint_url": s3_server.endpoint})


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session")
def _gcs_session(_no_real_cloud):
    from gcp_storage_emulator.server import create_server

    port = free_port()
    server = create_server(HOST, port, in_memory=True, default_bucket="lab")
    server.start()
    yield f"http://{HOST}:{port}"
    server.stop()


@pytest.fixture
def gcs(_gcs_session, monkeypatch):
    # The emulator answers 501 to a cancelled upload, which gcsfs would retry for half a minute.
    monkeypatch.setattr("gcsfs.retry.is_retriable", lambda _error: False)
    options = {"endpoint_url": _gcs_session, "token": "anon", "project": "test"}
    return Store(f"gs://lab/{uuid.uuid4().hex}", options)


@pytest.fixture
def memory():
    return Store(f"memory://{uuid.uuid4().hex}", {})


@pytest.fixture(params=["s3", "minio", "gcs", "azurite", "memory"])
def store(request):
    return request.getfixturevalue(request.param)


class WebServer(ThreadingHTTPServer):
    """Serves `files`. Each request takes one of `faults`: a status, "cut", "short" or "stall".

    `announced_size` is what HEAD says regardless, and `coding` what the files are marked as.
    """

    def __init__(self):
        super().__init__((HOST, 0), _WebHandler)
        self.files, self.faults, self.requests = {}, deque(), []
        self.honours_ranges = self.states_sizes = True
        self.root = self.announced_size = self.coding = None
        self.codings_asked = set()

    def put(self, name, data):
        self.files[f"/{name}"] = data
        return f"{self.root}/{name}"

    def handle_error(self, *_):
        pass  # clients hang up on replies that they do not want


class _WebHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.command, self.headers["Range"]))
        server.codings_asked.add(self.headers["Accept-Encoding"])
        fault = server.faults.popleft() if server.faults else None
        data = server.files.get(self.path.partition("?")[0])
        if isinstance(fault, int) or data is None:
            self.send_error(fault or 404)
            return
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or "")
        is_partial = wanted and server.honours_ranges
        body = data[int(wanted[1]) : int(wanted[2]) + 1] if is_partial else data
        self.send_response(206 if is_partial else 200)
        is_announcing = self.command == "HEAD" and server.announced_size is not None
        if is_partial:
            self.send_header("Content-Range", f"bytes {wanted[1]}-{wanted[2]}/{len(data)}")
        if server.coding and not is_announcing:
            self.send_header("Content-Encoding", server.coding)
        if is_announcing:
            self.send_header("Content-Length", server.announced_size)
        elif server.states_sizes:
            self.send_header("Content-Length", len(body) // 2 if fault == "short" else len(body))
        self.send_header("ETag", f'"{hash(data)}"')
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body[: len(body) // 2] if fault else body)
        if fault == "stall":
            self.rfile.read()  # until the client hangs up

    do_HEAD = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def web(monkeypatch):
    monkeypatch.setattr("dnafmt.storage.remote.location.RETRY_PAUSES", (0, 0, 0))
    server = WebServer()
    with serving(server) as server.root:
        yield server
