"""The recordings of one texture, measured, with the parts of them that may be played."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from synth_core.analysis.hops import HOP_S, Analysis, analyse, hop_samples
from synth_core.analysis.names import DESCRIPTORS
from synth_core.analysis.usable import usable_hops
from synth_core.arrays import Array, Audio, runs, smoothed
from synth_core.errors import GrainwalkError, require, warn
from synth_core.parameters import Parameter
from synth_core.shared import Shared

SHORTEST_SPAN_S = 0.25
SHORTEST_CORPUS_S = 0.5
_SAMPLE_RATE = Parameter("sample_rate", 48_000, "of all the recordings", 4000, 768_000, "Hz")
_MOST_CHANNELS = 256  # more, and the array is surely the wrong way round
# Targets are about the sound as it is heard over a moment, not about single hops.
CHARACTER_S = 0.8


@dataclass(frozen=True, eq=False)
class Recording:
    """Audio shaped (channels, samples), and ranges of it in seconds that must not be heard."""

    name: str
    audio: Audio = field(repr=False)
    avoid: Sequence[tuple[float, float]] = ()
    analysis: Analysis | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Span(Shared):
    """Samples `start` up to `stop` of one recording, all of which may be played."""

    recording: int
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True)
class Moment(Shared):
    """One sample of one span."""

    span: Span
    sample: int


@dataclass(frozen=True, eq=False)
class Atoms:
    """The spans cut into pieces of `length` samples. Each array has one row a piece."""

    length: int
    span: Array
    recording: Array
    start: Array
    descriptors: Array

    def __len__(self) -> int:
        return len(self.start)


class Corpus(Shared):
    """One or more recordings of one sample rate and channel count, analysed on 23 ms hops."""

    def __init__(self, recordings: Sequence[Recording], sample_rate: int) -> None:
        require(recordings, Iterable, "The recordings", "a list of Recording")
        self.recordings = tuple(recordings)
        sample_rate = _SAMPLE_RATE.check(sample_rate)
        self.sample_rate = sample_rate
        self.hop = hop_samples(sample_rate)
        self._check_recordings()
        self.channels = len(self.recordings[0].audio)
        self.analyses = tuple(
            recording.analysis or analyse(recording.audio, sample_rate)
            for recording in self.recordings
        )
        self._check_analyses()
        self.spans = tuple(
            span for index in range(len(self.recordings)) for span in self._spans_of(index)
        )
        self._check_spans()

    @property
    def name(self) -> str:
        others = len(self.recordings) - 1
        return self.recordings[0].name + (f" and {others} more" if others else "")

    @property
    def duration_s(self) -> float:
        return sum(recording.audio.shape[1] for recording in self.recordings) / self.sample_rate

    @property
    def usable_s(self) -> float:
        return sum(map(len, self.spans)) / self.sample_rate

    def hops_in(self, span: Span) -> slice:
        """The analysis hops of its recording that lie wholly inside a span."""
        return slice(-(-span.start // self.hop), span.stop // self.hop)

    def span_at(self, recording: int | None, sample: int) -> Span | None:
        holders = (span for span in self.spans if span.start <= sample < span.stop)
        return next((span for span in holders if span.recording == recording), None)

    def descriptors_of(self, span: Span) -> Array:
        return self.analyses[span.recording].descriptors[self.hops_in(span)]

    @cached_property
    def character(self) -> Array:
        """The descriptors around each hop of each span in turn, shaped (hops, 6)."""
        width = round(CHARACTER_S / HOP_S)
        return np.concatenate([smoothed(self.descriptors_of(span), width) for span in self.spans])

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value that a target can reach, for each descriptor."""
        lows, highs = self.character.min(axis=0).tolist(), self.character.max(axis=0).tolist()
        return dict(zip(DESCRIPTORS, zip(lows, highs, strict=True), strict=True))

    def mean_descriptors(self, recording: int, start: int, stop: int) -> Array:
        """The six descriptors' means over a range of samples."""
        hops = self.analyses[recording].descriptors
        first = min(round(start / self.hop), len(hops) - 1)
        return hops[first : max(round(stop / self.hop), first + 1)].mean(axis=0)

    def atoms(self, length_s: float) -> Atoms:
        """Cut every span into pieces without overlap. There are none if no span is that long."""
        length = round(length_s * self.sample_rate)
        pieces = [
            (index, span.recording, start)
            for index, span in enumerate(self.spans)
            for start in range(span.start, span.stop - length + 1, length)
        ]
        means = [self.mean_descriptors(which, start, start + length) for _, which, start in pieces]
        spans, recordings, starts = np.array(pieces, np.int64).reshape(-1, 3).T
        return Atoms(length, spans, recordings, starts, np.reshape(means, (-1, len(DESCRIPTORS))))

    def moment_at(self, time_s: float) -> Moment:
        """The playable sample nearest to a time in the recordings laid end to end."""
        if not 0 <= time_s <= self.duration_s:
            raise GrainwalkError(
                f"{self.name} has no place at {time_s:g} s; "
                f"give a time from 0 to {self.duration_s:.1f} s."
            )
        offsets = np.cumsum([0, *(recording.audio.shape[1] for recording in self.recordings)])
        wanted = round(time_s * self.sample_rate)
        room = round(SHORTEST_SPAN_S * self.sample_rate)

        def nearest(span: Span) -> tuple[int, int]:
            local = wanted - int(offsets[span.recording])
            sample = max(min(local, span.stop - room), span.start)
            return abs(sample - local), sample

        span = min(self.spans, key=nearest)
        distance, sample = nearest(span)
        if distance > room:
            found_s = (offsets[span.recording] + sample) / self.sample_rate
            warn(
                f"{time_s:g} s of {self.name} is avoided, silent or in a fade; "
                f"playing from {found_s:.1f} s instead."
            )
        return Moment(span, sample)

    def _spans_of(self, index: int) -> list[Span]:
        recording, usable = self.recordings[index], usable_hops(self.analyses[index])
        ranges = [
            (
                int(start) * self.hop,
                recording.audio.shape[1] if stop == len(usable) else int(stop) * self.hop,
            )
            for start, stop in runs(usable)
        ]
        for start_s, stop_s in recording.avoid:
            low = int(np.floor(start_s * self.sample_rate))
            high = int(np.ceil(min(stop_s, self.duration_s) * self.sample_rate))
            ranges = [
                (start, stop)
                for whole in ranges
                for start, stop in ((whole[0], min(whole[1], low)), (max(whole[0], high), whole[1]))
                if start < stop
            ]
        shortest = SHORTEST_SPAN_S * self.sample_rate
        return [Span(index, start, stop) for start, stop in ranges if stop - start >= shortest]

    def _check_recordings(self) -> None:
        if not self.recordings:
            raise GrainwalkError("A texture needs at least one recording; name one.")
        for recording in self.recordings:
            require(recording, Recording, "A recording", 'Recording("wind", audio)')
            audio = recording.audio
            require(audio, np.ndarray, f"The audio of {recording.name}", "a float32 array")
            if audio.ndim != 2 or audio.dtype != np.float32 or not 0 < len(audio) <= _MOST_CHANNELS:
                raise GrainwalkError(
                    f"{recording.name} is {audio.dtype} shaped {audio.shape}; "
                    "give float32 audio shaped (channels, samples)."
                )
            if len(audio) != len(self.recordings[0].audio):
                raise GrainwalkError(
                    f"{recording.name} and {self.recordings[0].name} have different numbers of "
                    "channels; convert one of them."
                )
            if audio.shape[1] < SHORTEST_SPAN_S * self.sample_rate:
                raise GrainwalkError(
                    f"{recording.name} is too short ({audio.shape[1] / self.sample_rate:.2f} s); "
                    f"use a recording of at least {SHORTEST_CORPUS_S:g} s."
                )
            for start_s, stop_s in recording.avoid:
                if not 0 <= start_s < stop_s:
                    raise GrainwalkError(
                        f"{recording.name}: cannot avoid {start_s:g} to {stop_s:g} s; "
                        "give a start of 0 or more and a later end."
                    )

    def _check_analyses(self) -> None:
        for recording, analysis in zip(self.recordings, self.analyses, strict=True):
            if not np.isfinite(analysis.descriptors).all():
                raise GrainwalkError(
                    f"{recording.name} holds samples that are not numbers or are absurdly large; "
                    "repair them or use another recording."
                )

    def _check_spans(self) -> None:
        played = {span.recording for span in self.spans}
        for index, recording in enumerate(self.recordings):
            if index not in played and not recording.audio.any():
                raise GrainwalkError(f"{recording.name} is silent; use a recording with sound.")
        if self.usable_s < SHORTEST_CORPUS_S:
            avoiding = any(recording.avoid for recording in self.recordings)
            raise GrainwalkError(
                f"{self.name} is too short: {self.usable_s:.2f} s is left without silence, fades "
                f"and avoided ranges, and {SHORTEST_CORPUS_S:g} s is needed. "
                + ("Avoid less, or add a recording." if avoiding else "Use a longer recording.")
            )
        for index, recording in enumerate(self.recordings):
            if index not in played:
                warn(f"{recording.name} is not used: all of it is avoided, silent or too short.")
