"""A regular beat, such as a clock's or a machine's: its period, and where in it each frame lies."""

from dataclasses import dataclass

import numpy as np

from synth_core.analysis.frames import (
    BAND_EDGES_HZ,
    SUBFRAMES,
    power_of,
    windowed_spectra,
)
from synth_core.arrays import Array, Audio, decibels, excerpt, fast_fft_size, smoothed
from synth_core.corpus import Corpus, Span

SHORTEST_PERIOD_S = 0.12
LONGEST_PERIOD_S = 5.0
WEAKEST_BEAT = 0.3
_SURVEY_S = 120.0
_BANDS_THAT_COUNT = 5
_PHASE_STEPS = 96
_PULSES_PER_BATCH = 2048


@dataclass(frozen=True, eq=False)
class Beat:
    period_s: float
    strength: float  # how well the sound matches itself one period later, 0 to 1
    band_weights: Array  # how much of the beat each band carries


def find_beat(corpus: Corpus) -> Beat | None:
    """The beat of the longest span, from the autocorrelation of its bands' envelopes."""
    frame_s = corpus.hop / corpus.sample_rate
    envelopes = _envelopes(corpus, max(corpus.spans, key=len))[: round(_SURVEY_S / frame_s)]
    count = len(envelopes)
    shortest = round(SHORTEST_PERIOD_S / frame_s)
    longest = min(round(LONGEST_PERIOD_S / frame_s), count // 3)
    if longest <= shortest + 2:
        return None
    spectrum = np.fft.rfft(envelopes, fast_fft_size(2 * count), axis=0)
    curves = np.fft.irfft(power_of(spectrum), axis=0)[: 2 * longest + 4]
    curves /= (count - np.arange(len(curves)))[:, None]
    curves /= curves[0] + 1e-12
    # A beat falls and comes back, and then comes back again. Slow change only falls.
    returns = curves - np.maximum(np.minimum.accumulate(curves), 0)
    lags = np.arange(shortest, longest)
    again = np.max([returns[2 * lags + slip] for slip in (-1, 0, 1)], axis=0)
    by_band = np.minimum(returns[lags], 2 * again)
    scores = np.sort(by_band, axis=1)[:, -_BANDS_THAT_COUNT:].mean(axis=1)
    # Chance alone makes a short recording match itself somewhere.
    if scores.max() < max(WEAKEST_BEAT, 7 / np.sqrt(count)):
        return None
    index = int(np.argmax(scores >= 0.85 * scores.max()))
    while index + 1 < len(scores) and scores[index + 1] > scores[index]:
        index += 1
    weights = np.maximum(by_band[index], 0) ** 4
    weights /= weights.sum()
    period = _refined_peak(np.einsum("lb,b->l", curves, weights), int(lags[index]))
    return Beat(period * frame_s, min(float(scores[index]), 1.0), weights)


def beat_phases(corpus: Corpus, beat: Beat) -> tuple[Array, Array]:
    """For each frame of each span: its place in the beat (0 to 1), and how clear the beat is."""
    period = beat.period_s * corpus.sample_rate / corpus.hop
    orders = np.arange(1, min(int(period / 3), 8) + 1)
    harmonics = []
    for span in corpus.spans:
        envelope = np.einsum("fb,b->f", _envelopes(corpus, span), beat.band_weights)
        turns = np.exp(2j * np.pi * np.arange(len(envelope))[:, None] * orders / period)
        shifted, width = envelope[:, None] * turns.conj(), round(2 * period)
        local = smoothed(shifted.real, width) + 1j * smoothed(shifted.imag, width)
        harmonics.append((local * turns).astype(np.complex64))
    shapes = np.concatenate(harmonics)
    sizes = np.linalg.norm(shapes, axis=1) + 1e-12
    # Every frame's cycle is turned until it matches one clear cycle, which then defines phase 0.
    typical = int(np.argsort(sizes, kind="stable")[len(sizes) * 3 // 4])
    matches = np.zeros((len(shapes), len(orders) + 1), np.complex64)
    matches[:, 1:] = shapes.conj() * shapes[typical]
    fits = np.fft.irfft(matches, _PHASE_STEPS) * (_PHASE_STEPS / 2)
    clarity = fits.max(axis=1) / (np.maximum(sizes, 0.5 * sizes[typical]) * sizes[typical])
    return (fits.argmax(axis=1) / _PHASE_STEPS).astype(np.float32), clarity.astype(np.float32)


def pulse_envelope(audio: Audio, sample_rate: int, hop: int, beat: Beat) -> Array:
    """The level in the beat's own bands, every `hop // SUBFRAMES` samples."""
    step = hop // SUBFRAMES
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
    power = smoothed(corpus.analyses[span.recording].bands[corpus.frames_in(span)], 3)
    level_db = decibels(power + 0.02 * power.mean(axis=0) + 1e-7 * power.mean(axis=0).max())
    drift_frames = round(1.5 * LONGEST_PERIOD_S * corpus.sample_rate / corpus.hop)
    return level_db - smoothed(level_db, drift_frames)


def _refined_peak(curve: Array, index: int) -> float:
    left, top, right = curve[index - 1 : index + 2]
    return index + float(np.clip(0.5 * (left - right) / min(left - 2 * top + right, -1e-12), -1, 1))
