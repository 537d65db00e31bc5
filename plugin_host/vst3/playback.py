"""The audio for the host's passes. In real time it waits no longer than the latency allows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from plugin_host.plan.clips import DECLICK_S
from plugin_host.plan.gain import Ramp
from plugin_host.vst3.cueing import Cueing
from plugin_host.vst3.loaded import Cued
from plugin_host.vst3.loader import Wanted
from plugin_host.vst3.protocol import Setup
from plugin_host.vst3.status import StatusLine
from plugin_host.vst3.transport import HostPass, HostTransport
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError
from synth_core.grain import NO_FADE, Fade

_CROSSFADE_S = 0.1  # to another take, to an edit, or from a stand-in
_BUSY_EVERY_S = 1.0
_WAIT_SHARE = 0.6  # of the time that a block has, spent waiting for a locate to be cued


class HostPlayback:
    """For one activation of the plugin. `say_busy` is called while a bounce waits."""

    def __init__(
        self,
        setup: Setup,
        transport: HostTransport,
        cueing: Cueing,
        status: StatusLine,
        say_busy: Callable[[], None],
    ) -> None:
        self._setup, self._transport, self._cueing = setup, transport, cueing
        self._status, self._say_busy = status, say_busy
        self._asked: tuple[Wanted, HostPass] | None = None
        self._cued = Cued()
        self._playhead = 0  # of what is cued
        self._read_ahead = 1
        self._fade_in = Ramp(0, NO_FADE, rising=True)  # by the clock
        self._tail = np.zeros((setup.channels, 0), np.float32)  # of what was playing before

    def render(self, wanted: Wanted) -> tuple[int, Audio]:
        """The next audio that can be made, and its clock.

        Effects read ahead, and must not pass a note that the host has yet to send. So the newest
        samples wait: offline for the whole latency, and in real time no longer than need be.
        """
        passes, blocks = self._transport.passes, [self._tail[:, :0]]
        clock = passes[0].clock + passes[0].played if passes else 0
        while passes:
            current, is_last = passes[0], len(passes) == 1
            stop = current.samples - (self._held_back(current) if is_last else 0)
            while current.played < stop:
                blocks.append(self._play(wanted, current, stop - current.played))
            if is_last:
                break
            passes.popleft()
            if passes[0].clock != current.clock + current.samples:  # the shim's queue overflowed
                clock, blocks = passes[0].clock, blocks[:1]
        return clock, np.concatenate(blocks, axis=1)

    def _held_back(self, current: HostPass) -> int:
        if current.is_offline:
            return self._setup.latency
        if stream := self._cued.stream:
            self._read_ahead = max(self._read_ahead, stream.earliest_sample - stream.sample)
        return min(self._read_ahead, max(self._setup.latency - self._transport.block_samples, 1))

    def _play(self, wanted: Wanted, current: HostPass, samples: int) -> Audio:
        clock, position = current.clock + current.played, current.playhead
        is_due = current.rolls and position >= self._cued.until
        wait_s = self._ask(wanted, current) if is_due or self._asked != (wanted, current) else 0
        answer = self._cueing.answer(wait_s)
        while answer is None and wait_s and current.is_offline:
            self._say_busy()
            answer = self._cueing.answer(wait_s)
        if answer is not None:
            self._change_to(answer, current)

        samples = int(max(min(samples, self._cued.until - position), 1))
        self._cued.hear(current)
        audio = self._read(position, samples)
        self._fade_in.apply(audio, clock)
        tail, self._tail = self._tail[:, :samples], self._tail[:, samples:]
        audio[:, : tail.shape[1]] += tail
        current.gain.apply(audio, clock)
        current.played += samples
        return audio

    def _ask(self, wanted: Wanted, current: HostPass) -> float:
        """Returns how long to wait. But for a locate, what is playing plays on meanwhile."""
        is_new = self._asked is None or self._asked[1] is not current
        is_cut = (is_new and current.is_locate) or current.playhead >= self._cued.until
        if is_cut and current.is_offline:  # a bounce holds nothing of what played before it
            self._fade_out(NO_FADE)
            self._tail = self._tail[:, :0]
        elif is_cut:
            self._fade_out(self._fade(float(DECLICK_S)))
        elif is_new:
            self._cued.entries_heard = sum(it.position < current.position for it in current.entries)
        self._asked = wanted, current
        self._cueing.ask(wanted, current)
        if not current.rolls or not (is_cut or current.is_offline):
            return 0
        if current.is_offline:
            return _BUSY_EVERY_S
        spare_samples = max(self._setup.latency - self._read_ahead, 0)
        return _WAIT_SHARE * spare_samples / self._setup.sample_rate

    def _change_to(self, cued: Cued, current: HostPass) -> None:
        if self._cued.stream is not None:
            # Two takes share nothing. Otherwise some tracks may be the same on both sides.
            is_take = self._cued.loaded and self._cued.loaded.variant.take != current.variant.take
            fade = replace(self._fade(_CROSSFADE_S), correlation=0.0 if is_take else 0.5)
        else:
            is_whole = current.is_offline or current.playhead == cued.origin
            fade = NO_FADE if is_whole else self._fade(float(DECLICK_S))
        self._fade_out(fade)
        self._cued, self._fade_in = cued, Ramp(current.clock + current.played, fade, rising=True)

    def _fade_out(self, fade: Fade) -> None:
        if self._cued.stream is not None and fade.samples:
            clock = self._clock
            tail = self._read(self._playhead, fade.samples)
            self._fade_in.apply(tail, clock)
            Ramp(0, fade, rising=False).apply(tail, 0)
            shorter, self._tail = sorted((tail, self._tail), key=np.size)
            self._tail[:, : shorter.shape[1]] += shorter
        self._cued.finish()
        self._cued = Cued()

    @property
    def _clock(self) -> int:
        current = self._transport.passes[0]
        return current.clock + current.played

    def _read(self, position: int, samples: int) -> Audio:
        self._playhead = position + samples
        try:
            return self._cued.read(position, samples, self._setup.channels)
        except GrainwalkError as error:  # such as an effect that has blown up
            self._status.fail(error)
            self._cued = Cued()
            return self._read(position, samples)

    def _fade(self, seconds: float) -> Fade:
        return Fade(round(seconds * self._setup.sample_rate))
