"""A regular beat, such as a clock's or a machine's: its period, and where in it each hop lies."""

from dataclasses import dataclass

import numpy as np

from synth_core.analysis.hops import (
    BAND_EDGES_HZ,
    STEPS_PER_HOP,
    power_of,
    windowed_spectra,
)
from synth_core.arrays import (
    Array,
    Audio,
    decibels,
    excerpt,
    fast_fft_size,
    smoothed,
    window_maxima,
)
from synth_core.corpus import Corpus, Span

SHORTEST_PERIOD_S = 0.12
LONGEST_PERIOD_S = 5.0
WEAKEST_BEAT = 0.38
_SURVEY_S = 120.0
_BANDS_THAT_COUNT = 5
_RIPPLE_DB = 0.7  # a hum beating against the frame rate is regular too, but this shallow
_BANDS_PER_GROUP = 4
_PHASE_STEPS = 96
_PULSES_PER_BATCH = 2048


@dataclass(frozen=True, eq=False)
class Beat:
    period_s: float
    strength: float  # how well the sound matches itself one period later, 0 to 1
    band_weights: Array  # how much of the beat each band carries

    @property
    def is_strict(self) -> bool:
        """A clock's or a machine's beat, as against a hand's or a chorus of frogs."""
        return self.strength > 0.6


def find_beat(corpus: Corpus, weakest: float = WEAKEST_BEAT) -> Beat | None:
    """The beat of the longest span, from the autocorrelation of its bands' envelopes."""
    hop_s = corpus.hop / corpus.sample_rate
    envelopes = _envelopes(corpus, max(corpus.spans, key=len))[: round(_SURVEY_S / hop_s)]
    count = len(envelopes)
    shortest = round(SHORTEST_PERIOD_S / hop_s)
    longest = min(round(LONGEST_PERIOD_S / hop_s), count // 3)
    if longest <= shortest + 2:
        return None
    spectrum = np.fft.rfft(envelopes, fast_fft_size(2 * count), axis=0)
    curves = np.fft.irfft(power_of(spectrum), axis=0)[: 2 * longest + 4]
    curves /= (count - np.arange(len(curves)))[:, None]
    curves /= curves[0] + _RIPPLE_DB**2
    # A beat falls and comes back, and then comes back again. Slow change only falls.
    returns = curves - np.maximum(np.minimum.accumulate(curves), 0)
    lags = np.arange(shortest, longest)
    again = np.max([returns[2 * lags + slip] for slip in (-1, 0, 1)], axis=0)
    by_band = np.minimum(returns[lags], 2 * again)
    scores = np.sort(by_band, axis=1)[:, -_BANDS_THAT_COUNT:].mean(axis=1)
    # Chance alone makes a short recording match itself somewhere.
    if scores.max() < max(weakest, 7 / np.sqrt(count)):
        return None
    # The shortest lag that suits every band with a beat: tick and tock together are one period.
    best_by_band = by_band[int(scores.argmax())]
    fits = by_band[:, best_by_band >= 0.5 * best_by_band.max()].mean(axis=1)
    index = int(np.argmax(fits >= 0.88 * fits.max()))
    while index + 1 < len(fits) and fits[index + 1] > fits[index]:
        index += 1
    weights = np.maximum(by_band[index], 0) ** 4
    weights /= weights.sum()
    period = _refined_peak(np.einsum("lb,b->l", curves, weights), int(lags[index]))
    return Beat(period * hop_s, min(float(scores[index]), 1.0), weights)


def beat_phases(corpus: Corpus, beat: Beat) -> tuple[Array, Array]:
    """For each hop of each span: its place in the beat (0 to 1), and how clear the beat is."""
    period = beat.period_s * corpus.sample_rate / corpus.hop
    orders = np.arange(1, min(int(period / 3), 8) + 1)
    # A few groups of bands, not their sum: a tick and a tock may differ only in colour.
    groups = np.arange(0, len(beat.band_weights), _BANDS_PER_GROUP)
    harmonics = []
    for span in corpus.spans:
        envelopes = np.add.reduceat(_envelopes(corpus, span) * beat.band_weights, groups, axis=1)
        turns = np.exp(2j * np.pi * np.arange(len(envelopes))[:, None] * orders / period)
        width = round(2 * period)
        by_group = np.empty((len(envelopes), len(groups), len(orders)), np.complex64)
        for group, envelope in enumerate(envelopes.T):
            shifted = envelope[:, None] * turns.conj()
            by_group[:, group] = (
                smoothed(shifted.real, width) + 1j * smoothed(shifted.imag, width)
            ) * turns
        harmonics.append(by_group)
    shapes = np.concatenate(harmonics)
    sizes = np.sqrt(power_of(shapes).sum(axis=(1, 2))) + 1e-12
    # Every hop's cycle is turned until it matches one clear cycle, which then defines phase 0.
    typical = int(np.argsort(sizes, kind="stable")[len(sizes) * 3 // 4])
    matches = np.zeros((len(shapes), len(orders) + 1), np.complex64)
    matches[:, 1:] = np.einsum("fgo,go->fo", shapes, shapes[typical].conj()).conj()
    fits = np.fft.irfft(matches, _PHASE_STEPS) * (_PHASE_STEPS / 2)
    clarity = fits.max(axis=1) / (np.maximum(sizes, 0.5 * sizes[typical]) * sizes[typical])
    return (fits.argmax(axis=1) / _PHASE_STEPS).astype(np.float32), clarity.astype(np.float32)


def between_beats(corpus: Corpus, beat: Beat) -> Array:
    """For each hop of each span, whether a beat falls within a period on both sides of it."""
    period = int(beat.period_s * corpus.sample_rate / corpus.hop) + 2
    lesser_peaks = []
    for span in corpus.spans:
        envelope = np.einsum("fb,b->f", _envelopes(corpus, span), beat.band_weights)
        lesser_peaks.append(
            np.minimum(window_maxima(envelope, -period, 1), window_maxima(envelope, 0, period))
        )
    peaks = np.concatenate(lesser_peaks)
    return peaks > 0.25 * np.median(peaks)


def pulse_envelope(audio: Audio, sample_rate: int, hop: int, beat: Beat) -> Array:
    """The level in the beat's own bands, every `hop // STEPS_PER_HOP` samples."""
    step = hop // STEPS_PER_HOP
    size = fast_fft_size(2 * step)
    hertz = np.fft.rfftfreq(size, 1 / sample_rate)
    centres_hz = np.sqrt(BAND_EDGES_HZ[:-1] * BAND_EDGES_HZ[1:])[: len(beat.band_weights)]
    weights = np.interp(hertz, centres_hz, beat.band_weights, right=0).astype(np.float32)
    count = audio.shape[1] // step
    batches = []
    for first in range(0, count, _PULSES_PER_BATCH):
        pulses = min(_PULSES_PER_BATCH, count - first)
        around = excerpt(audio, (first - 1) * step, (first + pulses) * step)
        power = power_of(windowed_spectra(around, 2 * step, step, pulses, size))
        batches.append(np.einsum("cpb,b->p", power, weights))
    return np.sqrt(np.concatenate(batches))


def _envelopes(corpus: Corpus, span: Span) -> Array:
    """Each band's rises and falls in dB, without slow drift and with the depths of rests cut."""
    power = smoothed(corpus.analyses[span.recording].bands[corpus.hops_in(span)], 3)
    level_db = decibels(power + 0.02 * power.mean(axis=0) + 1e-7 * power.mean(axis=0).max())
    drift_hops = round(1.5 * LONGEST_PERIOD_S * corpus.sample_rate / corpus.hop)
    return level_db - smoothed(level_db, drift_hops)


def _refined_peak(curve: Array, index: int) -> float:
    left, top, right = curve[index - 1 : index + 2]
    return index + float(np.clip(0.5 * (left - right) / min(left - 2 * top + right, -1e-12), -1, 1))
