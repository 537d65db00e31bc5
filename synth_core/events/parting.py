"""A texture's recordings as a bed and groups of events, or the reason why they cannot be parted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth_core.analysis.hops import Analysis, analyse
from synth_core.arrays import Array, Audio
from synth_core.beat import Beat, find_beat
from synth_core.corpus import Corpus, Recording
from synth_core.events.event import Channels, Event
from synth_core.events.groups import FAINT_DB, Group, group_events
from synth_core.events.separation import Separation, separate
from synth_core.shared import Shared

PLAIN_DB = 12.0  # over the bed and its swells: the drops of a steady rain stay under this
_SHORTEST_S = 2.0
_SLOWEST_PULSE_S = 2.5  # slower than this, a beat is heard as separate events
_ON_THE_BEAT = 0.2  # of its period
_FEWEST_PULSES, _STRICT_S = 8, 0.015

Separate = Callable[[Audio, int, Sequence[int]], Separation]
Analyse = Callable[[Audio, int], Analysis]


@dataclass(frozen=True, eq=False)
class Parting(Shared):
    """The bed has the recordings' own times. With an `obstacle`, it is the recordings whole."""

    bed: Corpus
    groups: tuple[Group, ...] = ()
    obstacle: str | None = None

    @cached_property
    def ranked(self) -> tuple[Event, ...]:
        """The events that would be noticed alone, from the softest to the loudest."""
        events = [event for group in self.groups for event in group.events]
        noticed = [event for event in events if event.prominence_db >= FAINT_DB]
        return tuple(sorted(noticed, key=lambda event: event.loudness))

    @cached_property
    def loudnesses(self) -> Array:
        return np.array([event.loudness for event in self.ranked])


def part(corpus: Corpus, separate: Separate = separate, analyse: Analyse = analyse) -> Parting:
    """`separate` and `analyse` are where the time goes, and may be given a cache."""
    beat = find_beat(corpus)
    if beat is not None and beat.is_strict and beat.period_s < _SLOWEST_PULSE_S:
        return Parting(corpus, obstacle=_beat_obstacle(beat.period_s))
    if beat is not None and not beat.is_strict and beat.period_s >= _SLOWEST_PULSE_S:
        beat = None  # a bird that sings now and again, whose group keeps its gaps
    recordings, events, onsets = list(corpus.recordings), [], []
    samples, is_parted = 0, False
    for index, recording in enumerate(corpus.recordings):
        # Only what may be played is parted, so nothing that is avoided can reach bed or event.
        spans = [span for span in corpus.spans if span.recording == index]
        edges = np.cumsum([0, *map(len, spans)])
        if edges[-1] >= _SHORTEST_S * corpus.sample_rate:
            channels = _sounding_channels(recording.audio)
            pieces = [recording.audio[channels, span.start : span.stop] for span in spans]
            playable = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
            separation = separate(playable, corpus.sample_rate, edges[1:-1].tolist())
            if separation.prominence_db >= PLAIN_DB:
                is_parted = True
                recordings[index] = _bed(corpus, index, separation.bed, channels, analyse)
                for event in separation.events:
                    within = int(np.searchsorted(edges, event.start, "right")) - 1
                    start = spans[within].start + event.start - int(edges[within])
                    events.append(replace(event, recording=index, start=start, channels=channels))
                    onsets.append(samples + event.start + event.onset)
        samples += int(edges[-1])
    if not is_parted:
        short = corpus.usable_s < _SHORTEST_S
        return Parting(
            corpus, obstacle="it is too short" if short else "nothing stands clear of its bed"
        )
    bed = Corpus(recordings, corpus.sample_rate)
    groups = group_events(events, np.array(onsets), samples, corpus.sample_rate)
    if beat is not None and not _is_kept(beat, bed, groups):
        return Parting(corpus, obstacle=_beat_obstacle(beat.period_s))
    if groups and (period_s := _pulse_s(groups[0], corpus.sample_rate)):
        return Parting(corpus, obstacle=_beat_obstacle(period_s))
    return Parting(bed, groups)


def _sounding_channels(audio: Audio) -> Channels:
    """Stereo on a 7.1.2 track would otherwise cost five times as much."""
    sounding = [channel for channel, samples in enumerate(audio) if samples.any()]
    return sounding if len(sounding) < len(audio) else slice(None)  # which copies nothing


def _bed(
    corpus: Corpus, index: int, playable: Audio, channels: Channels, analyse: Analyse
) -> Recording:
    """The bed laid back on the recording's own times, with all else avoided."""
    recording, rate = corpus.recordings[index], corpus.sample_rate
    audio, avoid, taken, reached = playable, [], 0, 0
    if playable.shape != recording.audio.shape:
        audio = np.zeros(recording.audio.shape, np.float32)
        audio[channels] = recording.audio[channels]
        for span in corpus.spans:
            if span.recording == index:
                audio[channels, span.start : span.stop] = playable[:, taken : taken + len(span)]
                avoid.append((reached / rate, span.start / rate))
                taken, reached = taken + len(span), span.stop
        avoid.append((reached / rate, recording.audio.shape[1] / rate))
    avoid = [(start_s, stop_s) for start_s, stop_s in avoid if start_s < stop_s]
    return Recording(recording.name, audio, avoid, analyse(audio, rate))


def _is_kept(beat: Beat, bed: Corpus, groups: Sequence[Group]) -> bool:
    """Whether the beat is whole in the bed, or in the gaps of one group."""
    period = beat.period_s * bed.sample_rate
    for group in groups:
        # The beat that was found may be a bar of several events.
        in_a_bar = max(round(period / float(np.median(group.gaps))), 1)
        on_the_beat = np.abs(group.gaps * in_a_bar / period - 1) < _ON_THE_BEAT
        if len(group.gaps) > 2 and on_the_beat[:-1].mean() >= 3 / 4:
            return True
    own = find_beat(bed)
    return own is not None and abs(own.period_s / beat.period_s - 1) < _ON_THE_BEAT


def _pulse_s(group: Group, sample_rate: int) -> float | None:
    """The period of a group that keeps a machine's time, in too few bands to be found before."""
    gaps_s = group.gaps[:-1] / sample_rate
    if len(gaps_s) < _FEWEST_PULSES or (period_s := float(np.median(gaps_s))) > _SLOWEST_PULSE_S:
        return None
    return period_s if np.quantile(np.abs(gaps_s - period_s), 0.8) < _STRICT_S else None


def _beat_obstacle(period_s: float) -> str:
    return f"it keeps a beat of {period_s:.2f} s, which new gaps would break"
