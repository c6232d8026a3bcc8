"""The server itself: it listens, and sends each request to what answers it."""

import asyncio
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from urllib.parse import unquote

from aiohttp import web

from dnafmt.bridges.catalog import Catalog, NotOfferedError, OfferedFile
from dnafmt.bridges.server.access import Access
from dnafmt.bridges.server.front_page import front_page
from dnafmt.bridges.server.refget import Refget
from dnafmt.bridges.server.replies import partial_content, range_asked, send
from dnafmt.errors import DnxError, warn
from dnafmt.storage.base import translating

_THREADS = 8  # that read for clients; each keeps buffers of a chunk's size
_GRACE = 0.1  # seconds for replies to end in, once the server is told to stop


def serve(
    catalog: Catalog, host: str, port: int, access: Access, on_ready: Callable[[str], None]
) -> None:
    """Return on SIGTERM or SIGINT. `on_ready` is given the server's address."""
    loop, threads = asyncio.new_event_loop(), ThreadPoolExecutor(_THREADS, "dnafmt-serve")
    loop.set_default_executor(threads)
    try:
        loop.run_until_complete(_serve(catalog, host, port, access, on_ready))
    finally:
        loop.close()  # without waiting for a long read, which ends when its archive is closed


async def _serve(
    catalog: Catalog, host: str, port: int, access: Access, on_ready: Callable[[str], None]
) -> None:
    application = web.Application()
    application.router.add_route("*", "/{path:(?s:.*)}", _Handler(catalog, access).answer)
    application.on_response_prepare.append(access.add_headers)
    runner = web.AppRunner(
        application, access_log=None, handler_cancellation=True, shutdown_timeout=_GRACE
    )
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # on Windows
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await runner.setup()
    try:
        with translating(f"{host}, port {port}", "listen there"):
            await web.TCPSite(runner, host, port).start()
        on_ready(f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/")
        await stop.wait()
    finally:
        await runner.cleanup()


class _Handler:
    def __init__(self, catalog: Catalog, access: Access) -> None:
        self._catalog, self._access, self._refget = catalog, access, Refget(catalog.files)

    async def answer(self, request: web.Request) -> web.StreamResponse:
        self._access.check(request)
        if request.method == "OPTIONS":
            return web.Response(status=204)
        if request.method not in ("GET", "HEAD"):
            raise web.HTTPMethodNotAllowed(request.method, ["GET", "HEAD", "OPTIONS"])
        try:
            return await self._route(request)
        except NotOfferedError as error:
            raise web.HTTPNotFound(text=f"{error}\n".encode("utf-8", "replace").decode()) from None
        except DnxError as error:  # its message has paths, which are not for clients
            warn(str(error))
            raise web.HTTPInternalServerError(text="The archive cannot be read\n") from None

    async def _route(self, request: web.Request) -> web.StreamResponse:
        # The path is only ever a key of the catalog. It never reaches a file system.
        path = unquote(request.rel_url.raw_path[1:], errors="surrogateescape")
        if not path:
            root = f"http://{request.host}"
            page = await asyncio.to_thread(front_page, self._catalog, root, request.query)
            return web.Response(text=page, content_type="text/html")
        if entry := await asyncio.to_thread(self._catalog.find, path):
            return await _send_file(request, entry)
        if path.startswith("sequence/"):
            return await self._refget.answer(request, path.removeprefix("sequence/"))
        raise NotOfferedError("There is no such file; / lists them")


async def _send_file(request: web.Request, entry: OfferedFile) -> web.StreamResponse:
    size = await asyncio.to_thread(entry.size)
    tag = f'"{entry.file.text.index.reference.seal:x}"'
    if request.headers.get("If-None-Match") == tag:
        return web.Response(status=304, headers={"ETag": tag})
    is_same = request.headers.get("If-Range", tag) == tag
    span = range_asked(request.headers.get("Range", ""), size) if is_same else None
    response = partial_content(span, size) if span else web.StreamResponse()
    response.headers.update({"Accept-Ranges": "bytes", "ETag": tag, "Cache-Control": "no-cache"})
    response.content_type = "text/plain" if entry.file.record_count else "application/octet-stream"
    return await send(request, response, entry.read, span or range(size))
