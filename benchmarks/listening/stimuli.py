"""The sounds of one trial: a piece of a recording, and as much from each method."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import soundfile

from benchmarks.recordings import middle
from plugin_host.base.layout import LAYOUTS
from plugin_host.media.header import Header
from plugin_host.media.read import decode
from synth_core import Corpus, Recording, Texture, Voice
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, located
from synth_core.grain import Grain

ORIGINAL = "original"
_SAMPLE_RATE = 48_000  # one that every browser plays
_LEVEL_DBFS, _PEAK_DBFS = -26, -1
_FADE_S = 0.02


@dataclass(frozen=True)
class Trial:
    recording: str
    sounds: dict[str, bytes]  # as FLAC: the original, then each method


def trial_of(
    take: Header, methods: Sequence[str], excerpt_s: float, seconds: float, seed: int
) -> Trial:
    name, samples = take.path.name, int(seconds * _SAMPLE_RATE)
    whole = decode(take, _SAMPLE_RATE, LAYOUTS["mono" if take.layout.channels == 1 else "stereo"])
    sounds = {ORIGINAL: middle(whole, _SAMPLE_RATE, seconds)}
    with located(name):
        if not sounds[ORIGINAL].any():
            raise GrainwalkError(f"its middle {seconds:g} s are silent. Take it out of the folder.")
        corpus = Corpus([Recording(name, middle(whole, _SAMPLE_RATE, excerpt_s))], _SAMPLE_RATE)
        for method in methods:
            sounds[method] = _around_a_join(Texture(corpus, method), samples, seed)
    gain = _common_gain(sounds)
    return Trial(name, {kind: _flac(gain * _faded(audio)) for kind, audio in sounds.items()})


def _around_a_join(texture: Texture, samples: int, seed: int) -> Audio:
    """A method that plays long stretches would else be rated on the uncut recording."""
    begun: list[tuple[int, Grain]] = []
    scout = Voice(texture, seed=seed, on_grain=lambda at, grain: begun.append((at, grain)))
    joins: list[int] = []
    while not joins:
        scout.skip(samples)
        joins = [
            at + grain.fade.samples // 2
            for (before_at, before), (at, grain) in pairwise(begun)
            if at >= samples // 2 and grain.start - at != before.start - before_at
        ]
    voice = Voice(texture, seed=seed)
    voice.skip(joins[0] - samples // 2)
    return voice.render(samples)


def _common_gain(sounds: dict[str, Audio]) -> float:
    """One for the whole trial, since a method's errors of level are part of what is rated."""
    rms = np.sqrt(np.mean(np.square(sounds[ORIGINAL], dtype=float)))
    peak = max(np.abs(audio).max() for audio in sounds.values())
    return float(min(10 ** (_LEVEL_DBFS / 20) / rms, 10 ** (_PEAK_DBFS / 20) / peak))


def _faded(audio: Audio) -> Audio:
    """All begin and end alike, so that no click gives one away."""
    rising = np.minimum(np.arange(audio.shape[1]) / (_FADE_S * _SAMPLE_RATE), 1)
    return audio * rising * rising[::-1]


def _flac(audio: Audio) -> bytes:
    file = io.BytesIO()
    soundfile.write(file, audio.T, _SAMPLE_RATE, "PCM_16", format="FLAC")
    return file.getvalue()
