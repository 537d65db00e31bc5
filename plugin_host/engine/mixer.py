"""A whole plan as it plays. Rendering, live playing and the page all get the same samples."""

import math
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from plugin_host.base.actions import Action, ChangeLocation
from plugin_host.base.layout import Layout
from plugin_host.engine.engine import Engine
from plugin_host.engine.run import OnClipGrain, check_mapped_effects
from plugin_host.engine.scene import SceneStream, opening_sample
from plugin_host.media.mixing import mix_matrix, mixed
from plugin_host.plan.automation import Automation, Event
from plugin_host.plan.clips import ENDLESS, Clip
from plugin_host.plan.gain import Fader
from plugin_host.plan.model import Plan
from synth_core.arrays import Array, Audio

LOCATION_NOTICE_S = 0.1  # that a live change of location needs, to build its layers
_UNHURRIED_SHARE = 0.15  # of a block's duration


class TrackStream:
    """The sum of a track's scenes, each with its gain and fades.

    A scene's chain is made when its time comes and dropped when it ends, so memory stays flat.
    """

    def __init__(
        self,
        engine: Engine,
        track: int,
        *,
        live: bool = False,
        on_grain: OnClipGrain | None = None,
    ) -> None:
        self._engine, self._track, self._live, self._on_grain = engine, track, live, on_grain
        self._plan, self._rate = engine.plan.tracks[track], engine.plan.session.sample_rate
        self._sent_changes: list[Event] = []
        self._last_sent = 0
        self._automation = Automation()
        self._ready: dict[object, SceneStream] = {}  # by their clips' identity
        self.seek(0)

    @property
    def sounding(self) -> list[SceneStream]:
        """The scenes that are heard now. Each has its `clip`, and its `chain` to look into."""
        return [scene for scene in self._running if scene.clip.start <= self.sample]

    @property
    def earliest_sample(self) -> int:
        return max([self.sample + 1, *(scene.earliest_sample for scene in self._running)])

    def seek(self, sample: int, exact: bool = True, sent: Sequence[Event] = ()) -> None:
        # Chains are slow to make, so those that neither set of messages reaches are kept.
        newest = max((at for at, _ in sent), default=0)
        last, self._last_sent = max(newest, self._last_sent), newest
        self._ready = {
            identity: scene
            for identity, scene in self._ready.items()
            if opening_sample(scene.clip, self._rate) >= last and scene.clip.start >= sample
        }
        self._automation.replace([*self._plan.automation.events, *sent])
        self.sample = sample
        self._running: list[SceneStream] = []
        self._heard_from = None if exact else sample
        self._sent_changes = [event for event in sent if isinstance(event[1], ChangeLocation)]
        self._lay_out()

    def build_ahead(self, samples: int) -> None:
        """Make the chains of the scenes that open within `samples` now, not each in its turn."""
        for clip in list(self._waiting):
            if self._opens(clip) >= self.sample + samples:
                break
            if clip.identity not in self._ready:
                self._ready[clip.identity] = self._scene(clip)

    def catch_up(self) -> None:
        """Do now what the next read would otherwise have to do first."""
        self._open_until(self.sample)
        for scene in self._running:
            self._approach(scene, self.sample, ENDLESS)

    def act(self, sample: int, action: Action) -> None:
        """`sample` must not be before `earliest_sample`."""
        for scene in (*self._running, *self._ready.values()):
            scene.hear(sample, action)
        self._last_sent = max(sample, self._last_sent)
        self._automation.add(sample, action)
        if isinstance(action, ChangeLocation):
            self._sent_changes.append((sample, action))
            self._lay_out()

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
            if clip.level:
                audio *= scene.level_gain
            clip.shape(audio, first)
            if block is None and stop - first == samples:
                block = audio
            else:
                block = self._silence(samples) if block is None else block
                block[:, first - start : stop - start] += audio
        self.sample = end
        self._running = [scene for scene in self._running if scene.clip.stop > end]
        block = self._silence(samples) if block is None else block
        self._plan.fader.apply(block)
        return block

    def pieces(self, samples: int) -> Iterable[Audio]:
        """The same samples, uncopied where they can be, in arrays that must not be written to."""
        end = self.sample + samples
        self._open_until(end)
        is_alone = len(self._running) == 1 and self._plan.fader == Fader()
        if not (is_alone and self._running[0].clip.is_unshaped(self.sample, end)):
            return [self.read(samples)]
        self._running[0].run_to(self.sample)
        self.sample = end
        return self._running[0].pieces(samples)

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

    def _lay_out(self) -> None:
        """The clips from here on. Those that are running go on, though they may now end sooner."""
        clips: Sequence[Clip] = self._plan.clips
        if self._sent_changes:
            clips = self._engine.plan.clips_after(self._track, self._sent_changes, self.sample)
        # Scenes are always summed in this order, or rounding would differ from place to place.
        by_zero = sorted((it for it in clips if it.stop > self.sample), key=lambda it: it.walk.zero)
        self._order = {clip.identity: index for index, clip in enumerate(by_zero)}
        waiting = {clip.identity: clip for clip in by_zero}
        self._running = [scene for scene in self._running if scene.clip.identity in waiting]
        for scene in self._running:
            scene.clip = waiting.pop(scene.clip.identity)
        self._waiting = deque(sorted(waiting.values(), key=self._opens))

    def _opens(self, clip: Clip) -> int:
        """Live, a chain runs in step from its opening, since it could not catch up in one block."""
        if not self._live:
            return clip.start
        if clip.has_lead_in:
            return opening_sample(clip, self._rate)
        share = (1 + self._track % 8) / 9  # each track's in another block
        return clip.start - round(share * LOCATION_NOTICE_S * self._rate)

    def _open_until(self, sample: int) -> None:
        while self._waiting and self._opens(self._waiting[0]) <= sample:
            clip = self._waiting.popleft()
            scene = self._ready.pop(clip.identity, None) or self._scene(clip)
            scene.clip = clip
            self._running.append(scene)
            self._running.sort(key=lambda scene: self._order[scene.clip.identity])

    def _scene(self, clip: Clip) -> SceneStream:
        return SceneStream(
            self._engine,
            clip,
            automation=self._automation,
            heard_from=None if self._heard_from is None else max(self._heard_from, clip.start),
            on_grain=self._on_grain,
            live=self._live,
        )

    def _silence(self, samples: int) -> Audio:
        return np.zeros((self._plan.layout.channels, samples), np.float32)


class Mixer:
    """Sums tracks at unity gain into the widest layout, always in the same order."""

    def __init__(self, matrices: Sequence[Array | None], channels: int) -> None:
        self._matrices, self._channels = matrices, channels

    @classmethod
    def of(cls, plan: Plan) -> Self:
        matrices = [plan.tracks[track].to_mix(plan.mix_layout) for track in plan.rendered.tracks]
        return cls(matrices, plan.mix_layout.channels)

    @classmethod
    def folding(cls, layout: Layout, speakers: Layout) -> Self:
        return cls([mix_matrix(layout, speakers, list, "The mix")], speakers.channels)

    def mix(self, blocks: Sequence[Audio]) -> Audio:
        mix = np.zeros((self._channels, blocks[0].shape[1]), np.float32)
        for block, matrix in zip(blocks, self._matrices, strict=True):
            if matrix is None:
                mix += block
            else:
                mixed(matrix, block, mix)
        return mix


class MixStream:
    """Every track and the mix, block by block: the samples of a render, whatever the block sizes.

    The engine must have been loaded. With `live`, `read` is fit for an audio callback, though
    `seek` is not, and effects that cannot stream are refused. For one thread at a time.
    """

    def __init__(
        self,
        engine: Engine,
        *,
        live: bool = False,
        on_grain: OnClipGrain | None = None,
        built_ahead: int = ENDLESS,
    ) -> None:
        """A seek builds the scenes of so many samples. The caller must `build_ahead` the rest."""
        check_mapped_effects(engine)
        self.plan = engine.plan
        self.tracks = [
            TrackStream(engine, track, live=live, on_grain=on_grain)
            for track in range(len(self.plan.tracks))
        ]
        self._mixer = Mixer.of(self.plan)
        # A plugin can be copied only on the thread that loaded it.
        self._built_ahead = built_ahead if live or self.plan.plugin_files else 0
        if live:
            self.seek(0)
            for track in range(len(self.tracks)):  # so that none is first tried in a block
                for clip in self.plan.mapped_clips(track):
                    trial = SceneStream(engine, clip, automation=Automation(), live=True)
                    trial.run_to(clip.start + 1)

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
        hurry_at = time.perf_counter() + _UNHURRIED_SHARE * samples / self.plan.session.sample_rate
        blocks = [track.read(samples, hurry_at) for track in self.tracks]
        return blocks, self._mixer.mix(blocks)

    def seek(
        self, sample: int, *, exact: bool = True, sent: Sequence[Sequence[Event]] = ()
    ) -> None:
        """Go to a sample. `sent` says, for each track, all that is to count as having been sent.

        An exact seek runs the effects from each sounding scene's zero. Otherwise they get only a
        lead-in: the walk is the same, and a long tail or a chorus's phase may differ.
        """
        for index, track in enumerate(self.tracks):
            track.seek(max(sample, 0), exact, sent[index] if sent else ())
            if self._built_ahead:
                track.build_ahead(self._built_ahead)
            track.catch_up()

    def build_ahead(self, samples: int) -> None:
        """Another thread may be reading meanwhile."""
        for track in self.tracks:
            track.build_ahead(samples)
