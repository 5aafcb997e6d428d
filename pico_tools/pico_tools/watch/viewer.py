"""One page's WebSocket: updates out, as fast as the page draws them, and commands in."""

import asyncio
import hmac
import json
import math
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from tornado.web import HTTPError
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from pico_common.errors import InputError
from pico_tools.watch.controls import STAND_STILL, CommandQueue, PageCommand
from pico_tools.watch.feed import Feed, FeedReader

_PERIOD_S = 0.08
_STALLED_S = 30.0
_HIDDEN_PERIOD_S = 10.0  # often enough to notice that a hidden page has gone
_HEED_ENDING_S, _FAREWELL_S = 0.1, 1.0
_MOST_ONLOOKERS = 8
_OLDEST_VIEW_S = 1.0  # a wish that was made on an older view has been held up in the network


@dataclass
class Audience:
    """What the viewers of one server share."""

    feed: Feed
    commands: CommandQueue
    token: str
    viewers: set["ViewerSocket"] = field(default_factory=set)


class ViewerSocket(WebSocketHandler):
    """Tornado itself refuses a connection whose Origin is not this server."""

    def initialize(self, audience: Audience) -> None:
        self._audience = audience
        self._drawn = asyncio.Event()
        self._sent_s: deque[tuple[int, float]] = deque([(0, -math.inf)], maxlen=32)
        self._reply: dict[str, Any] | None = None
        self._driving = self._overruled = self._hidden = False
        self.refusal = ""  # why this viewer's commands are not taken

    def prepare(self) -> None:
        token = self.request.query_arguments.get("token", [b""])[0]
        if not hmac.compare_digest(token, self._audience.token.encode()):
            self.refusal = "commands need the token in the address that was printed"
        elif "Origin" not in self.request.headers:
            self.refusal = "commands need an Origin header that names this server"
        onlookers = sum(bool(viewer.refusal) for viewer in self._audience.viewers)
        if self.refusal and onlookers >= _MOST_ONLOOKERS:
            raise HTTPError(503)

    def open(self, *_: str, **__: str) -> None:
        self.set_nodelay(True)
        self._audience.viewers.add(self)
        self._sender = asyncio.create_task(self._send_updates())

    def on_close(self) -> None:
        if self in self._audience.viewers:
            self._audience.viewers.remove(self)
            self._sender.cancel()
        if self._driving:
            self._audience.commands.put(STAND_STILL, self._answer)

    def hang_up(self) -> None:
        """Close at once, without waiting for the viewer to agree."""
        if self.ws_connection and self.ws_connection.stream:
            self.ws_connection.stream.close()

    async def _send_updates(self) -> None:
        """At most one update is on its way, so a slow viewer gets fewer and none piles up."""
        reader, ended = FeedReader(self._audience.feed), False
        with suppress(WebSocketClosedError, asyncio.TimeoutError):
            while not ended:
                ended, began_s = bool(self._audience.feed.ending), time.monotonic()
                number, reply, self._reply = self._sent_s[-1][0] + 1, self._reply, None
                self._sent_s.append((number, began_s))
                self._drawn.clear()
                update = reader.next_update(number=number, reply=reply, refusal=self.refusal)
                await asyncio.wait_for(self.write_message(update), _STALLED_S)
                if ended:
                    await asyncio.wait_for(self._drawn.wait(), _FAREWELL_S)
                elif not await self._answered(_STALLED_S):
                    break
                elif self._hidden:
                    self._drawn.clear()
                    await self._answered(_HIDDEN_PERIOD_S)
                await asyncio.sleep(began_s + _PERIOD_S - time.monotonic())
        self.hang_up()

    async def _answered(self, within_s: float) -> bool:
        """Wait for the page to ask for more. The end of the run is sent whether it asks or not."""
        deadline_s = time.monotonic() + within_s
        while not (self._drawn.is_set() or self._audience.feed.ending):
            if time.monotonic() > deadline_s:
                return False
            with suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._drawn.wait(), _HEED_ENDING_S)
        return True

    def on_message(self, message: str | bytes) -> None:
        """`{"drawn": N}` asks for the next update. A command names the update that was on show."""
        try:
            content = json.loads(message)
        except (ValueError, RecursionError):
            content = None
        try:
            if not isinstance(content, dict):
                raise InputError("a message must be a JSON object")
            if "command" in content:
                self._take(PageCommand.parse(content), content.get("drawn"))
            else:
                self._hidden = content.get("hidden") is True
                self._drawn.set()
        except InputError as error:
            self._answer(False, str(error))

    def _take(self, command: PageCommand, drawn: object) -> None:
        if self.refusal:
            raise InputError(self.refusal)
        sent_s = next((at_s for number, at_s in self._sent_s if number == drawn), -math.inf)
        if command.moves and time.monotonic() - sent_s > _OLDEST_VIEW_S:
            raise InputError("the page lags too far behind to drive by")
        if command.moves and self._overruled:
            raise InputError("another page has taken over: let go, and then drive again")
        if command.name == "drive":
            self._driving, self._overruled = command.moves, False
        elif command.name in ("start", "pause", "reset"):
            # The stack does the same, but would take a gap in the network for letting go.
            for viewer in self._audience.viewers - {self}:
                viewer._overruled |= viewer._driving
        self._audience.commands.put(command, self._answer)

    def _answer(self, obeyed: bool, text: str) -> None:
        """Any thread may call this. The reply goes out with the next update."""
        self._reply = {"obeyed": obeyed, "text": text}
