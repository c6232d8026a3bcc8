"""Requests to the server's handler, which is called in this process, with nothing listening."""

import asyncio
import hashlib
import io
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import cache
from unittest import mock

from aiohttp import web
from aiohttp.test_utils import make_mocked_request
from yarl import URL

from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.server.access import Access
from dnafmt.bridges.server.application import _Handler
from dnafmt.bridges.stored_files import open_files
from fuzz.in_memory import compress

_BASES = b"ACGTTGCAAC" * 3
_HEADERS = "Host", "Range", "Accept", "Origin", "If-Range", "If-None-Match"
_OPEN = ExitStack()  # for as long as the process lasts


class _Client:
    """What aiohttp would write a reply to."""

    output_size = 0

    def __init__(self) -> None:
        self.length: int | None = None
        self.body = b""

    async def write_headers(self, *_head: object) -> None:
        """They are in the response too."""

    def send_headers(self) -> None:
        """As above."""

    async def write(self, data: bytes) -> None:
        self.body += data


@cache
def _server() -> tuple[asyncio.AbstractEventLoop, _Handler, web.Request]:
    archive = io.BytesIO(compress(b">a\n%s\n>empty\n" % _BASES))
    files = _OPEN.enter_context(open_files([("x.fa", archive)], None, 1))
    loop = asyncio.new_event_loop()
    _OPEN.callback(loop.close)
    handler = _Handler(Catalog(files), Access([], ["https://igv.example"]))
    return loop, handler, make_mocked_request("GET", "/", app=_application(), loop=loop)


def _application() -> web.Application:
    application = web.Application()
    application.freeze()
    return application


def request(data: bytes) -> None:
    """The lines are the path, and then the values of some headers."""
    path, *values = data.decode("utf-8", "surrogateescape").replace("\r", "").split("\n")
    headers = {name: value for name, value in zip(_HEADERS, values, strict=False) if value}
    (loop, handler, template), client = _server(), _Client()
    path, _, query = path.partition("?")
    try:
        url = URL.build(path=f"/{path}", query_string=query, encoded=True)
        asked = template.clone(rel_url=url, headers=headers)
    except ValueError:  # aiohttp would not pass it on
        return
    with suppress(web.HTTPException), mock.patch.object(asked, "_payload_writer", client):
        response = loop.run_until_complete(handler.answer(asked))
        if not isinstance(response, web.Response):
            assert len(client.body) == response.content_length


def seeds() -> Iterator[bytes]:
    yield b"sequence/service-info\nlocalhost\n\napplication/vnd.ga4gh.refget.v1.0.0+json"
    digest = hashlib.md5(_BASES).hexdigest()
    for path, span in (
        ("", ""),
        ("x.fa", "bytes=3-9"),
        ("x.fa.fai", "bytes=-4"),
        ("x%2Edict", "bytes=7-"),
        ("sequence/service-info", ""),
        (f"sequence/{digest}", "bytes=0-99"),
        (f"sequence/md5:{digest}?start=2&end=11", ""),
        (f"sequence/{digest}?start={len(_BASES)}", ""),
        (f"sequence/{digest}/metadata", ""),
        (f"sequence/ga4gh:SQ.{'a' * 32}", ""),
    ):
        yield f"{path}\nlocalhost:80\n{span}\ntext/plain;q=1, */*\nhttps://igv.example".encode()
