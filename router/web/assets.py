"""The page's own files. They are read at start, so no request names a file."""

import gzip
import zlib
from pathlib import Path

from aiohttp import web

_FOLDER = Path(__file__).with_name("page")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class Asset:
    def __init__(self, path: Path) -> None:
        self._plain, self._type = path.read_bytes(), _TYPES[path.suffix]
        self._packed = gzip.compress(self._plain)
        self._tag = f'W/"{zlib.crc32(self._plain):08x}"'

    async def serve(self, request: web.Request) -> web.Response:
        headers = {"ETag": self._tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
        if request.headers.get("If-None-Match") == self._tag:
            return web.Response(status=304, headers=headers)
        body = self._plain
        if "gzip" in request.headers.get("Accept-Encoding", ""):
            body, headers["Content-Encoding"] = self._packed, "gzip"
        return web.Response(body=body, headers=headers, content_type=self._type, charset="utf-8")


def read_assets() -> dict[str, Asset]:
    """By their path in a URL."""
    files = (path for path in _FOLDER.rglob("*") if path.suffix in _TYPES)
    return {f"/{p.relative_to(_FOLDER)}".removesuffix("index.html"): Asset(p) for p in files}
