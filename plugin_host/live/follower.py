"""A session in step with MIDI Time Code."""

import time
from fractions import Fraction

import numpy as np

from plugin_host.base.timecode import FrameRate
from plugin_host.live.gate import Gate
from plugin_host.live.performance import Performance
from plugin_host.live.source import LiveSource
from plugin_host.live.tape import LONGEST_SLIP_S, Tape
from plugin_host.midi.mtc import MtcClock
from synth_core.arrays import Audio
from synth_core.errors import warn
from synth_core.layers import Source

_TOLERANCE_S = 0.012  # more than a slip may miss by, and less than half a picture frame
_FADE_S = 0.01
_CATCH_UP_BLOCKS = 3  # read in the time of one, while nothing is heard
_CHASE_LEAD_S = 0.03
_MOST_CHASES = 8
_DAY_S = 86_400


class Follower:
    """`feed` and `read` are for the audio thread, and `cue` for another.

    Finding a new place is slow. So `read` fades out and sets `needs_cue`, and from then until
    `cue` clears it, the source belongs to the other thread.
    """

    def __init__(
        self, source: LiveSource, read: Source, performance: Performance, exact: bool
    ) -> None:
        self.needs_cue = False
        self.latency_samples = 0  # from a block being asked for to its being heard
        self.position: int | None = None  # where the sender is, from the session's start
        self._source, self._performance, self._exact = source, performance, exact
        self._session, self._rate = source.plan.session, source.sample_rate
        own_rate = self._session.frame_rate
        self._clock = MtcClock(own_rate)
        self._tape = Tape(read, source.layout.channels, self._rate)
        self._gate = Gate(round(_FADE_S * self._rate))
        self._reach = round(LONGEST_SLIP_S * self._rate)
        self._zero = self._session.time_reference
        self._played = 0
        self._checked_rate: FrameRate | None = None
        self._day_samples = _DAY_S * self._rate

    @property
    def is_rolling(self) -> bool:
        return not self._gate.is_shut

    @property
    def state(self) -> str:
        if self.position is None or self._clock.rate is None:
            return "waiting for timecode"
        if self.needs_cue:
            return "locating"
        if not self._clock.is_running:
            return "stopped"
        where = "before the start" if self.position < 0 else "following"
        where = "past the end" if self.position >= self._source.samples else where
        return f"{where} at {self._clock.rate.name} fps"

    def feed(self, data: bytes) -> None:
        self._clock.feed(data, self._played / self._rate)

    def read(self, samples: int) -> Audio:
        position = self.position = self._position(samples)
        self._played += samples
        if position is None or self.needs_cue:
            return self._silence(samples)
        if self.is_rolling:
            self._keep_step(position - self._tape.sample, samples)
            return self._gate.apply(self._tape.read(samples))
        if abs(max(position, 0) - self._tape.sample) > self._reach:
            self.needs_cue = True
        elif self._clock.is_running:
            return self._join(position, samples)
        return self._silence(samples)

    def cue(self) -> None:
        """Bring the source to the sender's place and, if that is moving, a little ahead of it."""
        assert self.position is not None
        began, sample = time.monotonic(), max(self.position, 0)
        self._source.locate(sample, self._performance.go_to(sample), self._exact)
        for _ in range(_MOST_CHASES):
            behind = self.position - self._source.sample
            has_jumped = behind > (time.monotonic() - began + 1) * self._rate
            if behind <= 0 or has_jumped:
                break
            self._source.read(behind + round(_CHASE_LEAD_S * self._rate))
        self._tape.wind_to(self._source.sample)
        self.needs_cue = False

    def _position(self, block_samples: int) -> int | None:
        seconds = self._clock.position_s(self._played / self._rate, block_samples / self._rate)
        if seconds is None:
            return None
        if self._clock.rate is not self._checked_rate:
            self._adopt_rate()
        sample = round(seconds * self._rate) - self._zero + self.latency_samples
        is_past_midnight = 0 <= sample + self._day_samples < self._source.samples + self._reach
        return sample + self._day_samples if sample < 0 and is_past_midnight else sample

    def _adopt_rate(self) -> None:
        theirs, ours = self._clock.rate, self._session.frame_rate
        assert theirs is not None
        self._checked_rate = theirs
        labels = theirs.nominal * _DAY_S - theirs.dropped_labels * (_DAY_S // 600) * 9
        self._day_samples = round(Fraction(labels) / theirs.fps * self._rate)
        # MIDI Time Code ends at 30, so higher rates are sent at a half or a quarter.
        if ours and (ours.fps / theirs.fps not in (1, 2, 4) or ours.drop != theirs.drop):
            warn(
                f"The timecode is at {theirs.name} fps and the session at {ours.name}, so their "
                "times may differ. Set the DAW to the session's frame rate."
            )

    def _keep_step(self, behind: int, samples: int) -> None:
        if not self._clock.is_running or abs(behind) > self._reach:
            self._gate.is_wanted = False
        elif self._gate.is_wanted and abs(behind) > _TOLERANCE_S * self._rate:
            self._tape.slip(behind, samples)

    def _join(self, position: int, samples: int) -> Audio:
        """Wait for the sender, or run after it unheard, and come in on its very sample."""
        if position > self._tape.sample:
            self._tape.read(min(position - self._tape.sample, _CATCH_UP_BLOCKS * samples))
        wait = self._tape.sample - position
        if not 0 <= wait < samples:
            return self._silence(samples)
        self._performance.send_waiting()
        self._gate.is_wanted = True
        if self._tape.sample == 0:
            self._gate.fling_open()
        entry = self._gate.apply(self._tape.read(samples - wait))
        return np.concatenate([self._silence(wait), entry], axis=1)

    def _silence(self, samples: int) -> Audio:
        return np.zeros((self._source.layout.channels, samples), np.float32)
