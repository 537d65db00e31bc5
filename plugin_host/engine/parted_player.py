"""The dry part of a chain whose textures are parted: its bed, its events, or their sum."""

from collections.abc import Iterator

import numpy as np

from plugin_host.engine.event_player import EventPlayer
from plugin_host.engine.player import Player
from plugin_host.plan.walks import WalkPlan
from synth_core.arrays import Audio
from synth_core.shaping.equaliser import Equaliser
from synth_core.shaping.reach import STEP_S

_STEPS_REMEMBERED = 3  # by an equaliser: a skip need not follow the gains before those


class PartedPlayer:
    """The bed is walked even where it is not heard, since it says what plays and how."""

    def __init__(
        self, bed: Player, events: EventPlayer, walk: WalkPlan, sample_rate: int, channels: int
    ) -> None:
        self._bed, self._events, self._channels = bed, events, channels
        self._hears_bed, self._has_reach = walk.part != "events", bool(walk.reach_db)
        self._equaliser = Equaliser(sample_rate, channels)
        self._step = round(STEP_S * sample_rate)
        self._has_gains = False

    def read(self, samples: int) -> Audio:
        """The next samples, in an array that is the caller's own."""
        if self._has_reach:
            return np.concatenate(list(self._reaching(samples)), axis=1)
        audio = self._read_bed(samples)
        audio += self._read_events(samples)
        return audio

    def pieces(self, samples: int) -> list[Audio]:
        return [self.read(samples)]

    def skip(self, samples: int) -> None:
        heard = min(samples, _STEPS_REMEMBERED * self._step) if self._has_reach else 0
        self._bed.skip(samples - heard)
        self._events.advance(samples - heard)
        if heard:
            self.read(heard)

    def _reaching(self, samples: int) -> Iterator[Audio]:
        """The events take the gain and tilt that bring the bed to its target, a step behind it."""
        end = self._bed.now + samples
        while (now := self._bed.now) < end:
            if not self._has_gains or now % self._step == 0:
                self._bed.skip(0)
                gains_db = self._bed.heard_voice.added_db()
                self._equaliser.glide(gains_db, self._step if self._has_gains else 0)
                self._has_gains = True
            count = min(end - now, self._step - now % self._step)
            yield self._read_bed(count) + self._equaliser.process(self._read_events(count))

    def _read_bed(self, samples: int) -> Audio:
        if self._hears_bed:
            return self._bed.read(samples)
        self._bed.skip(samples)
        return np.zeros((self._channels, samples), np.float32)

    def _read_events(self, samples: int) -> Audio:
        audio = np.zeros((self._channels, samples), np.float32)
        self._events.advance(samples, audio)
        return audio
