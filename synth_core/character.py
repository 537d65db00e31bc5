"""What kind of texture a corpus is, and what an editor should know before extending it."""

from dataclasses import dataclass

import numpy as np

from synth_core.analysis.events import IMPULSE_DB, audible_levels_db, impulse_db, prominence_db
from synth_core.analysis.hops import HOP_S
from synth_core.analysis.usable import usable_hops
from synth_core.arrays import Array, runs, smoothed, window_maxima
from synth_core.beat import find_beat
from synth_core.corpus import Corpus, Span

Range = tuple[int, float, float]  # a recording's index, and a start and an end in seconds

_EVENT_DB = 6.0  # the least prominence of an event's peak
_LOOSEST_BEAT = 0.27  # too loose to cut by, but still heard as a rhythm
_SLOW_CHANGE_DB = 1.9
_ONE_OFF_DB = 12.0
_MOST_ONE_OFFS = 2  # an event with more look-alikes than this is part of the texture
_EVENTS_COMPARED = 300
_FEWEST_EVENTS = 6  # with fewer, each is recognised when it comes back
_SHORT_S = 8.0


@dataclass(frozen=True)
class Character:
    texture_class: str  # static, repetitive, impulsive or slowly varying
    period_s: float | None
    events_per_minute: float
    one_offs: tuple[Range, ...]
    left_out: tuple[Range, ...]  # digital silence, and the recordings' own fades
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Event:
    place: Range
    peak_db: float
    colour: Array  # its prominence in each band at its peak, as a unit vector


def describe(corpus: Corpus) -> Character:
    """The classes are those of the 2021 comparison, with its two repetitive ones as one."""
    beat = find_beat(corpus, _LOOSEST_BEAT)
    events = [event for span in corpus.spans for event in _events_in(corpus, span)]
    one_offs = _one_offs(events)
    impulses_per_minute, drift_db = _impulses_and_drift(corpus)
    if beat is not None:
        texture_class = "repetitive"
    elif impulses_per_minute >= max(9, 60 * (_MOST_ONE_OFFS + 1) / corpus.usable_s):
        texture_class = "impulsive"
    else:
        texture_class = "slowly varying" if drift_db >= _SLOW_CHANGE_DB else "static"
    return Character(
        texture_class=texture_class,
        period_s=beat.period_s if beat else None,
        events_per_minute=len(events) * 60 / corpus.usable_s,
        one_offs=tuple(sorted(event.place for event in one_offs)),
        left_out=_left_out(corpus),
        warnings=_warnings(corpus, texture_class, events, one_offs),
    )


def _bands(corpus: Corpus, span: Span) -> Array:
    return corpus.analyses[span.recording].bands[corpus.hops_in(span)]


def _events_in(corpus: Corpus, span: Span) -> list[_Event]:
    by_band_db = prominence_db(_bands(corpus, span))
    # One band alone may be chance. A tone spills into its neighbours, and noise is wide.
    level_db = np.sort(by_band_db, axis=1)[:, -3:].mean(axis=1)
    threshold_db = max(1.5, float(np.median(level_db)) + 1)
    first, hop_s = corpus.hops_in(span).start, corpus.hop / corpus.sample_rate
    events = []
    for start, stop in runs(window_maxima(level_db > threshold_db, -5, 3)).tolist():
        peak = start + int(level_db[start:stop].argmax())
        if level_db[peak] >= threshold_db + _EVENT_DB:
            place = span.recording, (first + start) * hop_s, (first + stop) * hop_s
            colour = by_band_db[peak] / np.linalg.norm(by_band_db[peak])
            events.append(_Event(place, float(level_db[peak]), colour))
    return events


def _one_offs(events: list[_Event]) -> list[_Event]:
    """Strong events that few others come near in strength, or at least in colour."""
    events = sorted(events, key=lambda event: -event.peak_db)[:_EVENTS_COMPARED]
    peaks_db = np.array([event.peak_db for event in events])
    found = []
    for event in events:
        if event.peak_db < _ONE_OFF_DB:
            break
        alike = np.array([other.colour @ event.colour > 0.6 for other in events])
        comparable = peaks_db > 0.6 * event.peak_db
        if np.sum(alike & comparable) <= _MOST_ONE_OFFS and np.sum(comparable) <= _FEWEST_EVENTS:
            found.append(event)
    return found


def _impulses_and_drift(corpus: Corpus) -> tuple[float, float]:
    """Sudden rises a minute, and the typical band's slow change of level in dB."""
    impulses, squares = 0, 0.0
    for span in corpus.spans:
        level_db = audible_levels_db(_bands(corpus, span), 50)
        impulses += len(runs(window_maxima(impulse_db(_bands(corpus, span)) > IMPULSE_DB, -3, 1)))
        slow_db = smoothed(level_db, round(1.5 / HOP_S))
        squares += float(np.median(slow_db.var(axis=0))) * len(span)
    return impulses * 60 / corpus.usable_s, float(np.sqrt(squares / sum(map(len, corpus.spans))))


def _left_out(corpus: Corpus) -> tuple[Range, ...]:
    hop_s = corpus.hop / corpus.sample_rate
    return tuple(
        (index, start * hop_s, stop * hop_s)
        for index, analysis in enumerate(corpus.analyses)
        for start, stop in runs(~usable_hops(analysis)).tolist()
    )


def _warnings(
    corpus: Corpus, texture_class: str, events: list[_Event], one_offs: list[_Event]
) -> tuple[str, ...]:
    length_s = corpus.usable_s
    strongest_db = max((event.peak_db for event in events), default=0.0)
    marked = [event for event in events if event.peak_db > max(_ONE_OFF_DB, 0.6 * strongest_db)]
    exposed = one_offs or (
        len(events) < _FEWEST_EVENTS and texture_class in ("static", "impulsive")
    )
    if exposed and 0 < len(marked) < _FEWEST_EVENTS:
        held = "one marked event" if len(marked) == 1 else f"only {len(marked)} marked events"
        return (
            f"{corpus.name} is too short for its events: it holds {held}, and each will come "
            f"back about every {length_s:.0f} s. Avoid the one-offs, or add recordings to make "
            f"about {length_s * _FEWEST_EVENTS / len(marked):.0f} s.",
        )
    least_s = {"static": 2.0, "repetitive": 2.0, "impulsive": _SHORT_S}.get(texture_class, 20.0)
    if length_s < least_s:
        return (
            f"{corpus.name} is too short for a texture that is {texture_class}: its "
            f"{length_s:.1f} s will be recognised. Use {least_s:g} s or more.",
        )
    return ()
