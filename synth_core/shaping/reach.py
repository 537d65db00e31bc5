"""What lies between a target and the nearest recorded sound, as a gain for each band."""

import math

import numpy as np

from synth_core.analysis.names import DESCRIPTORS
from synth_core.arrays import Array
from synth_core.errors import warn
from synth_core.grain import Grain
from synth_core.shaping.tilt import Spectra
from synth_core.steering import ADJUSTABLE, Target, with_unit
from synth_core.texture import Texture

STEP_S = 0.27  # out of step with the half seconds at which a ridden walk plans
_COLUMNS = [DESCRIPTORS.index(name) for name in ADJUSTABLE]
_LOUDNESS, _CENTROID, _SLOPE = range(3)
_LOWEST_CENTROID_HZ = 20.0
_SMOOTHING = 0.6  # of the way that the gains move in a step
# What the walk turns out to play corrects the forecast, too slowly to iron out a gust. The forecast
# counts for as much as the first of these times, and what was played for at most the second.
_FORECAST_S, _MEMORY_S = 10.0, 45.0
_FORGOTTEN_OVER = 0.3  # a move in timbre space, after which what was played says little
_ARRIVAL_S = 3.0  # that a walk takes to follow a sudden move
_NEAR_ENOUGH = (1.5, math.log2(1.1), 0.5)  # dB, octaves and dB an octave


class Reach:
    """Works on loudness in dB, centroid in octaves and slope, in arrays of those three."""

    def __init__(self, texture: Texture, limit_db: float) -> None:
        self._texture, self._limit_db = texture, limit_db
        self._spectra = Spectra.of(texture)
        self._rate = texture.corpus.sample_rate
        # Each has a ramp to a value that is wanted or, once that is dropped, of its change to 0.
        self._is_wanted = np.zeros(3, bool)
        self._origin, self._goal = np.zeros(3), np.zeros(3)
        self._begin, self._samples = np.zeros(3), np.ones(3)
        self._change = np.zeros(3)
        self._solved: Array | None = None
        self._point = np.full(len(DESCRIPTORS), np.nan)
        self._rows, self._forecast = self._near(self._point)
        self._surprise, self._heard_s, self._listens_from = np.zeros(3), 0.0, 0.0

    def aim(self, target: Target, point: Array, now: int, over_samples: int) -> None:
        """`point` is where the walk's own course to the target begins."""
        self._follow(point, now)
        present, values = self._ramps(now), target.adjustable
        sounding = self._expected() + self._change
        goals = _scaled(np.array([values.get(name, 0.0) for name in ADJUSTABLE]))
        for index, name in enumerate(ADJUSTABLE):
            if name in values:
                origin = present[index] if self._is_wanted[index] else sounding[index]
                self._ramp(index, True, origin, goals[index], now, over_samples)
            elif name in target.values:
                self._ramp(index, False, self._change[index], 0, now, over_samples)

    def release(self, now: int) -> None:
        for index in range(3):
            self._ramp(index, False, self._change[index], 0, now, 0)

    def hear(
        self, sounding: list[tuple[Grain, int, float]], now: int, evenly: bool = False
    ) -> None:
        """Take account of the step that begins now: `evenly`, as much as of each before it."""
        if now < self._listens_from or any(grain.recording is None for grain, _, _ in sounding):
            return
        played, step = np.zeros(len(DESCRIPTORS)), round(STEP_S * self._rate)
        for grain, sample, share in sounding:
            assert grain.recording is not None
            stop = min(sample + step, grain.start + grain.length + grain.tail)
            played += share * self._texture.corpus.mean_descriptors(grain.recording, sample, stop)
        self._heard_s += STEP_S
        if not evenly:
            self._heard_s = min(self._heard_s, _MEMORY_S)
        weight = STEP_S / (self._heard_s + (0 if evenly else _FORECAST_S))
        self._surprise += weight * (played[_COLUMNS] - self._forecast - self._surprise)

    def move(self, point: Array, sample: int, at_once: bool = False) -> None:
        """Go toward what is needed at a sample, when the walk's course will be at `point`."""
        self._follow(point, sample)
        needed = self._ramps(sample) - np.where(self._is_wanted, self._expected(), 0)
        # Beyond the limit, a change would only take longer to come back from.
        needed[_LOUDNESS] = np.clip(needed[_LOUDNESS], -self._limit_db, self._limit_db)
        self._solved = None
        self._change += (needed - self._change) * (1 if at_once else _SMOOTHING)
        self._change[~self._is_wanted & (np.abs(self._change) < 1e-3)] = 0

    def gains_db(self) -> Array:
        if self._solved is None:
            self._solved = self._gains_db(self._rows, self._change, self._is_wanted)[0]
        return self._solved

    def check(self, point: Array) -> None:
        """Warn if the limit will keep it from the targets, for which the walk will hold `point`."""
        rows, forecast = self._near(point)
        needed = np.where(self._is_wanted, self._goal - _scaled(forecast), 0)
        gains_db, tilted = self._gains_db(rows, needed, self._is_wanted)
        effect = self._spectra.effect(rows, gains_db, tilted == _SLOPE)
        for index, gained in zip((_LOUDNESS, tilted), effect, strict=True):
            if self._is_wanted[index] and abs(needed[index] - gained) > _NEAR_ENOUGH[index]:
                name, values = (
                    ADJUSTABLE[index],
                    [self._goal[index], _scaled(forecast)[index] + gained],
                )
                wanted, got = (
                    with_unit(name, 2**it if index == _CENTROID else it) for it in values
                )
                warn(
                    f"{self._texture.corpus.name} cannot reach {name} {wanted} within reach_db = "
                    f"{self._limit_db:g}, and stops at about {got}. Raise reach_db, or --reach on "
                    "the command line."
                )

    def _gains_db(self, rows: Array, change: Array, is_wanted: Array) -> tuple[Array, int]:
        """One tilt cannot serve both centroid and slope. Also returns which it serves."""
        tilted = _CENTROID if is_wanted[_CENTROID] or not change[_SLOPE] else _SLOPE
        tilt_db = self._spectra.tilt_db(rows, change[tilted], tilted == _SLOPE, self._limit_db)
        return tilt_db + np.clip(change[_LOUDNESS], -self._limit_db, self._limit_db), tilted

    def _ramp(
        self, index: int, is_wanted: bool, origin: float, goal: float, now: int, samples: int
    ) -> None:
        self._is_wanted[index], self._solved = is_wanted, None
        self._origin[index], self._goal[index] = origin if samples else goal, goal
        self._begin[index], self._samples[index] = now, max(samples, 1)

    def _ramps(self, sample: int) -> Array:
        progress = np.clip((sample - self._begin) / self._samples, 0, 1)
        return self._origin + progress * (self._goal - self._origin)

    def _expected(self) -> Array:
        return _scaled(self._forecast + self._surprise)

    def _near(self, point: Array) -> tuple[Array, Array]:
        rows = self._texture.background.near(point)
        return rows, self._texture.background.stretches[rows][:, _COLUMNS].mean(axis=0, dtype=float)

    def _follow(self, point: Array, now: int) -> None:
        if np.array_equal(point, self._point, equal_nan=True):
            return
        moved = float(
            np.abs(np.nan_to_num(point, nan=0.5) - np.nan_to_num(self._point, nan=0.5)).max()
        )
        kept = math.exp(-moved / _FORGOTTEN_OVER)
        self._surprise *= kept
        self._heard_s *= kept
        if moved > _FORGOTTEN_OVER / 2 and now:
            self._listens_from = now + _ARRIVAL_S * self._rate
        self._point, self._solved = point, None
        self._rows, self._forecast = self._near(point)


def _scaled(values: Array) -> Array:
    scaled = values.astype(float)
    scaled[_CENTROID] = math.log2(max(values[_CENTROID], _LOWEST_CENTROID_HZ))
    return scaled
