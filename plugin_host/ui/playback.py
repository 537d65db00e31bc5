"""What the page plays: a texture, a scene or the session, from the streams that render them."""

import json
import struct
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from plugin_host.base.actions import Action
from plugin_host.base.layout import LAYOUTS, Layout
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import Mixer, MixStream
from plugin_host.plan.clips import Clip
from plugin_host.plan.picture import GuideSound
from plugin_host.ui.exchange import Reply
from plugin_host.ui.loaded import offsets_s
from plugin_host.ui.rides import Ride
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError
from synth_core.grain import Fade, Grain

_LOOP_FADE = Fade(256)
_READ_THROUGH_SAMPLES = 1 << 15  # a gap up to this is quicker to play than to locate past


def in_stereo(layout: Layout) -> Mixer:
    return Mixer.folding(layout, LAYOUTS["stereo"])


def sound_reply(audio: Audio, facts: Mapping[str, object]) -> Reply:
    """The length of some JSON, the JSON, then the left and the right channel as float32."""
    head = json.dumps(facts).encode()
    head += b" " * (-len(head) % 4)
    samples = np.ascontiguousarray(audio, "<f4").tobytes()
    return Reply("application/octet-stream", struct.pack("<I", len(head)) + head + samples)


@dataclass
class Pass:
    """How far to play, and what is heard beside the plan."""

    stop: int
    loop: tuple[int, int] | None = None
    guide: GuideSound | None = None
    guide_db: float = 0.0
    ride: Ride = field(default_factory=Ride)


class Playback:
    """A loaded engine, from `sample` on. Without one, only the guide sounds.

    `with_plugins` runs a job on a thread where the engine's plugins can be copied.
    """

    def __init__(
        self,
        engine: Engine | None,
        sample: int,
        this_pass: Pass,
        with_plugins: Callable[[Callable[[], None]], None],
    ) -> None:
        self.facts: dict[str, object] = {}  # that the page needs in order to steer
        self.sample, self.this_pass = sample, this_pass
        self._engine, self._with_plugins = engine, with_plugins
        self._lock = threading.Lock()
        self._steps: list[dict[str, object]] = []
        self._voices: dict[object, int] = {}
        self._tail: Audio | None = None  # what followed the loop's end, to fade out
        self._stream: MixStream | None = None
        self._places = {
            id(recording.audio): (name, offset_s, texture.corpus.sample_rate)
            for textures in (engine.textures if engine else ())
            for name, texture in textures.items()
            for recording, offset_s in zip(
                texture.corpus.recordings, offsets_s(texture.corpus), strict=True
            )
        }
        self._locate(sample)

    def pull(
        self,
        samples: int,
        actions: Iterable[Action] = (),
        midi: Sequence[bytes] = (),
        first: int | None = None,
    ) -> Reply:
        """The next samples, or those from `first`, with the steps of the walk that fall in them."""
        with self._lock:
            if first is not None:
                self._go_to(min(first, self.this_pass.stop))
            for action in actions:
                self._steer(action)
            for data in midi:
                self._hear(data)
            loop = self.this_pass.loop
            if loop and self.sample == loop[1]:
                self._tail = self._read(_LOOP_FADE.samples)
                self.this_pass.ride = self.this_pass.ride.standing(loop[0])
                self._locate(loop[0])
            stop = loop[1] if loop and self.sample < loop[1] else self.this_pass.stop
            first = self.sample
            audio = self._faded_from_tail(self._read(max(min(samples, stop - first), 0)))
            self.this_pass.ride.stop = self.sample
            steps, self._steps = self._steps, []
            has_ended = self.sample >= stop and not (loop and stop == loop[1])
            return sound_reply(audio, {"steps": steps, "ended": has_ended, "frame": first})

    def _read(self, samples: int) -> Audio:
        if self._stream and samples:
            audio = self._mixer.mix([self._stream.read(samples)[1]])
        else:
            audio = np.zeros((2, samples), np.float32)
        if self.this_pass.guide:
            self.this_pass.guide.add_to(audio, self.sample, self.this_pass.guide_db)
        self.sample += samples
        return audio

    def _faded_from_tail(self, audio: Audio) -> Audio:
        if self._tail is not None:
            length = min(audio.shape[1], _LOOP_FADE.samples)
            falling, rising = _LOOP_FADE.gains(0, length)
            audio[:, :length] = audio[:, :length] * rising + self._tail[:, :length] * falling
            self._tail = None
        return audio

    def _go_to(self, sample: int) -> None:
        if 0 <= sample - self.sample <= _READ_THROUGH_SAMPLES:
            self._read(sample - self.sample)
        else:
            self._locate(sample)

    def _locate(self, sample: int) -> None:
        self.sample = sample
        if (engine := self._engine) is None:
            return

        def locate() -> None:
            ridden = engine.playing(self.this_pass.ride.played_into(engine.plan))
            self._stream = MixStream(ridden, on_grain=self._on_grain)
            self._stream.seek(sample, exact=not sample)

        self._mixer = in_stereo(engine.plan.mix_layout)
        if engine.plan.plugin_files:
            self._with_plugins(locate)
        else:
            locate()

    def _hear(self, data: bytes) -> None:
        if not (self._stream and self._engine and self._engine.plan.has_timeline):
            return
        plan, sample = self._engine.plan, self._stream.earliest_sample
        if not (actions := plan.midi_map.actions(data)):
            return
        if self.this_pass.ride.add(sample, data, plan):
            self._locate(self.sample)
        else:
            for track, action in actions:
                self._stream.tracks[track].act(sample, action)

    def _steer(self, action: Action) -> None:
        if self._stream is None or self._stream.plan.has_timeline:
            raise GrainwalkError("A scene plays as it is written. Play the texture to steer it.")
        (track,) = self._stream.tracks
        chain = track.sounding[0].chain
        chain.check(action)
        chain.schedule(self.sample, action)

    def _on_grain(self, clip: Clip, sample: int, grain: Grain) -> None:
        if place := self._places.get(id(grain.audio)):  # or else the method made its own audio
            name, offset_s, sample_rate = place
            step = {
                "voice": self._voices.setdefault(clip, len(self._voices)),
                "frame": sample,
                "texture": name,
                "at": offset_s + grain.start / sample_rate,
                "heard": (clip.start, clip.stop),
            }
            self._steps.append(step)
