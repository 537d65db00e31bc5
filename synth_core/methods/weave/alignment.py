"""Moves an entry onto the exit's beat, and into phase with its hum."""

import numpy as np

from synth_core.analysis.hops import STEPS_PER_HOP
from synth_core.analysis.tones import Tones, align_tones, find_tones
from synth_core.arrays import POWER_FLOOR, Array, Audio, excerpt
from synth_core.beat import Beat, pulse_envelope
from synth_core.corpus import Corpus, Moment

TONE_REACH_S = 0.035
_TIGHT_TONE_REACH_S = 0.01  # half a period of 50 Hz
_BEAT_REACH_S = 0.1
_PATTERN_PERIODS, _LEAST_PATTERN_S = 1.1, 0.5  # of the beat, compared on each side of a join
# Tones in phase want gains that sum to one, and noise wants equal power. With a law in between
# and a short fade, each is off by a fraction of a decibel.
_CLEAR_CORRELATION = 0.6
FAINT_CORRELATION = 0.15  # for a tone that is barely above the noise
_MEASURED_OVER_S = 0.05


class Aligner:
    def __init__(self, corpus: Corpus, beat: Beat | None) -> None:
        self._corpus, self._beat = corpus, beat
        self._tones = [self._tones_of(index) for index in range(len(corpus.recordings))]
        self._pulses = [
            pulse_envelope(recording.audio, corpus.sample_rate, corpus.hop, beat)
            for recording in corpus.recordings
            if beat is not None
        ]

    def align(self, leave: Moment, enter: Moment, tight: bool) -> tuple[Moment, float]:
        """The exact entry, and the correlation that the fade's law should assume."""
        sample, correlation = enter.sample + self._beat_shift(leave, enter), 0.0
        tones = self._tones[leave.span.recording]
        if tones is not None and self._tones[enter.span.recording] is not None:
            tight = tight or (self._beat is not None and self._beat.is_strict)
            reach = self._samples(_TIGHT_TONE_REACH_S if tight else TONE_REACH_S)
            leaving, entering = self._audio(leave), self._audio(enter)
            shift, likeness = align_tones(tones, leaving, leave.sample, entering, sample, reach)
            sample += shift
            correlation = max(likeness, 0) * FAINT_CORRELATION
            if tones.clear:
                half = self._samples(_MEASURED_OVER_S / 2)
                measured = _correlation(
                    excerpt(leaving, leave.sample - half, leave.sample + half),
                    excerpt(entering, sample - half, sample + half),
                )
                correlation = max(likeness * _CLEAR_CORRELATION, measured, 0)
        span = enter.span
        return Moment(span, min(max(sample, span.start), span.stop - 1)), correlation

    def _beat_shift(self, leave: Moment, enter: Moment) -> int:
        """Cross-correlates the beat's envelope, so that no error in the period adds up."""
        if self._beat is None:
            return 0
        step = self._corpus.hop // STEPS_PER_HOP
        half = self._samples(max(_PATTERN_PERIODS * self._beat.period_s, _LEAST_PATTERN_S)) // step
        reach = self._samples(min(_BEAT_REACH_S, self._beat.period_s / 2)) // step

        def around(moment: Moment, width: int) -> Array:
            pulses, centre = self._pulses[moment.span.recording], moment.sample // step
            return excerpt(pulses[None], centre - width, centre + width)[0]

        pattern = around(leave, half)
        pattern = np.maximum(pattern - np.median(pattern), 0)
        fits = np.correlate(around(enter, half + reach), pattern, "valid")
        return (int(fits.argmax()) - reach) * step + leave.sample % step - enter.sample % step

    def _tones_of(self, recording: int) -> Tones | None:
        spans = [span for span in self._corpus.spans if span.recording == recording]
        if not spans:
            return None
        span = max(spans, key=len)
        audio = self._corpus.recordings[recording].audio[:, span.start : span.stop]
        return find_tones(audio, self._corpus.sample_rate)

    def _audio(self, moment: Moment) -> Audio:
        return self._corpus.recordings[moment.span.recording].audio

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._corpus.sample_rate)


def _correlation(one: Audio, other: Audio) -> float:
    both, own, others = (
        np.einsum("cf,cf->", *pair) for pair in ((one, other), (one, one), (other, other))
    )
    return min(float(2 * both / (own + others + POWER_FLOOR)), 1.0)
