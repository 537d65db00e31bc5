"""What the page plays: a texture, a scene or the session, from the streams that render them."""

import json
import struct
import threading
from collections.abc import Iterable, Mapping

import numpy as np

from plugin_host.base.actions import Action
from plugin_host.base.layout import LAYOUTS, Layout
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import Mixer, MixStream
from plugin_host.plan.clips import Clip
from plugin_host.ui.exchange import Reply
from plugin_host.ui.loaded import offsets_s
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError
from synth_core.grain import Grain

_NOTHING = np.zeros((2, 0), np.float32)


def in_stereo(layout: Layout) -> Mixer:
    return Mixer.folding(layout, LAYOUTS["stereo"])


def sound_reply(audio: Audio, facts: Mapping[str, object]) -> Reply:
    """The length of some JSON, the JSON, then the left and the right channel as float32."""
    head = json.dumps(facts).encode()
    head += b" " * (-len(head) % 4)
    samples = np.ascontiguousarray(audio, "<f4").tobytes()
    return Reply("application/octet-stream", struct.pack("<I", len(head)) + head + samples)


class Playback:
    """A loaded engine, from `sample` on."""

    def __init__(self, engine: Engine, sample: int = 0, exact: bool = True) -> None:
        self.facts: dict[str, object] = {}  # that the page needs in order to steer
        self._lock = threading.Lock()
        self._mixer = in_stereo(engine.plan.mix_layout)
        self._steps: list[dict[str, object]] = []
        self._voices: dict[object, int] = {}
        self._places = {
            id(recording.audio): (name, offset_s, texture.corpus.sample_rate)
            for textures in engine.textures
            for name, texture in textures.items()
            for recording, offset_s in zip(
                texture.corpus.recordings, offsets_s(texture.corpus), strict=True
            )
        }
        self._stream = MixStream(engine, on_grain=self._on_grain)
        self._stream.seek(sample, exact=exact)

    @property
    def sample(self) -> int:
        return self._stream.sample

    def pull(self, samples: int, actions: Iterable[Action] = ()) -> Reply:
        """The next samples, with the steps of the walk that fall in them."""
        with self._lock:
            for action in actions:
                self._steer(action)
            stop = self._stream.plan.samples
            samples = min(samples, stop - self.sample)
            audio = self._mixer.mix([self._stream.read(samples)[1]]) if samples else _NOTHING
            steps, self._steps = self._steps, []
            return sound_reply(audio, {"steps": steps, "ended": self.sample >= stop})

    def _steer(self, action: Action) -> None:
        if self._stream.plan.has_timeline:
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
