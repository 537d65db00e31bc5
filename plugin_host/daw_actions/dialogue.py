"""Dialogue clips laid out as one take, as the DAW plays them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import soxr

from plugin_host.base.layout import Layout
from plugin_host.daw_actions.clip_audio import Stretch
from plugin_host.daw_actions.model import ActionRequest, DawClip, DawFade
from plugin_host.media.header import check_size
from synth_core.arrays import excerpt

_HANDLES_S = 30.0
_SHORTEST_FADE_S = 0.005  # in which tone comes up under a hard cut


@dataclass(frozen=True)
class Dialogue:
    audio: np.ndarray
    power: np.ndarray  # at each sample, the share of the room that the clips' fades let through
    start_s: float
    sample_rate: int
    layout: Layout
    recordings: list[np.ndarray]  # what the clips were cut from, with its handles

    def samples(self, span_s: tuple[float, float]) -> tuple[int, int]:
        start, stop = (round((at_s - self.start_s) * self.sample_rate) for at_s in span_s)
        return start, stop

    @staticmethod
    def fade_s(fade: DawFade, clip: DawClip) -> float:
        return min(max(fade.length_s, _SHORTEST_FADE_S), clip.length_s)


def lay_out(clips: Sequence[DawClip], home: DawClip, request: ActionRequest) -> Dialogue:
    """At the level at which it would sound the same through the fader of `home`."""
    by_recording = defaultdict(list)
    for clip in clips:
        by_recording[clip.files, clip.channel_mode].append(clip)
    groups = [
        (Stretch.under(group, request.sample_rate, _HANDLES_S), group)
        for group in by_recording.values()
    ]
    rate = max(stretch.sample_rate for stretch, _ in groups)
    layout = max((stretch.layout for stretch, _ in groups), key=lambda it: it.channels)
    start_s = min(request.start_s, *(clip.start_s for clip in clips))
    length_s = max(request.end_s, *(clip.end_s for clip in clips)) - start_s
    check_size("The selection", length_s, rate, layout.channels)
    audio = np.zeros((layout.channels, round(length_s * rate)), np.float32)
    dialogue = Dialogue(audio, np.zeros_like(audio[0]), start_s, rate, layout, [])

    def as_heard(sound: np.ndarray, own_rate: int, clip: DawClip) -> np.ndarray:
        if sound.size and own_rate * clip.pitch != rate:
            sound = soxr.resample(sound.T, own_rate * clip.pitch, rate).T
        gain = clip.gain * (clip.fader / home.fader if home.fader else 1)
        return gain * sound[np.arange(layout.channels) % len(sound)]

    for stretch, group in groups:
        for clip in group:
            _add(dialogue, clip, as_heard(stretch.of(clip), stretch.sample_rate, clip))
        dialogue.recordings.append(as_heard(stretch.audio, stretch.sample_rate, group[0]))
    return dialogue


def _add(dialogue: Dialogue, clip: DawClip, sound: np.ndarray) -> None:
    start, stop = dialogue.samples((clip.start_s, clip.end_s))
    samples, have = stop - start, sound.shape[1]
    if clip.pitch == clip.speed:
        sound = excerpt(sound, 0, samples)
    else:  # stretched in time. Only its ends must be in their places
        half = samples // 2
        sound = np.hstack([excerpt(sound, 0, half), excerpt(sound, have - samples + half, have)])
    gains = np.ones(samples, np.float32)
    for fade, from_edge in (clip.fade_in, gains), (clip.fade_out, gains[::-1]):
        if length := min(round(Dialogue.fade_s(fade, clip) * dialogue.sample_rate), samples):
            from_edge[:length] *= fade.gains(length)
    dialogue.audio[:, start:stop] += sound * gains
    dialogue.power[start:stop] += gains**2
