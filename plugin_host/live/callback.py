"""All that happens in the audio callback. It knows no device, so it also runs without one."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from plugin_host.base.layout import Layout
from plugin_host.live.follower import Follower
from plugin_host.live.gate import Gate
from plugin_host.live.monitor import Monitor
from plugin_host.live.performance import Performance
from plugin_host.live.source import LiveSource, Sounding
from plugin_host.midi.mtc import is_timecode_message
from plugin_host.plan.clips import DECLICK_S
from synth_core.arrays import Array, Audio

_MOST_MESSAGES_A_SECOND = 4000  # more wait their turn, so a flood cannot stall the sound
_SYSTEM_MESSAGES = 0xF0

Poll = Callable[[int], Iterable[bytes]]  # given the most messages to return


@dataclass(frozen=True)
class Status:
    """One moment, for the display. Peaks and load are the highest since the last."""

    sample: int | None
    state: str
    sounding: list[Sounding | None]
    peaks: list[float]  # of each track, and then of the mix
    load: float  # a block's time over its duration
    drop_outs: int


class AudioCallback:
    """`fill` is for the audio thread. Other threads only read attributes, and call `stop`.

    To get a new `status`, set it to None: the next block makes one, so nothing needs a lock.
    """

    def __init__(
        self,
        source: LiveSource,
        poll: Poll,
        speakers: Layout,
        device_rate: int,
        *,
        follow_timecode: bool = False,
        is_recorded: bool = False,
        length_samples: int | None = None,
    ) -> None:
        self.source = source
        self.performance = Performance(source, is_kept=is_recorded or follow_timecode)
        self.follower: Follower | None = None
        if follow_timecode:
            self.follower = Follower(source, self._read_source, self.performance, is_recorded)
        self.status: Status | None = None
        self.error: BaseException | None = None
        self.blocks = self.drop_outs = 0
        self.samples_played = 0
        self._poll = poll
        self._device_rate = device_rate
        self._monitor = Monitor(source.layout, speakers, source.sample_rate, device_rate)
        self._gate = Gate(round(DECLICK_S * source.sample_rate), is_open=True)
        self._length_samples = length_samples
        self._is_stopping = False
        self._peaks = [0.0] * (len(source.track_names) + 1)
        self._load = 0.0

    @property
    def is_finished(self) -> bool:
        return self.error is not None or self._gate.is_shut

    def stop(self) -> None:
        """Fade out from the next block."""
        self._is_stopping = True

    def fill(self, block: Array, has_dropped_out: bool = False) -> None:
        """Write the next samples into `block`, shaped (samples, channels). Never raises."""
        began = time.perf_counter()
        self.drop_outs += has_dropped_out
        try:
            block[:] = self._monitor.read(self._render, len(block)).T
            self._load = max(
                self._load, (time.perf_counter() - began) * self._device_rate / len(block)
            )
            if self.status is None:
                self.status = self._status()
        except BaseException as error:  # there is nobody above this call to tell
            block.fill(0)
            self.error = self.error or error
        self.blocks += 1

    def _render(self, samples: int) -> Audio:
        if self.is_finished:
            return np.zeros((self.source.layout.channels, samples), np.float32)
        self._receive(samples)
        audio = self.follower.read(samples) if self.follower else self._read_source(samples)
        self._peaks[-1] = max(self._peaks[-1], _peak(audio))
        return self._between_fades(audio)

    def _receive(self, samples: int) -> None:
        follower = self.follower
        for data in self._poll(1 + _MOST_MESSAGES_A_SECOND * samples // self.source.sample_rate):
            if data and data[0] < _SYSTEM_MESSAGES:
                self.performance.receive(data, follower is None or follower.is_rolling)
            elif data and follower and is_timecode_message(data):
                follower.feed(data)

    def _read_source(self, samples: int) -> Audio:
        tracks, mix = self.source.read(samples)
        for index, track in enumerate(tracks):
            self._peaks[index] = max(self._peaks[index], _peak(track))
        return mix

    def _between_fades(self, audio: Audio) -> Audio:
        start, samples = self.samples_played, audio.shape[1]
        if self._is_stopping and self._gate.is_wanted:
            self._length_samples = start + self._gate.samples
        length = self._length_samples
        self.samples_played = start + samples if length is None else min(start + samples, length)
        if length is None or start + samples <= length - self._gate.samples:
            return self._gate.apply(audio)
        split = max(length - self._gate.samples - start, 0)
        before = self._gate.apply(audio[:, :split])
        self._gate.is_wanted = False
        return np.concatenate([before, self._gate.apply(audio[:, split:])], axis=1)

    def _status(self) -> Status:
        follower = self.follower
        is_heard = follower is None or follower.is_rolling
        status = Status(
            follower.position if follower else self.samples_played,
            follower.state if follower else "playing",
            self.source.sounding() if is_heard else [None] * len(self.source.track_names),
            self._peaks,
            self._load,
            self.drop_outs,
        )
        self._peaks, self._load = [0.0] * len(self._peaks), 0.0
        return status


def _peak(audio: Audio) -> float:
    return float(np.abs(audio).max())
