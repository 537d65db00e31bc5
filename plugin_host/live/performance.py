"""What has been played from MIDI, and where on the timeline."""

from plugin_host.live.source import LiveSource, Routed
from plugin_host.midi.takes import Timed
from plugin_host.plan.automation import is_momentary


def _is_trigger(data: bytes) -> bool:
    """Whether a map could answer it: a note going down, a controller or a program change."""
    shape = data[0] & 0xF0, len(data)
    is_whole = shape in ((0x90, 3), (0xB0, 3), (0xC0, 2)) and max(data[1:]) < 0x80
    return is_whole and (shape[0] != 0x90 or data[2] > 0)


class Performance:
    """Sends messages to the source, and notes the sample at which each one acted.

    Going back on the timeline is a punch-in. What was played before that point stands. What was
    played after it is replaced, once something new is played, and becomes an earlier take.
    """

    def __init__(self, source: LiveSource, is_kept: bool) -> None:
        self.take: list[Timed] = []
        self.earlier_takes: list[list[Timed]] = []
        self.last_message: bytes | None = None
        self._source = source
        self._is_kept = is_kept
        self._heard = self.take  # what the source has been told; the take itself until a locate
        self._would_cut_take = False
        self._has_moved = False
        self._last_sample = 0
        # By status and number, so that only the last position of each controller is held.
        self._waiting: dict[bytes, bytes] = {}
        self._settings: dict[bytes, bytes] = {}

    def receive(self, data: bytes, is_rolling: bool) -> None:
        """While the timeline stands still, a message waits for it to roll."""
        if not _is_trigger(data):
            return
        self.last_message = data
        actions = self._source.actions(data)
        if not actions:
            return
        control = data[:2]
        if not all(is_momentary(action) for _, action in actions):
            self._settings.pop(control, None)
            self._settings[control] = data
        if is_rolling:
            self._send(data, actions, is_new=True)
        else:
            self._waiting.pop(control, None)
            self._waiting[control] = data

    def send_waiting(self) -> None:
        """The timeline rolls. If it has moved, each controller is put where it was left."""
        for control, data in self._settings.items() if self._has_moved else ():
            if control not in self._waiting:
                self._send(data, self._source.actions(data), is_new=False)
        for data in self._waiting.values():
            self._send(data, self._source.actions(data), is_new=True)
        self._waiting.clear()
        self._has_moved = False

    def go_to(self, sample: int) -> list[Timed]:
        """Returns the messages that stand before `sample`."""
        self._heard = [timed for timed in self.take if timed[0] < sample]
        self._would_cut_take = len(self._heard) < len(self.take)
        self._has_moved, self._last_sample = True, 0
        return self._heard

    def _send(self, data: bytes, actions: Routed, is_new: bool) -> None:
        # An effect that reads ahead may end, and a later message must not overtake an earlier.
        sample = self._last_sample = max(self._source.earliest_for(actions), self._last_sample)
        for track, action in actions:
            self._source.tracks[track].act(sample, action)
        if self._is_kept:
            self._heard.append((sample, data))
        if is_new and self._heard is not self.take:
            if self._would_cut_take:
                self.earlier_takes.append(self.take)
            self.take = self._heard
