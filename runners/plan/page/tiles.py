"""Background tiles, and what their servers ask in return: a credit, and a Referer."""

from collections.abc import Iterable
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from tdglrp import InputError

OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


class Tiles(NamedTuple):
    url: str
    credit: str = ""

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def from_osm(self) -> bool:
        """Its servers forbid requests without a Referer, and a page that is opened as a file sends none."""
        return "openstreetmap" in self.host.split(".")


def page_server(files: Iterable[Path], port: int) -> ThreadingHTTPServer:
    """A web server for these files and no others, which only this computer can reach."""
    served = {f"/{path.name}": path.resolve() for path in files}

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path: str) -> str:
            is_local = urlsplit(f"//{self.headers.get('Host')}").hostname in ("localhost", "127.0.0.1")
            return str(served.get(urlsplit(path).path, "")) if is_local else ""

        def log_message(self, *_: Any, **__: Any) -> None:
            pass

    try:
        return ThreadingHTTPServer(("127.0.0.1", port), Handler)
    except (OSError, OverflowError) as cause:
        raise InputError(f"--serve cannot use port {port}: {cause}. Name another, or none.") from None
