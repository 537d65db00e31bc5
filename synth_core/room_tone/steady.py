"""The steady part of a fill: the offset, and the hum, which leaves and meets the take in phase."""

import numpy as np

from synth_core.room_tone.hum import Hum
from synth_core.room_tone.scraps import Scraps
from synth_core.room_tone.tone import Tone

_PHASE_WINDOW_S = 0.15


def steady_part(
    take: Scraps,
    hum: Hum,
    tones: list[Tone],
    start: int,
    passage: np.ndarray,
    edges: tuple[int, int],
) -> np.ndarray:
    """From sample `start`. The take is heard up to the first of `edges`, and from the second."""
    samples = len(passage)
    offsets = np.array([tone.offset for tone in tones], np.float32)[..., None]
    steady = offsets[0] + (offsets[1] - offsets[0]) * passage**2
    if not len(hum.hz):
        return steady
    window = round(_PHASE_WINDOW_S * take.sample_rate)
    first, first_known = _in_phase(take, hum, tones[0].hum, edges[0] - window, start)
    last, last_known = _in_phase(take, hum, tones[1].hum, edges[1], start)
    turn = np.angle(np.sum(last * first.conj(), axis=0))
    # An edge under speech has no phase to meet, so it takes the other edge's.
    first = first * np.exp(1j * turn * ~first_known)
    last = last * np.exp(-1j * turn * (first_known & ~last_known))
    knots = hum.knots(samples)
    share = passage[np.minimum(knots, samples - 1), None] ** 2
    level = np.sqrt(abs(first[:, None]) ** 2 * (1 - share) + abs(last[:, None]) ** 2 * share)
    across = np.interp(start + knots, edges, (0, 1))
    glide = np.angle(last * first.conj())[:, None] * across[:, None]
    return steady + hum.render(level * np.exp(1j * (np.angle(first)[:, None] + glide)), samples)


def _in_phase(
    take: Scraps, hum: Hum, amplitudes: np.ndarray, start: int, origin: int
) -> tuple[np.ndarray, np.ndarray]:
    """`amplitudes` turned to the take's phase from `start` on, and which tones were heard."""
    samples = round(_PHASE_WINDOW_S * take.sample_rate)
    if start < 0 or start + samples > take.audio.shape[1]:
        return amplitudes, np.zeros(len(hum.hz), bool)
    heard = hum.measure(take.cut(start, start + samples), np.hanning(samples))
    heard = heard * np.exp(1j * hum.radians_per_sample * (origin - start))
    match = np.sum(heard * amplitudes.conj(), axis=0) / np.sum(abs(amplitudes) ** 2 + 1e-30, axis=0)
    return amplitudes * np.exp(1j * np.angle(match)), abs(match) < 3
