"""Send a range of something large a piece at a time, no sooner than the client takes it."""

import asyncio
import re
from collections.abc import Callable

from aiohttp import web

from dnafmt.errors import DnxError, warn

ReadRange = Callable[[int, int], bytes]  # by offset and size

_PIECE_SIZE = 256 << 10  # about as much as a slow client holds in memory
_RANGE = re.compile(r"bytes=(\d{0,30})-(\d{0,30})", re.ASCII | re.IGNORECASE)


def range_asked(header: str, size: int) -> range | None:
    """What a Range header asks for, clipped at the end. None unless it is one range of bytes."""
    match = _RANGE.fullmatch(header.strip())
    if not match or not any(match.groups()):
        return None
    first, last = match.groups()
    if first and last and int(last) < int(first):
        raise unsatisfiable(size)
    start = int(first) if first else max(size - int(last), 0)
    if start >= size:
        raise unsatisfiable(size)
    return range(start, min(int(last) + 1, size) if first and last else size)


def unsatisfiable(size: int) -> web.HTTPException:
    return web.HTTPRequestRangeNotSatisfiable(headers={"Content-Range": f"bytes */{size}"})


def partial_content(span: range, size: int) -> web.StreamResponse:
    content_range = f"bytes {span.start}-{span.stop - 1}/{size}"
    return web.StreamResponse(status=206, headers={"Content-Range": content_range})


async def send(
    request: web.Request, response: web.StreamResponse, read: ReadRange, span: range
) -> web.StreamResponse:
    """If the client hangs up, this is cancelled, and nothing more is decoded."""
    response.content_length = len(span)
    for start in span[::_PIECE_SIZE] if request.method != "HEAD" else ():
        try:
            piece = await asyncio.to_thread(read, start, min(_PIECE_SIZE, span.stop - start))
        except DnxError as error:
            if not response.prepared:
                raise
            warn(str(error))
            response.force_close()  # short of its stated length, which tells the client
            break
        try:
            await response.prepare(request)
            await response.write(piece)
        except ConnectionError:
            break
    return response
