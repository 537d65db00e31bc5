"""The engine's end of the conversation with the shim."""

import time

from plugin_host.vst3 import protocol
from plugin_host.vst3.cueing import Cueing
from plugin_host.vst3.history import History
from plugin_host.vst3.loader import Wanted
from plugin_host.vst3.page import Page
from plugin_host.vst3.playback import HostPlayback
from plugin_host.vst3.protocol import Connection, Message, QueueItem, Setup
from plugin_host.vst3.status import StatusLine
from plugin_host.vst3.transport import HostTransport
from synth_core.errors import GrainwalkError

_OTHER_VERSION = "The plugin is from another grainwalk. Run `grainwalk install vst3` again."
# A history that is slow to copy goes to the shim no more often than this.
_SHORT_HISTORY, _HISTORY_EVERY_S = 500, 1.0


class ShimServer:
    def __init__(self, connection: Connection, cueing: Cueing, status: StatusLine) -> None:
        self._connection, self._cueing, self._status = connection, cueing, status
        self._transport, self._page = HostTransport(History()), Page(status)
        self._wanted = Wanted()
        self._playback: HostPlayback | None = None
        self._line_sent, self._history_sent_at = "", 0.0

    def serve(self) -> None:
        """Returns when the host has gone."""
        try:
            while True:
                self._take(*self._connection.receive())
        except (EOFError, ConnectionError):
            return

    def _take(self, kind: Message, content: bytes) -> None:
        if kind == Message.SETUP:
            self._set_up(content)
        elif kind == Message.PROGRAMME and content != self._wanted.programme:
            self._wanted = self._wanted._replace(programme=content)
            self._page.close()
        elif kind == Message.HISTORY:
            self._transport.history = History(content)
        elif kind == Message.PAGE:
            self._page.open(self._wanted.programme)
        elif kind == Message.ITEMS:
            self._transport.take(map(QueueItem._make, protocol.ITEM.iter_unpack(content)))
            self._answer()

    def _set_up(self, content: bytes) -> None:
        if (
            len(content) != protocol.SETUP.size
            or protocol.SETUP.unpack(content)[0] != protocol.VERSION
        ):
            self._status.fail(GrainwalkError(_OTHER_VERSION))
            self._send_status()
            raise EOFError
        setup = Setup._make(protocol.SETUP.unpack(content))
        if self._wanted.sample_rate not in (0, setup.sample_rate):
            self._transport.history = History()  # its positions are in samples
        self._wanted = self._wanted._replace(sample_rate=setup.sample_rate, speakers=setup.speakers)
        self._transport.restart(setup.sample_rate)
        self._playback = HostPlayback(
            setup, self._transport, self._cueing, self._status, self._say_busy
        )

    def _answer(self) -> None:
        assert self._playback is not None
        if (edited := self._page.take_edit()) is not None:
            self._wanted = self._wanted._replace(programme=edited)
            self._connection.send(Message.PROGRAMME, edited)
        clock, audio = self._playback.render(self._wanted)
        self._send_status()
        history, now = self._transport.history, time.monotonic()
        is_due = len(history) < _SHORT_HISTORY or now > self._history_sent_at + _HISTORY_EVERY_S
        if history.has_changed and is_due:
            self._connection.send(Message.HISTORY, history.encode())
            self._history_sent_at = now
        self._connection.send(Message.AUDIO, protocol.CLOCK.pack(clock) + audio.T.tobytes())

    def _say_busy(self) -> None:
        self._send_status()
        self._connection.send(Message.BUSY)

    def _send_status(self) -> None:
        if (line := self._status.line) != self._line_sent:
            self._connection.send(Message.STATUS, line.encode(errors="replace"))
            self._line_sent = line
