"""Where to leave a loop so that its beat, or else its hum, carries on in step."""

import numpy as np

from synth_core.analysis.hops import STEPS_PER_HOP
from synth_core.analysis.tones import align_tones, find_tones
from synth_core.arrays import Array, Audio, excerpt, fast_fft_size
from synth_core.beat import Beat, pulse_envelope
from synth_core.corpus import Corpus, Moment, Span
from synth_core.grain import Fade
from synth_core.methods.likeness import correlation, matched_fade

_TONE_REACH_S = 0.025  # half a period of the lowest tone
_TONE_SURVEY_S = 8.0
_SAME_ATTACKS = 0.5  # the correlation above which attacks can be matched to the sample


class LoopPoints:
    def __init__(self, corpus: Corpus, beat: Beat | None, fade: Fade) -> None:
        self._corpus, self._beat, self._fade = corpus, beat, fade

    def exit_near(self, wanted: Moment, start: int, entry: Moment) -> tuple[int, Fade]:
        """An exit in step with `entry`, for a clip that begins at `start`, and the fade there."""
        sample = self._on_the_beat(wanted, start, entry) or self._in_phase(wanted, start, entry)
        if sample is None:
            return wanted.sample, self._fade
        leaving = self._audio(wanted.span, sample, self._fade.samples)
        entering = self._audio(entry.span, entry.sample, self._fade.samples)
        return sample, matched_fade(leaving, entering)

    def _on_the_beat(self, wanted: Moment, start: int, entry: Moment) -> int | None:
        if self._beat is None:
            return None
        corpus, span, step = self._corpus, wanted.span, self._corpus.hop // STEPS_PER_HOP
        period = round(self._beat.period_s * corpus.sample_rate)
        compared, reach = max(period, self._fade.samples), period + 4 * step
        latest = max(wanted.sample + period // 2, start + 3 * period // 2)
        earliest = min(latest, span.stop - compared - 2 * step) - reach
        if earliest < start + period // 3:
            return None
        pattern = self._audio(entry.span, entry.sample, compared)
        pulses = [
            pulse_envelope(audio, corpus.sample_rate, corpus.hop, self._beat)[2:]
            for audio in (self._audio(span, earliest, reach + compared), pattern)
        ]
        rough = earliest + step * _best_match(*pulses)[0]
        around = self._audio(span, rough - 2 * step, compared + 4 * step)
        shift, likeness = _best_match(_attacks(around), _attacks(pattern))
        return rough - 2 * step + shift if likeness > _SAME_ATTACKS else rough

    def _in_phase(self, wanted: Moment, start: int, entry: Moment) -> int | None:
        rate = self._corpus.sample_rate
        reach = round(_TONE_REACH_S * rate)
        sample = min(wanted.sample, wanted.span.stop - self._fade.samples - reach)
        if sample - reach < start + self._fade.samples:
            return None
        survey = min(round(_TONE_SURVEY_S * rate), sample - start)
        tones = find_tones(self._audio(wanted.span, sample - survey, survey), rate)
        if tones is None:
            return None
        leaving, entering = (
            self._corpus.recordings[side.span.recording].audio for side in (wanted, entry)
        )
        return sample + align_tones(tones, entering, entry.sample, leaving, sample, reach)[0]

    def _audio(self, span: Span, start: int, samples: int) -> Audio:
        return excerpt(self._corpus.recordings[span.recording].audio, start, start + samples)


def _attacks(audio: Audio) -> Array:
    return (np.diff(audio).astype(np.float64) ** 2).mean(axis=0)


def _best_match(series: Array, pattern: Array) -> tuple[int, float]:
    """The offset into `series` at which it correlates best with `pattern`, and how well."""
    size = fast_fft_size(len(series))
    cross = np.fft.rfft(series, size) * np.fft.rfft(pattern - pattern.mean(), size).conj()
    offset = int(np.fft.irfft(cross, size)[: len(series) - len(pattern) + 1].argmax())
    return offset, correlation(series[offset : offset + len(pattern)], pattern)
