"""GA4GH refget, versions 1 and 2: sequences by their digests, under /sequence/."""

import asyncio
import re
from typing import Any

from aiohttp import web

from dnafmt import __version__
from dnafmt.bridges.server.digest_table import DigestTable, RefgetSequence
from dnafmt.bridges.server.replies import partial_content, range_asked, send, unsatisfiable
from dnafmt.bridges.stored_files import StoredFile

_VERSIONS = "2.0.0", "1.0.0"  # the first is given unless only the second is asked for
_TEXT = "text/vnd.ga4gh.refget.v{}+plain"
_JSON = "application/vnd.ga4gh.refget.v{}+json"
_ALSO_ACCEPTED = {_TEXT: {"text/plain", "text/*"}, _JSON: {"application/json", "application/*"}}
_DIGEST = re.compile(r"(?:md5:)?([0-9a-fA-F]{32})|(?:ga4gh:)?(SQ\.[\w-]{32})", re.ASCII)


class Refget:
    def __init__(self, files: list[StoredFile]) -> None:
        self._table = DigestTable(files)
        self._searching = asyncio.Lock()  # so that a long search takes up only one thread

    async def answer(self, request: web.Request, path: str) -> web.StreamResponse:
        """`path` is what follows /sequence/."""
        if path.rstrip("/") == "service-info":
            info = _service_info(f"http://{request.host}/")
            is_first_version = _version_asked(request, _JSON) == "1.0.0"
            return _as_json(request, {"service": info["refget"]} if is_first_version else info)
        sequence = await self._find(path.removesuffix("/metadata"))
        if path.endswith("/metadata"):
            return _as_json(request, {"metadata": _metadata(sequence)})
        media_type = _TEXT.format(_version_asked(request, _TEXT))
        response, span = _part_asked(request, sequence.length)
        response.headers["Content-Type"] = f"{media_type}; charset=us-ascii"
        return await send(request, response, sequence.read, span)

    async def _find(self, identifier: str) -> RefgetSequence:
        if match := _DIGEST.fullmatch(identifier):
            digest = match[2] or match[1].lower()
            if sequence := self._table.known(digest):
                return sequence
            async with self._searching:
                if sequence := await asyncio.to_thread(self._table.find, digest):
                    return sequence
        raise web.HTTPNotFound(text="No sequence here has that digest\n")


def _part_asked(request: web.Request, length: int) -> tuple[web.StreamResponse, range]:
    header, query = request.headers.get("Range"), request.query
    if "start" not in query and "end" not in query:
        if header is None:
            return web.StreamResponse(headers={"Accept-Ranges": "bytes"}), range(length)
        if (span := range_asked(header, length)) is None:
            raise web.HTTPBadRequest(text="Expected one range, such as bytes=0-99\n")
        return partial_content(span, length), span
    edges = query.get("start", "0"), query.get("end", str(length))
    if header is not None or not all(re.fullmatch(r"[0-9]{1,30}", edge) for edge in edges):
        raise web.HTTPBadRequest(text="Expected whole numbers for start and end, and no Range\n")
    start, end = map(int, edges)
    if start > length:
        raise web.HTTPBadRequest(text=f"The start is past the sequence's {length} letters\n")
    if end > length or (start == length and "start" in query):
        raise unsatisfiable(length)
    if start > end:
        raise web.HTTPNotImplemented(text="Circular sequences are not supported\n")
    return web.StreamResponse(headers={"Accept-Ranges": "none"}), range(start, end)


def _version_asked(request: web.Request, media_type: str) -> str:
    header = request.headers.get("Accept") or "*/*"
    accepted = {part.partition(";")[0].strip().lower() for part in header.split(",")}
    for version in _VERSIONS:
        if media_type.format(version) in accepted:
            return version
    if accepted.isdisjoint({"*/*", *_ALSO_ACCEPTED[media_type]}):
        offered = " or ".join(map(media_type.format, _VERSIONS))
        raise web.HTTPNotAcceptable(text=f"This is only offered as {offered}\n")
    return _VERSIONS[0]


def _as_json(request: web.Request, value: dict[str, Any]) -> web.Response:
    media_type = _JSON.format(_version_asked(request, _JSON))
    response = web.json_response(value)
    response.headers["Content-Type"] = f"{media_type}; charset=us-ascii"
    return response


def _metadata(sequence: RefgetSequence) -> dict[str, Any]:
    return {
        "md5": sequence.md5,
        "ga4gh": f"ga4gh:{sequence.ga4gh}",
        "trunc512": None,
        "length": sequence.length,
        "aliases": [{"alias": sequence.record.name, "naming_authority": "unknown"}],
    }


def _service_info(address: str) -> dict[str, Any]:
    return {
        "id": "dnafmt.refget",
        "name": "dnafmt serve",
        "type": {"group": "org.ga4gh", "artifact": "refget", "version": "2.0.0"},
        "organization": {"name": "The owner of this server", "url": address},
        "version": __version__,
        "refget": {
            "circular_supported": False,
            "algorithms": ["md5", "ga4gh"],
            "identifier_types": [],
            "subsequence_limit": None,
            "supported_api_versions": sorted(_VERSIONS),
        },
    }
