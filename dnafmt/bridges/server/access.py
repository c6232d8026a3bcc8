"""Who may ask. A page on any site can make a browser call a server on the user's own machine."""

import re
from collections.abc import Iterable

from aiohttp import web

_LOOPBACK_NAMES = {"localhost", "127.0.0.1", "::1"}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?", re.ASCII)
# Whatever an archive holds, a browser must not run it, nor let another site embed it.
_ON_EVERY_REPLY = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Vary": "Origin",
}
_FOR_OTHER_ORIGINS = {
    "Access-Control-Allow-Methods": "GET, HEAD",
    "Access-Control-Allow-Headers": "Accept, If-None-Match, If-Range, Range",
    "Access-Control-Allow-Private-Network": "true",
    "Access-Control-Expose-Headers": "Accept-Ranges, Content-Length, Content-Range, ETag",
}


class Access:
    """`hosts` are the server's names besides loopback's, and `origins` the sites that may read."""

    def __init__(self, hosts: Iterable[str], origins: Iterable[str]) -> None:
        self._hosts = _LOOPBACK_NAMES | {_name_in(host) or host.lower() for host in hosts}
        self._origins = {origin.lower().rstrip("/") for origin in origins}

    def check(self, request: web.BaseRequest) -> None:
        # A site can point its own name at loopback, and is then of the same origin as the server.
        if _name_in(request.headers.get("Host", "")) not in self._hosts:
            raise web.HTTPForbidden(
                text="This server is not known by that name; see --allow-host\n"
            )
        origin = request.headers.get("Origin")
        if origin is not None and origin != f"http://{request.host}" and not self._allows(origin):
            raise web.HTTPForbidden(text="Pages of that origin may not read; see --allow-origin\n")

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_ON_EVERY_REPLY)
        origin = request.headers.get("Origin")
        if origin is not None and self._allows(origin):
            response.headers.update(_FOR_OTHER_ORIGINS)
            response.headers["Access-Control-Allow-Origin"] = (
                "*" if "*" in self._origins else origin
            )

    def _allows(self, origin: str) -> bool:
        return not self._origins.isdisjoint((origin.lower(), "*"))


def _name_in(host: str) -> str | None:
    """A host without its port, which a tunnel may have changed."""
    match = _HOST.fullmatch(host.lower())
    return match[1] or match[2] if match else None
