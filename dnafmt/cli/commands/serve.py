"""`dnafmt serve`: archives over HTTP."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from importlib.util import find_spec
from typing import Any

from dnafmt import UnsupportedError
from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.stored_files import open_files
from dnafmt.cli import flags
from dnafmt.cli.paths import named_archives
from dnafmt.cli.terminal import say

_LAST_PORT = 65535


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    many: dict[str, Any] = {"action": "append", "default": []}
    flags.add_archives(parser)
    add(
        "--port",
        type=_port,
        default=8000,
        metavar="N",
        help="the port to listen on (default: 8000); 0 takes any free port",
    )
    add(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="the address to listen on (default: 127.0.0.1, which only this machine can reach); "
        "with 0.0.0.0, other machines can read the files, with no password",
    )
    add(
        "--allow-host",
        **many,
        metavar="NAME",
        help="a host name that other machines will use for this server; may be repeated",
    )
    add(
        "--allow-origin",
        **many,
        type=_origin,
        metavar="URL",
        help="let the pages of this web site, such as https://igv.org, read the files; * allows "
        "every site; may be repeated",
    )
    flags.add_threads(parser)


def run(arguments: Namespace) -> None:
    if not find_spec("aiohttp"):
        raise UnsupportedError("serve needs aiohttp: install dnafmt's extra [serve]")
    from dnafmt.bridges.server.access import Access
    from dnafmt.bridges.server.application import serve

    access = Access([arguments.host, *arguments.allow_host], arguments.allow_origin)
    archives = named_archives(arguments.inputs)
    with open_files(archives, arguments.storage_options, arguments.threads) as files:
        serve(Catalog(files), arguments.host, arguments.port, access, _announce)


def _announce(address: str) -> None:
    say(f"serving at {address} until Ctrl-C or SIGTERM")


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > _LAST_PORT:
        raise ArgumentTypeError(f"expected a number from 0 to {_LAST_PORT}, got {text!r}")
    return int(text)


def _origin(text: str) -> str:
    if not re.fullmatch(r"\*|https?://[^/\s]+/?", text):
        raise ArgumentTypeError(f"expected a site such as https://igv.org, or *, got {text!r}")
    return text
