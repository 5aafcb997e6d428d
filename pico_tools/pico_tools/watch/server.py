"""The live page's web server, in a thread of its own."""

import asyncio
import errno
import ipaddress
import secrets
import socket
import threading
import time
from pathlib import Path
from typing import Any

import psutil
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.routing import HostMatches
from tornado.web import Application, RequestHandler

from pico_common.errors import InputError
from pico_maze_bringup.plan import LOOPBACK
from pico_tools.report.templates import rendered
from pico_tools.watch.controls import CommandQueue
from pico_tools.watch.feed import Feed
from pico_tools.watch.viewer import Audience, ViewerSocket

_TEMPLATE = Path(__file__).parent / "page" / "live.html"
_USUAL_PORTS = range(8642, 8662)
_LONGEST_MESSAGE_BYTES = 1024
_SEND_BUFFER_BYTES = 65536
_FAREWELL_S = 2.0
# A foreign site can point a name of its own at this computer, and so share the page's origin.
_LOOPBACK_NAMES = r"(localhost|127(\.\d+){3}|\[::1\])"


class PageServer:
    """It listens from the moment that it is made. Port 0 takes the first free one from 8642."""

    def __init__(self, feed: Feed, host: str = LOOPBACK, port: int = 0, token: str = "") -> None:
        self.commands, self.token = CommandQueue(), token or secrets.token_urlsafe(16)
        self._audience = Audience(feed, self.commands, self.token)
        self._page = "".join(rendered(_TEMPLATE, title=feed.title, names=[feed.title], labels=()))
        self._sockets = _listen(host, port)
        for listener in self._sockets:  # or the system would hold megabytes for a stalled viewer
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._bound = ipaddress.ip_address(self._sockets[0].getsockname()[0])
        self.port: int = self._sockets[0].getsockname()[1]
        self._closing = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve()], daemon=True)
        self._thread.start()

    @property
    def addresses(self) -> list[str]:
        """What to open in a browser: one address, or one for each network if it listens on all."""
        hosts = [f"[{self._bound}]" if self._bound.version == 6 else str(self._bound)]
        if self._bound.is_unspecified:
            found = [each for card in psutil.net_if_addrs().values() for each in card]
            ipv4 = [each.address for each in found if each.family == socket.AF_INET]
            hosts = ipv4 if self._bound.version == 4 else ["[::1]"]
        return [f"http://{host}:{self.port}/?token={self.token}" for host in hosts]

    @property
    def viewer_count(self) -> int:
        return len(self._audience.viewers)

    def close(self) -> None:
        """If the feed has an ending, the viewers first get a moment to hear it."""
        deadline_s = time.monotonic() + (_FAREWELL_S if self._audience.feed.ending else 0.0)
        while self.viewer_count and time.monotonic() < deadline_s:
            time.sleep(0.02)
        self._closing.set()
        self._thread.join()

    async def _serve(self) -> None:
        routes: Any = [
            ("/", _PageHandler, {"page": self._page}),
            ("/live", ViewerSocket, {"audience": self._audience}),
        ]
        application = Application(
            [(HostMatches(_LOOPBACK_NAMES if self._bound.is_loopback else ".*"), routes)],
            websocket_max_message_size=_LONGEST_MESSAGE_BYTES,
            log_function=lambda _: None,  # a request's address holds the token
        )
        server = HTTPServer(application, idle_connection_timeout=30, max_body_size=1024)
        server.add_sockets(self._sockets)
        while not self._closing.is_set():
            await asyncio.sleep(0.1)
        server.stop()
        for viewer in list(self._audience.viewers):
            viewer.hang_up()
        await server.close_all_connections()


class _PageHandler(RequestHandler):
    def initialize(self, page: str) -> None:
        self._page = page

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("X-Frame-Options", "DENY")
        self.write(self._page.encode("utf-8", "replace"))


def _listen(host: str, port: int) -> list[socket.socket]:
    if not 0 <= port <= 65535:
        raise InputError(f"the live page's port must be from 0 to 65535, not {port}")
    for candidate in [port] if port else [*_USUAL_PORTS, 0]:
        try:
            return bind_sockets(candidate, host or LOOPBACK)
        except (OSError, UnicodeError) as error:
            if port or getattr(error, "errno", None) != errno.EADDRINUSE:
                cause = getattr(error, "strerror", None) or error
                where = f"{host}, port {port}" if port else host
                raise InputError(f"the live page cannot listen on {where}: {cause}") from error
    raise InputError(f"the live page finds no free port on {host}")
