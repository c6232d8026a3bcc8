"""Make the fsspec filesystem for a URL, and find the file's path on it."""

import inspect
import socket
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import fsspec
from fsspec.implementations.chained import ChainedFileSystem

from dnafmt.storage.remote.urls import SERVICES, protocol_of, version_suffix

LONGEST_SILENCE = 120.0  # seconds; a transfer that keeps moving may take any time


class Client(NamedTuple):
    filesystem: Any
    path: str
    is_concurrent: bool  # whether it is known to take several requests at once
    is_wrapper: bool = False  # whether it passes them on to another filesystem

    def hang_up(self) -> None:
        """Close the connection, if it has one of its own."""
        if "sftp" in self.filesystem.protocol:
            self.filesystem.client.close()
        elif self.filesystem.protocol == "ftp":
            self.filesystem.ftp.close()


def connect(url: str, options: Mapping[str, Any]) -> Client:
    protocol = protocol_of(url)
    kind, service = fsspec.get_filesystem_class(protocol), SERVICES.get(protocol)
    if _is_wrapper(kind):  # fsspec sorts out such a chain, and its options, itself
        filesystem, path = fsspec.core.url_to_fs(url, **options)
        return Client(filesystem, path, is_concurrent=False, is_wrapper=True)
    options = _options_for(protocol, options)
    if service == "http":
        return Client(kind(**_patient(options)), url, is_concurrent=True)
    root, path = _split(kind, url)
    options = {**kind._get_kwargs_from_urls(root), **options}
    if version_suffix(url):
        options["version_aware"] = True
    if service == "sftp":  # fsspec would share the connection with the rest of the program
        filesystem = kind(**{**options, "skip_instance_cache": True})
        channel = filesystem.ftp.get_channel()
        channel.settimeout(LONGEST_SILENCE)
        with suppress(AttributeError, OSError):  # a proxy is no socket
            # Otherwise the end of each packet written waits 40 ms for an acknowledgement.
            channel.transport.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return Client(filesystem, path, is_concurrent=False)
    return Client(kind(**options), path, kind.async_impl or protocol == "memory")


def _is_wrapper(kind: Any) -> bool:
    parameters = inspect.signature(kind.__init__).parameters
    return issubclass(kind, ChainedFileSystem) or not {"fo", "target_protocol"}.isdisjoint(
        parameters
    )


def _split(kind: Any, url: str) -> tuple[str, str]:
    """The URL of the host or bucket, and the path. fsspec is shown a harmless name in its place."""
    protocol, _, rest = url.partition("://")
    host, _, name = rest.partition("/")
    if not name:
        return url, kind._strip_protocol(url)
    root = f"{protocol}://{host}/"
    path = kind._strip_protocol(f"{root}x").removesuffix("x") + name
    if not kind._strip_protocol(path).rstrip("/").endswith(name.strip("/")):
        raise ValueError(
            "the store's client would take this name for another; choose a plainer one"
        )
    return root, path


def _options_for(protocol: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Options under a protocol's name are for that store alone: a command may use two stores."""
    protocols, chosen = {*fsspec.available_protocols(), protocol}, {}
    for key, value in options.items():
        if key not in protocols or not isinstance(value, Mapping):
            chosen[key] = value
        elif SERVICES.get(key, key) == SERVICES.get(protocol, protocol):
            chosen.update(value)
    return chosen


def _patient(options: dict[str, Any]) -> dict[str, Any]:
    """aiohttp gives a request five minutes in all, unless it is told otherwise."""
    import aiohttp

    timeout = aiohttp.ClientTimeout(sock_connect=LONGEST_SILENCE, sock_read=LONGEST_SILENCE)
    return {
        **options,
        "client_kwargs": {"timeout": timeout, **(options.get("client_kwargs") or {})},
    }
