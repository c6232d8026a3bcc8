"""Real FTP and SFTP servers on loopback, each over a temporary folder."""

import logging
import os
import socket
import socketserver
import threading
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.servers import HOST, serving

USER, PASSWORD = "lab", "dummy"


class Served(NamedTuple):
    """A folder, and the URL at which it is served. `transfers` has each file opened for reading."""

    folder: Path
    root: str
    options: dict
    transfers: list

    def url(self, name):
        return f"{self.root}/{name}"

    def put(self, name, data):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(data)
        return self.url(name)

    def get(self, name):
        return (self.folder / name).read_bytes()

    def names(self):
        return sorted(path.name for path in self.folder.rglob("*") if path.is_file())


@pytest.fixture
def ftp(tmp_path_factory):
    from pyftpdlib.authorizers import DummyAuthorizer
    from pyftpdlib.handlers import FTPHandler
    from pyftpdlib.ioloop import IOLoop
    from pyftpdlib.servers import FTPServer

    folder, transfers, stop = tmp_path_factory.mktemp("ftp"), [], threading.Event()

    class Handler(FTPHandler):
        authorizer = DummyAuthorizer()

        def ftp_RETR(self, file):  # noqa: N802
            transfers.append(file)
            return super().ftp_RETR(file)

    def serve():
        while not stop.is_set():
            server.ioloop.loop(0.02, blocking=False)
        server.close_all()

    logging.getLogger("pyftpdlib").setLevel(logging.ERROR)
    Handler.authorizer.add_user(USER, PASSWORD, str(folder), perm="elradfmw")
    server = FTPServer((HOST, 0), Handler, IOLoop())
    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    yield Served(folder, f"ftp://{USER}:{PASSWORD}@{HOST}:{server.address[1]}", {}, transfers)
    stop.set()
    thread.join()


def _sftp_interface(folder, transfers):
    from paramiko import SFTP_OK, SFTPAttributes, SFTPHandle, SFTPServer, SFTPServerInterface

    def answering(operation):
        """Give it paths within `folder`, and turn what it raises into a status."""

        def method(_self, *arguments):
            arguments = [f"{folder}/{a}" if isinstance(a, str) else a for a in arguments]
            try:
                result = operation(*arguments)
            except OSError as error:
                return SFTPServer.convert_errno(error.errno)
            return SFTP_OK if result is None else result

        return method

    def attributes(path):
        return SFTPAttributes.from_stat(os.stat(path), os.path.basename(path))

    def open_file(path, flags, _attributes):
        handle, descriptor = SFTPHandle(flags), os.open(path, flags, 0o644)
        if is_reading := flags & os.O_ACCMODE == os.O_RDONLY:
            transfers.append(path)
        handle.readfile = handle.writefile = os.fdopen(descriptor, "rb" if is_reading else "wb", 0)
        handle.stat = lambda: attributes(path)
        handle.chattr = lambda changes: SFTPServer.set_file_attr(path, changes) or SFTP_OK
        return handle

    class Interface(SFTPServerInterface):
        stat = lstat = answering(attributes)
        list_folder = answering(lambda path: [attributes(entry) for entry in Path(path).iterdir()])
        mkdir = answering(lambda path, _attributes: os.mkdir(path))
        open, remove, posix_rename = map(answering, (open_file, os.remove, os.replace))

    return Interface


@pytest.fixture
def sftp(tmp_path_factory):
    import paramiko

    folder, transfers, transports = tmp_path_factory.mktemp("sftp"), [], []
    key, interface = paramiko.ECDSAKey.generate(), _sftp_interface(folder, transfers)

    class Login(paramiko.ServerInterface):
        def check_auth_password(self, *given):
            return paramiko.AUTH_SUCCESSFUL if given == (USER, PASSWORD) else paramiko.AUTH_FAILED

        def check_channel_request(self, *_):
            return paramiko.OPEN_SUCCEEDED

    class Server(socketserver.TCPServer):
        def process_request(self, connection, _address):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            transports.append(transport := paramiko.Transport(connection))
            transport.add_server_key(key)
            transport.set_subsystem_handler("sftp", paramiko.SFTPServer, interface)
            transport.start_server(threading.Event(), Login())

    server = Server((HOST, 0), None)
    with serving(server):
        root = f"sftp://{USER}:{PASSWORD}@{HOST}:{server.server_address[1]}"
        yield Served(folder, root, {"allow_agent": False, "look_for_keys": False}, transfers)
    for transport in transports:
        transport.close()


@pytest.fixture(params=["ftp", "sftp"])
def served(request):
    return request.getfixturevalue(request.param)
