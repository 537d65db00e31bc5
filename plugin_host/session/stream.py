"""A whole session as it plays. Rendering, live playing and the page all get the same samples."""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plugin_host.actions import Action
from plugin_host.media.layout import Layout
from plugin_host.media.mixing import mix_matrix
from plugin_host.session.automation import Automation, Event
from plugin_host.session.clips import Clip
from plugin_host.session.reel import Reel
from plugin_host.session.scene_stream import (
    LEAD_IN_S,
    OnGrain,
    SceneStream,
    check_mapped_effects,
    opening_frame,
)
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
        return [scene for scene in self._running if scene.clip.start <= self.frame]

    @property
    def earliest_frame(self) -> int:
        return max([self.frame + 1, *(scene.earliest_frame for scene in self._running)])

    def seek(self, frame: int, exact: bool = True, sent: Sequence[Event] | None = None) -> None:
        if sent is None:
            settled = max(frame - LEAD_IN_S * self._rate, 0)
            sent = [(settled, action) for _, action in self._sent.standing_at(_NEVER)]
        # Chains are slow to make, so those that neither set of messages reaches are kept.
        last = max((at for at, _ in (*self._sent.events[-1:], *sent)), default=0)
        for clip in [clip for clip in self._ready if opening_frame(clip, self._rate) < last]:
            del self._ready[clip]
        self._sent = Automation(sent)
        self._automation.replace([*self._reel.automation[self._track].events, *sent])
        self.frame = frame
        self._running: list[SceneStream] = []
        self._waiting = deque(clip for clip in self._clips if clip.stop > frame)
        for clip in self._waiting:
            if not exact and clip.start < frame:
                self._ready[clip] = self._scene(clip, first_frame=frame)

    def build_ahead(self) -> None:
        """Make the chains of the scenes to come now, not each in its turn."""
        for clip in self._waiting:
            if clip not in self._ready:
                self._ready[clip] = self._scene(clip)

    def catch_up(self) -> None:
        """Do now what the next read would otherwise have to do first."""
        self._open_until(self.frame)
        for scene in self._running:
            self._approach(scene, self.frame, _NEVER)

    def act(self, frame: int, action: Action) -> None:
        """`frame` must not be before `earliest_frame`."""
        for scene in (*self._running, *self._ready.values()):
            scene.hear(frame, action)
        self._sent.add(frame, action)
        self._automation.add(frame, action)

    def read(self, frames: int, hurry_at: float = math.inf) -> Audio:
        """Once `time.perf_counter` passes `hurry_at`, work that can wait does."""
        start, end = self.frame, self.frame + frames
        self._open_until(end)
        block = None
        for scene in self._running:
            clip = scene.clip
            first, stop = max(start, clip.start), min(end, clip.stop)
            spare_frames = 2 * frames if time.perf_counter() < hurry_at else 0
            self._approach(scene, min(first, end), spare_frames)
            if first >= stop:
                continue
            audio = scene.read(stop - first)
            clip.shape(audio, first - clip.start)
            if block is None and stop - first == frames:
                block = audio
            else:
                block = self._silence(frames) if block is None else block
                block[:, first - start : stop - start] += audio
        self.frame = end
        self._running = [scene for scene in self._running if scene.clip.stop > end]
        return self._silence(frames) if block is None else block

    def _approach(self, scene: SceneStream, frame: int, spare_frames: int) -> None:
        """Run a scene to `frame` or, while it is still unheard, to somewhere behind.

        All the shots of a walk meet the same joins. Each trails by a share of its own wait, and
        each track by another share, so that their work falls in different blocks. Without frames
        to spare it may trail twice as far. When the work is done changes no sample.
        """
        lag = max(scene.clip.start - frame, 0) * (8 + self._track % 8) // 64
        goal = max(frame - 2 * lag, min(frame - lag, scene.frame + spare_frames))
        if not lag or goal > scene.frame:
            scene.run_to(goal)

    def _open_until(self, frame: int) -> None:
        while self._waiting and opening_frame(self._waiting[0], self._rate) <= frame:
            clip = self._waiting.popleft()
            self._running.append(
                self._ready.pop(clip) if clip in self._ready else self._scene(clip)
            )

    def _scene(self, clip: Clip, first_frame: int | None = None) -> SceneStream:
        return SceneStream(
            self._reel,
            clip,
            automation=self._automation,
            first_frame=first_frame,
            on_grain=self._on_grain,
            live=self._live,
        )

    def _silence(self, frames: int) -> Audio:
        return np.zeros((self._reel.layouts[self._track].channels, frames), np.float32)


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
    is silent from `reel.frames` on. `live` refuses effects that cannot stream. For one thread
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
    def frame(self) -> int:
        """The next to be read, from the session's start."""
        return self.tracks[0].frame

    @property
    def earliest_frame(self) -> int:
        """The first frame at which a message can still act. Effects with latency read ahead."""
        return max(track.earliest_frame for track in self.tracks)

    def read(self, frames: int) -> tuple[list[Audio], Audio]:
        """The next frames of each track, and of the mix."""
        hurry_at = time.perf_counter() + _UNHURRIED_SHARE * frames / self.reel.session.sample_rate
        blocks = [track.read(frames, hurry_at) for track in self.tracks]
        return blocks, self._mixer.mix(blocks)

    def send(self, message: Any, frame: int = 0) -> int:
        """Play a mido message, or its bytes, at `frame` or as soon after as can be.

        Returns the frame. A MIDI file with the message at that frame renders the same samples.
        """
        frame = max(frame, self.earliest_frame)
        for track, action in self.reel.midi_map.actions(message):
            self.tracks[track].act(frame, action)
        return frame

    def act(self, track: int, action: Action) -> None:
        """Steer a track directly, as soon as can be."""
        self.tracks[track].act(self.earliest_frame, action)

    def seek(
        self, frame: int, *, exact: bool = True, sent: Sequence[Sequence[Event]] | None = None
    ) -> None:
        """Go to a frame. Of what was sent, only where each controller stands is kept.

        Or `sent` says, for each track, all that is to count as having been sent.

        An exact seek runs the effects from each sounding scene's start. Otherwise they get only a
        lead-in: the walk is the same, and a long tail or a chorus's phase may differ.
        """
        for index, track in enumerate(self.tracks):
            track.seek(max(frame, 0), exact, None if sent is None else sent[index])
            track.build_ahead()
            track.catch_up()
