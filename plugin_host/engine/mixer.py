"""A whole session as it plays. Rendering, live playing and the page all get the same samples."""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plugin_host.base.actions import Action
from plugin_host.base.layout import Layout
from plugin_host.engine.reel import Reel
from plugin_host.engine.scene import (
    LEAD_IN_S,
    OnGrain,
    SceneStream,
    check_mapped_effects,
    opening_sample,
)
from plugin_host.media.mixing import mix_matrix
from plugin_host.plan.automation import Automation, Event
from plugin_host.plan.clips import Clip
from synth_core.arrays import Audio
from synth_core.grain import NO_FADE

_NEVER = 1 << 62
_UNHURRIED_SHARE = 0.15  # of a block's duration


class TrackStream:
    """The sum of a track's scenes, each with its gain and fades.

    A scene's chain is made when its time comes and dropped when it ends, so memory stays flat.
    """

    def __init__(
        self,
        reel: Reel,
        track: int,
        *,
        endless: bool = False,
        live: bool = False,
        on_grain: OnGrain | None = None,
    ) -> None:
        self._reel, self._track, self._live, self._on_grain = reel, track, live, on_grain
        self._rate = reel.session.sample_rate
        last_end = max(clip.scene.end for clip in reel.all_clips)
        self._clips = [
            replace(clip, stop=_NEVER, fade_out=NO_FADE)
            if endless and clip.scene.end == last_end
            else clip
            for clip in sorted(reel.clips[track], key=lambda clip: clip.origin)
        ]
        self._sent = Automation()
        self._automation = Automation(reel.automation[track].events)
        self._ready: dict[Clip, SceneStream] = {}
        self.seek(0)

    @property
    def sounding(self) -> list[SceneStream]:
        """The scenes that are heard now. Each has its `clip`, and its `chain` to look into."""
        return [scene for scene in self._running if scene.clip.start <= self.sample]

    @property
    def earliest_sample(self) -> int:
        return max([self.sample + 1, *(scene.earliest_sample for scene in self._running)])

    def seek(self, sample: int, exact: bool = True, sent: Sequence[Event] | None = None) -> None:
        if sent is None:
            settled = max(sample - LEAD_IN_S * self._rate, 0)
            sent = [(settled, action) for _, action in self._sent.standing_at(_NEVER)]
        # Chains are slow to make, so those that neither set of messages reaches are kept.
        last = max((at for at, _ in (*self._sent.events[-1:], *sent)), default=0)
        for clip in [clip for clip in self._ready if opening_sample(clip, self._rate) < last]:
            del self._ready[clip]
        self._sent = Automation(sent)
        self._automation.replace([*self._reel.automation[self._track].events, *sent])
        self.sample = sample
        self._running: list[SceneStream] = []
        self._waiting = deque(clip for clip in self._clips if clip.stop > sample)
        for clip in self._waiting:
            if not exact and clip.start < sample:
                self._ready[clip] = self._scene(clip, first_sample=sample)

    def build_ahead(self) -> None:
        """Make the chains of the scenes to come now, not each in its turn."""
        for clip in self._waiting:
            if clip not in self._ready:
                self._ready[clip] = self._scene(clip)

    def catch_up(self) -> None:
        """Do now what the next read would otherwise have to do first."""
        self._open_until(self.sample)
        for scene in self._running:
            self._approach(scene, self.sample, _NEVER)

    def act(self, sample: int, action: Action) -> None:
        """`sample` must not be before `earliest_sample`."""
        for scene in (*self._running, *self._ready.values()):
            scene.hear(sample, action)
        self._sent.add(sample, action)
        self._automation.add(sample, action)

    def read(self, samples: int, hurry_at: float = math.inf) -> Audio:
        """Once `time.perf_counter` passes `hurry_at`, work that can wait does."""
        start, end = self.sample, self.sample + samples
        self._open_until(end)
        block = None
        for scene in self._running:
            clip = scene.clip
            first, stop = max(start, clip.start), min(end, clip.stop)
            spare_samples = 2 * samples if time.perf_counter() < hurry_at else 0
            self._approach(scene, min(first, end), spare_samples)
            if first >= stop:
                continue
            audio = scene.read(stop - first)
            clip.shape(audio, first - clip.start)
            if block is None and stop - first == samples:
                block = audio
            else:
                block = self._silence(samples) if block is None else block
                block[:, first - start : stop - start] += audio
        self.sample = end
        self._running = [scene for scene in self._running if scene.clip.stop > end]
        return self._silence(samples) if block is None else block

    def _approach(self, scene: SceneStream, sample: int, spare_samples: int) -> None:
        """Run a scene to `sample` or, while it is still unheard, to somewhere behind.

        All the shots of a walk meet the same joins. Each trails by a share of its own wait, and
        each track by another share, so that their work falls in different blocks. Without samples
        to spare it may trail twice as far. When the work is done changes no sample.
        """
        lag = max(scene.clip.start - sample, 0) * (8 + self._track % 8) // 64
        goal = max(sample - 2 * lag, min(sample - lag, scene.sample + spare_samples))
        if not lag or goal > scene.sample:
            scene.run_to(goal)

    def _open_until(self, sample: int) -> None:
        while self._waiting and opening_sample(self._waiting[0], self._rate) <= sample:
            clip = self._waiting.popleft()
            self._running.append(
                self._ready.pop(clip) if clip in self._ready else self._scene(clip)
            )

    def _scene(self, clip: Clip, first_sample: int | None = None) -> SceneStream:
        return SceneStream(
            self._reel,
            clip,
            automation=self._automation,
            first_sample=first_sample,
            on_grain=self._on_grain,
            live=self._live,
        )

    def _silence(self, samples: int) -> Audio:
        return np.zeros((self._reel.layouts[self._track].channels, samples), np.float32)


class Mixer:
    """Sums tracks at unity gain into the widest layout, always in the same order."""

    def __init__(self, layouts: Sequence[Layout], mix_layout: Layout) -> None:
        self._channels = mix_layout.channels
        self.matrices = [mix_matrix(layout, mix_layout, list, "A track") for layout in layouts]

    def mix(self, blocks: Sequence[Audio]) -> Audio:
        mix = np.zeros((self._channels, blocks[0].shape[1]), np.float32)
        for block, matrix in zip(blocks, self.matrices, strict=True):
            if matrix is None:
                mix += block
            else:  # a matrix product's rounding would depend on the block's size
                for row, column in np.argwhere(matrix):
                    mix[row] += matrix[row, column] * block[column]
        return mix


class SessionStream:
    """Every track and the mix, block by block: the samples of a render, whatever the block sizes.

    Making one loads everything, so `read` and `send` are fit for an audio callback; `seek` is
    not. With `endless`, the scenes that last to the session's end play on for ever; without, it
    is silent from `reel.samples` on. `live` refuses effects that cannot stream. For one thread
    at a time.
    """

    def __init__(
        self,
        reel: Reel,
        *,
        endless: bool = False,
        live: bool = False,
        on_grain: OnGrain | None = None,
    ) -> None:
        reel.load(for_live=True)
        check_mapped_effects(reel)
        self.reel = reel
        self.tracks = [
            TrackStream(reel, track, endless=endless, live=live, on_grain=on_grain)
            for track in range(len(reel.clips))
        ]
        self._mixer = Mixer(reel.layouts, reel.mix_layout)
        self.seek(0)

    @property
    def sample(self) -> int:
        """The next to be read, from the session's start."""
        return self.tracks[0].sample

    @property
    def earliest_sample(self) -> int:
        """The first sample at which a message can still act. Effects with latency read ahead."""
        return max(track.earliest_sample for track in self.tracks)

    def read(self, samples: int) -> tuple[list[Audio], Audio]:
        """The next samples of each track, and of the mix."""
        hurry_at = time.perf_counter() + _UNHURRIED_SHARE * samples / self.reel.session.sample_rate
        blocks = [track.read(samples, hurry_at) for track in self.tracks]
        return blocks, self._mixer.mix(blocks)

    def send(self, message: Any, sample: int = 0) -> int:
        """Play a mido message, or its bytes, at `sample` or as soon after as can be.

        Returns the sample. A MIDI file with the message at that sample renders the same samples.
        """
        sample = max(sample, self.earliest_sample)
        for track, action in self.reel.midi_map.actions(message):
            self.tracks[track].act(sample, action)
        return sample

    def act(self, track: int, action: Action) -> None:
        """Steer a track directly, as soon as can be."""
        self.tracks[track].act(self.earliest_sample, action)

    def seek(
        self, sample: int, *, exact: bool = True, sent: Sequence[Sequence[Event]] | None = None
    ) -> None:
        """Go to a sample. Of what was sent, only where each controller stands is kept.

        Or `sent` says, for each track, all that is to count as having been sent.

        An exact seek runs the effects from each sounding scene's start. Otherwise they get only a
        lead-in: the walk is the same, and a long tail or a chorus's phase may differ.
        """
        for index, track in enumerate(self.tracks):
            track.seek(max(sample, 0), exact, None if sent is None else sent[index])
            track.build_ahead()
            track.catch_up()
