"""The host's blocks, gathered into passes: stretches with no locate, stop or change of take."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from plugin_host.base.actions import GAIN_GLIDE_S
from plugin_host.base.glide import Glide
from plugin_host.vst3 import protocol
from plugin_host.vst3.history import MIDI_MESSAGE, Entry, History
from plugin_host.vst3.knobs import DEFAULTS, STEERING, Knob, Variant, gain_of, variant_of
from plugin_host.vst3.protocol import QueueItem

_CONTROL_CHANGE = 0xB0
_JITTER_SAMPLES = 4  # some hosts work the position out from beats, and round it


@dataclass(eq=False)
class HostPass:
    clock: int
    position: int  # on the host's timeline, at that clock
    rolls: bool
    is_offline: bool
    variant: Variant
    gain: Glide  # by the clock
    is_locate: bool  # or else it runs on from the pass before
    entries: list[Entry] = field(default_factory=list)  # all that led up to it, then its own
    samples: int = 0  # so far
    played: int = 0

    @property
    def playhead(self) -> int:
        return self.position + self.played


class HostTransport:
    """Items go in, and `passes` grows."""

    def __init__(self, history: History) -> None:
        self.history = history
        self._knobs = list(DEFAULTS)
        self._waiting: list[QueueItem] = []  # for their block
        self._chased: dict[int, int] = {}  # controllers that moved while the host stood still
        self.restart(0)

    def restart(self, sample_rate: int) -> None:
        self.passes: deque[HostPass] = deque()
        self.block_samples = 0
        self._glide_samples = round(GAIN_GLIDE_S * sample_rate)

    def take(self, items: Iterable[QueueItem]) -> None:
        for item in items:
            if item.type == protocol.BLOCK:
                self._take_block(item)
            else:
                self._waiting.append(item)

    def _take_block(self, block: QueueItem) -> None:
        """It is cut at each sample on which something falls."""
        self.block_samples, stop = block.value, block.clock + block.value
        if self.passes and (last := self.passes[-1]).rolls:
            expected = last.position + last.samples
            if abs(block.position - expected) <= _JITTER_SAMPLES:
                block = block._replace(position=expected)
        by_clock: dict[int, list[QueueItem]] = {block.clock: []}
        for item in self._waiting:
            by_clock.setdefault(min(max(item.clock, block.clock), stop - 1), []).append(item)
        self._waiting.clear()
        clocks = sorted(by_clock)
        for clock, until in zip(clocks, [*clocks[1:], stop], strict=True):
            self._extend(block, clock, until - clock, by_clock[clock])

    def _extend(self, block: QueueItem, clock: int, samples: int, items: list[QueueItem]) -> None:
        rolls, is_offline = (bool(block.detail & it) for it in (protocol.ROLLS, protocol.OFFLINE))
        position = block.position + (clock - block.clock) * rolls
        entries = [
            Entry(position, MIDI_MESSAGE, it.value) for it in items if it.type == protocol.MIDI
        ]
        knobs = self._knobs.copy()
        for item in items:
            if item.type == protocol.KNOB:
                self._knobs[item.detail] = item.value
        moved = [knob for knob in STEERING if self._knobs[knob] != knobs[knob]]

        last = self.passes[-1] if self.passes else None
        is_locate = (
            last is None
            or (last.rolls, last.is_offline) != (rolls, is_offline)
            or (last.clock + last.samples, last.position + last.samples * rolls)
            != (clock, position)
        )
        if not rolls:
            controllers = (it.value for it in entries if it.value & 0xF0 == _CONTROL_CHANGE)
            self._chased |= {value & 0xFFFF: value for value in controllers}
            entries = []
        elif is_locate:
            entries = [*self._chase(position, is_offline), *entries]
        else:
            entries += [Entry(position, knob, self._knobs[knob]) for knob in moved]
        if last is None or is_locate or last.variant != variant_of(self._knobs):
            last = self._begin(clock, position, rolls, is_offline, is_locate)
        if self._knobs[Knob.GAIN] != knobs[Knob.GAIN]:
            last.gain.schedule(clock, gain_of(self._knobs[Knob.GAIN]))
        if rolls:
            self.history.play_over(position, position + samples, entries)
        last.entries += entries
        last.samples += samples

    def _chase(self, position: int, is_offline: bool) -> list[Entry]:
        """A bounce from the start hears no controller that was only tried out."""
        controllers, self._chased = self._chased.values(), {}
        kept = () if is_offline and position <= 0 else controllers
        moves = self.history.chase(position, self._knobs)
        return [*(Entry(position, MIDI_MESSAGE, value) for value in kept), *moves]

    def _begin(
        self, clock: int, position: int, rolls: bool, offline: bool, locate: bool
    ) -> HostPass:
        if self.passes and not (offline and locate):
            gain = self.passes[-1].gain
        else:
            gain = Glide(gain_of(self._knobs[Knob.GAIN]), self._glide_samples, clock)
        variant, past = variant_of(self._knobs), self.history.before(position)
        self.passes.append(HostPass(clock, position, rolls, offline, variant, gain, locate, past))
        return self.passes[-1]
