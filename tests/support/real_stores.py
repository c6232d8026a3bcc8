"""MinIO and Azurite on loopback, each behind a proxy that records requests and can interfere."""

import base64
import os
import socket
import subprocess
import time
import uuid
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import fsspec
import pytest

from tests.support.programs import PATIENCE, TOOLS, need
from tests.support.servers import HOST, Request, Store, free_port, serving

DUMMY_KEY = base64.b64encode(b"dummy" * 6 + b"..").decode()


class Proxy(ThreadingHTTPServer):
    """`before_commit` is called once, when a commit has arrived and before it is judged.

    With `loses_reply`, the next commit is sent twice, as by a client that got no reply.
    """

    def __init__(self, port):
        super().__init__((HOST, 0), _Forwarder)
        self.port, self.endpoint = port, None
        self.reset()

    def reset(self):
        self.requests, self.before_commit, self.loses_reply = [], None, False

    def handle_error(self, *_):
        pass  # clients hang up on idle connections


class _Forwarder(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server, query = self.server, urlsplit(self.path).query
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        if (self.command, query.partition("=")[0]) in {("PUT", ""), ("POST", "uploadId")} or (
            self.command == "PUT" and "comp=blocklist" in query
        ):
            if action := server.before_commit:
                server.before_commit = None
                action()
            if server.loses_reply:
                server.loses_reply = False
                self.forward(body)
        reply, data = self.forward(body)
        server.requests.append(Request(self.command, query, len(body), len(data)))
        self.send_response_only(reply.status)
        for name, value in reply.getheaders():
            if name.lower() not in ("transfer-encoding", "connection"):
                self.send_header(name, value)
        if not reply.getheader("Content-Length"):
            self.send_header("Content-Length", len(data))
        self.end_headers()
        self.wfile.write(data)

    do_HEAD = do_PUT = do_POST = do_DELETE = do_GET  # noqa: N815

    def forward(self, body):
        headers = {name: value for name, value in self.headers.items() if name != "Expect"}
        with closing(HTTPConnection(HOST, self.server.port, timeout=PATIENCE)) as connection:
            with suppress(ConnectionError):  # MinIO may refuse before it has read the body
                connection.request(self.command, self.path, body or None, headers)
            reply = connection.getresponse()
            return reply, reply.read()


@contextmanager
def _behind_proxy(command, port, folder, **variables):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env=os.environ | variables, **quiet) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while not _is_listening(port):
                assert process.poll() is None, f"{command[0]} has ended"
                assert time.monotonic() < deadline, f"{command[0]} does not listen"
                time.sleep(0.1)
            proxy = Proxy(port)
            with serving(proxy) as proxy.endpoint:
                yield proxy
        finally:
            process.kill()


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _minio_options(proxy):
    return {"endpoint_url": proxy.endpoint, "key": "dummy", "secret": "dummy-secret"}


@pytest.fixture(scope="session")
def _minio_session(_no_real_cloud, tmp_path_factory):
    program, port, folder = TOOLS / "minio/bin/minio", free_port(), tmp_path_factory.mktemp("minio")
    need(program.exists(), "MinIO, which `make test-tools` installs")
    with _behind_proxy(
        [program, "server", "--address", f"{HOST}:{port}", "--certs-dir", "certs", "data"],
        port,
        folder,
        MINIO_ROOT_USER="dummy",
        MINIO_ROOT_PASSWORD="dummy-secret",
        MINIO_KMS_SECRET_KEY=f"lab-key:{DUMMY_KEY}",
        MINIO_BROWSER="off",
        MINIO_UPDATE="off",
    ) as proxy:
        # Until it is ready it answers 503, which the client tries again.
        fsspec.filesystem("s3", **_minio_options(proxy)).call_s3("create_bucket", Bucket="lab")
        yield proxy


@pytest.fixture
def minio_server(_minio_session):
    _minio_session.reset()
    return _minio_session


@pytest.fixture
def minio(minio_server):
    return Store(f"s3://lab/{uuid.uuid4().hex}", _minio_options(minio_server))


def _azure_options(proxy):
    account = f"AccountName=test;AccountKey={DUMMY_KEY};BlobEndpoint={proxy.endpoint}/test"
    return {"connection_string": account, "account_key": DUMMY_KEY}


def azure_client(options):
    """Azure's own client, for the container."""
    from azure.storage.blob import ContainerClient

    return ContainerClient.from_connection_string(options["connection_string"], "lab")


@pytest.fixture(scope="session")
def _azurite_session(_no_real_cloud, tmp_path_factory):
    program, port = TOOLS / "node_modules/.bin/azurite-blob", free_port()
    need(program.exists(), "Azurite, which `make test-tools` installs")
    flags = "--inMemoryPersistence", "--skipApiVersionCheck", "--disableTelemetry", "--silent"
    with _behind_proxy(
        [program, "--blobHost", HOST, "--blobPort", str(port), *flags],
        port,
        tmp_path_factory.mktemp("azurite"),
        AZURITE_ACCOUNTS=f"test:{DUMMY_KEY}",
    ) as proxy:
        with azure_client(_azure_options(proxy)) as container:
            container.create_container()
        yield proxy


@pytest.fixture
def azurite_server(_azurite_session):
    _azurite_session.reset()
    return _azurite_session


@pytest.fixture
def azurite(azurite_server):
    return Store(f"az://lab/{uuid.uuid4().hex}", _azure_options(azurite_server))


@pytest.fixture(params=["s3", "minio", "strict_gcs", "azurite"])
def strict(request):
    """A store that enforces the condition of a commit, and its server."""
    return request.getfixturevalue(request.param), request.getfixturevalue(
        f"{request.param}_server"
    )
