"""A texture as the page draws it. Times count through its recordings end to end."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from plugin_host.ui.loaded import Loaded
from plugin_host.ui.session_view import View
from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import Array, Audio
from synth_core.character import describe
from synth_core.corpus import CHARACTER_S, Corpus
from synth_core.grain import Fade

MOST_GRAINS = 10_000
_MOST_PEAKS = 40_000
_FINEST_PEAK_S = 0.005
_GRAIN_FADE_S = 0.03


def texture_view(loaded: Loaded) -> View:
    corpus = loaded.texture.corpus
    character, rate = describe(corpus), corpus.sample_rate

    def end_to_end(ranges: Iterable[tuple[int, float, float]]) -> list[list[float]]:
        return [[loaded.offsets_s[which] + time for time in times] for which, *times in ranges]

    return {
        "duration": corpus.duration_s,
        "usable": corpus.usable_s,
        "layout": loaded.layout.name,
        "kind": character.texture_class,
        "period": character.period_s and float(character.period_s),
        "eventsPerMinute": float(character.events_per_minute),
        "warnings": [_with_bare_names(text, corpus) for text in character.warnings],
        **loaded.abilities,
        "recordings": [
            {"name": Path(recording.name).name, "start": offset}
            for recording, offset in zip(corpus.recordings, loaded.offsets_s, strict=True)
        ],
        "spans": end_to_end((s.recording, s.start / rate, s.stop / rate) for s in corpus.spans),
        "avoided": end_to_end(
            (which, *times) for which, each in enumerate(corpus.recordings) for times in each.avoid
        ),
        "oneOffs": end_to_end(character.one_offs),
        **_grains(loaded),
        **_waveform(corpus, loaded.offsets_s),
    }


def _with_bare_names(text: str, corpus: Corpus) -> str:
    return text.replace(corpus.recordings[0].name, Path(corpus.recordings[0].name).name)


def _grains(loaded: Loaded) -> View:
    """Overlapping moments, described just as targets describe them, so that the two agree."""
    corpus = loaded.texture.corpus
    times = []
    for span in corpus.spans:
        hops = corpus.hops_in(span)
        centres = (np.arange(hops.start, hops.stop) + 0.5) * corpus.hop / corpus.sample_rate
        times.append(loaded.offsets_s[span.recording] + centres)
    count = len(corpus.character)
    shown = np.linspace(0, count - 1, min(count, MOST_GRAINS)).round().astype(int)
    columns = map(_rounded, corpus.character[shown].T)
    return {
        "times": _rounded(np.concatenate(times)[shown]),
        "descriptors": dict(zip(DESCRIPTORS, columns, strict=True)),
    }


def _waveform(corpus: Corpus, offsets_s: list[float]) -> View:
    """The peak of any channel at each step, in thousandths of the highest."""
    step = round(max(corpus.duration_s / _MOST_PEAKS, _FINEST_PEAK_S) * corpus.sample_rate)
    step_s = step / corpus.sample_rate
    peaks = np.zeros(int(corpus.duration_s / step_s) + 2, np.float32)
    for recording, offset_s in zip(corpus.recordings, offsets_s, strict=True):
        starts = np.arange(0, recording.audio.shape[1], step)
        first = int(offset_s / step_s)
        its_own = peaks[first : first + len(starts)]
        for channel in recording.audio:
            np.maximum(its_own, np.maximum.reduceat(channel, starts), out=its_own)
            np.maximum(its_own, -np.minimum.reduceat(channel, starts), out=its_own)
    return {"peakStep": step_s, "peaks": np.rint(peaks / peaks.max() * 1000).astype(int).tolist()}


def grain_audio(loaded: Loaded, time_s: float) -> Audio:
    """The sound that a point of the plot describes. It keeps out of what is avoided."""
    corpus = loaded.texture.corpus
    moment = corpus.moment_at(time_s)
    length = min(round(CHARACTER_S * corpus.sample_rate), len(moment.span))
    start = min(max(moment.sample - length // 2, moment.span.start), moment.span.stop - length)
    audio = corpus.recordings[moment.span.recording].audio[:, start : start + length].copy()
    fade = Fade(round(_GRAIN_FADE_S * corpus.sample_rate))
    falling, rising = fade.gains(0, fade.samples)
    audio[:, : fade.samples] *= rising
    audio[:, -fade.samples :] *= falling
    return audio


def _rounded(values: Array) -> list[float]:
    return values.astype(np.float64).round(4).tolist()
