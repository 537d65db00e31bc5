"""What the page plays: a texture, a scene or the session, from the streams that render them."""

import json
import struct
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping

import numpy as np

from plugin_host.base.actions import Action
from plugin_host.base.layout import LAYOUTS, Layout
from plugin_host.engine.mixer import Mixer, SessionStream
from plugin_host.engine.reel import Reel
from plugin_host.engine.scene import SceneStream
from plugin_host.engine.texture_chain import TextureChain
from plugin_host.plan.clips import Clip
from plugin_host.session.model import Scene
from plugin_host.ui.exchange import Reply
from plugin_host.ui.loaded import Loaded, offsets_s
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError
from synth_core.grain import Grain
from synth_core.texture import Texture

_NEVER = 1 << 52
_NOTHING = np.zeros((2, 0), np.float32)


def in_stereo(layout: Layout) -> Mixer:
    return Mixer([layout], LAYOUTS["stereo"])


def sound_reply(audio: Audio, facts: Mapping[str, object]) -> Reply:
    """The length of some JSON, the JSON, then the left and the right channel as float32."""
    head = json.dumps(facts).encode()
    head += b" " * (-len(head) % 4)
    samples = np.ascontiguousarray(audio, "<f4").tobytes()
    return Reply("application/octet-stream", struct.pack("<I", len(head)) + head + samples)


class Playback(ABC):
    """Samples count from the session's start, or for a texture from 0."""

    def __init__(self, layout: Layout, textures: Iterable[tuple[str, Texture]]) -> None:
        self.sample, self.stop = 0, _NEVER
        self.facts: dict[str, object] = {}  # that the page needs in order to steer
        self._lock = threading.Lock()
        self._mixer = in_stereo(layout)
        self._steps: list[dict[str, object]] = []
        self._voices: dict[object, int] = {}
        self._places = {
            id(recording.audio): (name, offset_s, texture.corpus.sample_rate)
            for name, texture in textures
            for recording, offset_s in zip(
                texture.corpus.recordings, offsets_s(texture.corpus), strict=True
            )
        }

    def pull(self, samples: int, actions: Iterable[Action] = ()) -> Reply:
        """The next samples, with the steps of the walk that fall in them."""
        with self._lock:
            for action in actions:
                self._steer(action)
            samples = min(samples, self.stop - self.sample)
            audio = self._mixer.mix([self._read(samples)]) if samples else _NOTHING
            self.sample += samples
            steps, self._steps = self._steps, []
            return sound_reply(audio, {"steps": steps, "ended": self.sample >= self.stop})

    @abstractmethod
    def _read(self, samples: int) -> Audio: ...

    def _steer(self, action: Action) -> None:
        raise GrainwalkError("A scene plays as it is written. Play the texture to steer it.")

    def _on_grain(self, clip: Clip | None, sample: int, grain: Grain) -> None:
        if place := self._places.get(id(grain.audio)):  # or else the method made its own audio
            name, offset_s, sample_rate = place
            step = {
                "voice": self._voices.setdefault(clip, len(self._voices)),
                "frame": sample,
                "texture": name,
                "at": offset_s + grain.start / sample_rate,
                "heard": (clip.start, clip.stop) if clip else (0, _NEVER),
            }
            self._steps.append(step)


class TexturePlayback(Playback):
    def __init__(self, name: str, loaded: Loaded, seed: int) -> None:
        super().__init__(loaded.layout, [(name, loaded.texture)])
        self.facts = {**loaded.abilities, "duration": loaded.texture.corpus.duration_s}
        self._stream = TextureChain({name: loaded.texture}, seed=seed).stream(
            loaded.texture.corpus.sample_rate,
            loaded.layout,
            on_grain=lambda sample, grain: self._on_grain(None, sample, grain),
        )

    def _read(self, samples: int) -> Audio:
        return self._stream.read(samples)

    def _steer(self, action: Action) -> None:
        self._stream.check(action)
        self._stream.schedule(self.sample, action)


class ScenePlayback(Playback):
    """Its share of the stem: with its effects, its track's, its gain and its fades."""

    def __init__(self, reel: Reel, scene: Scene) -> None:
        self._clip = next(clip for clip in reel.all_clips if clip.scene is scene)
        super().__init__(reel.layouts[self._clip.track], reel.textures(self._clip.track).items())
        self.sample, self.stop = self._clip.start, self._clip.stop
        self._stream = SceneStream(reel, self._clip, on_grain=self._on_grain)
        self._stream.run_to(self.sample)

    def _read(self, samples: int) -> Audio:
        audio = self._stream.read(samples)
        self._clip.shape(audio, self.sample - self._clip.start)
        return audio


class SessionPlayback(Playback):
    def __init__(self, reel: Reel, sample: int) -> None:
        tracks = range(len(reel.clips))
        super().__init__(reel.mix_layout, (t for n in tracks for t in reel.textures(n).items()))
        self.sample, self.stop = sample if sample < reel.samples else 0, reel.samples
        self._stream = SessionStream(reel, on_grain=self._on_grain)
        if self.sample:
            self._steps.clear()
            self._stream.seek(self.sample, exact=False)

    def _read(self, samples: int) -> Audio:
        return self._stream.read(samples)[1]
