"""One playing of an event, a little faster or slower and louder or softer than it was recorded."""

import numpy as np

from synth_core.arrays import Array, Audio, excerpt
from synth_core.events.event import Event

_ROW = 128  # samples made from `_ROW + detune` recorded ones
_MOST_DETUNE = 6  # five sixths of a semitone, either way
_MOST_GAIN_DB = 1.5
_HALF_TAPS = 16
_KAISER_BETA = 8.0
_CHUNK_ROWS = 32
_WHOLE, _FAINTEST = 2.0**24, 1e-30
_ATTACK_S, _ATTACK = 0.08, 2.0  # an event that grows by this factor across its onset
_ATTACK_LEAD_S, _SWELL_LEAD_S = 0.02, 0.5


class Playing:
    """It is resampled in chunks counted from its own start, so blocks cannot change a sample.

    soxr would do, but its state cannot be copied, and a whole event at once would stall a block.
    """

    def __init__(self, event: Event, rng: np.random.Generator) -> None:
        self.event = event
        self._detune = int(rng.integers(-_MOST_DETUNE, _MOST_DETUNE + 1))
        self.gain = 10 ** (rng.uniform(-_MOST_GAIN_DB, _MOST_GAIN_DB) / 20)
        self.speed = 1 + self._detune / _ROW
        self.onset, self.peak, self.end, self.length = (
            round(sample / self.speed)
            for sample in (event.onset, event.peak, event.end, event.audio.shape[1])
        )
        self.start = 0  # the output sample at which its audio begins
        self.rank = 0.0  # from 0 to 1, evenly within its group: the highest is thinned out first
        self._fades: tuple[tuple[int, int], ...] = ()
        self._skipped = 0
        self._chunk: tuple[int, Audio] | None = None

    @property
    def stop(self) -> int:
        return self.start + self.length

    def begin_at_once(self, now: int, sample_rate: int) -> None:
        """Be heard from `now`, leaving out whatever faint sound comes long before the body."""
        reach = round(_ATTACK_S * sample_rate)
        before, after = (
            np.abs(excerpt(self.event.audio, at, at + reach)).mean()
            for at in (self.event.onset - reach, self.event.onset)
        )
        lead_s = _ATTACK_LEAD_S if after > _ATTACK * before else _SWELL_LEAD_S
        lead = min(self.onset, round(lead_s * sample_rate))
        self._skipped = self.onset - lead
        self.start = now - self._skipped
        if self._skipped:
            self.fade(silent_at=now, full_at=now + lead // 2)

    def fade(self, silent_at: int, full_at: int) -> None:
        """In or out, between two output samples."""
        self._fades += ((silent_at, full_at),)
        if full_at < silent_at:
            self.length = min(self.length, silent_at - self.start)

    def add_to(self, output: Audio, first_sample: int) -> None:
        size, shift = _CHUNK_ROWS * _ROW, self.start - first_sample
        low, high = max(-shift, self._skipped), min(output.shape[1] - shift, self.length)
        while low < high:
            index, inside = divmod(low, size)
            if self._chunk is None or self._chunk[0] != index:
                self._chunk = index, self._resampled(index)
            count = min(high - low, size - inside)
            audio = self._chunk[1][:, inside : inside + count]
            for silent_at, full_at in self._fades:
                if silent_at < full_at <= self.start + low:
                    continue
                heard = self.start + low + np.arange(count) - silent_at
                audio = audio * np.clip(heard / (full_at - silent_at), 0, 1).astype(np.float32)
            output[self.event.channels, shift + low : shift + low + count] += audio
            low += count

    def _resampled(self, chunk: int) -> Audio:
        stride = _ROW + self._detune
        first = chunk * _CHUNK_ROWS * stride - _HALF_TAPS
        around = excerpt(self.event.audio, first, first + _CHUNK_ROWS * stride + 2 * _HALF_TAPS)
        # Sums of whole numbers are exact, however the library shares them among the cores.
        step = max(float(np.abs(around).max()), _FAINTEST) / _WHOLE
        around = np.rint(np.divide(around, step, dtype=float, order="C"))
        shape = len(around), _CHUNK_ROWS, stride + 2 * _HALF_TAPS
        steps = around.strides[0], stride * around.itemsize, around.itemsize
        rows = np.ndarray(shape, float, around, 0, steps)  # as sliding_window_view, but quick
        sums = (rows.reshape(-1, shape[2]) @ _KERNELS[stride]).reshape(len(around), -1)
        return (sums * (self.gain * step / _WHOLE)).astype(np.float32)


def _kernel(stride: int) -> Array:
    """A windowed sinc for each sample of a row, shaped (recorded samples, `_ROW`)."""
    recorded = np.arange(-_HALF_TAPS, stride + _HALF_TAPS)[:, None]
    apart = recorded - np.arange(_ROW) * stride / _ROW
    inside = np.maximum(1 - (apart / _HALF_TAPS) ** 2, 0)
    window = np.i0(_KAISER_BETA * np.sqrt(inside)) / np.i0(_KAISER_BETA) * (inside > 0)
    cutoff = min(_ROW / stride, 1)
    return np.rint(_WHOLE * cutoff * np.sinc(cutoff * apart) * window)


# Made at import, since the first use of one may be in a live block.
_KERNELS = {
    stride: _kernel(stride) for stride in range(_ROW - _MOST_DETUNE, _ROW + _MOST_DETUNE + 1)
}
