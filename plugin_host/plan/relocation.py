"""What notes that change the location do to a track's clips, in a render and live alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from plugin_host.base.actions import ChangeLocation
from plugin_host.base.timecode import to_samples
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Event
from plugin_host.plan.clips import DECLICK_S, ENDLESS, Clip
from plugin_host.plan.gain import Ramp
from plugin_host.plan.placing import place_clips
from plugin_host.session.locations import layers_of
from plugin_host.session.model import LocationScene, Scene, Session
from synth_core.grain import Fade

_LEAST_APART_S = Fraction(1, 4)  # a flood of notes waits, and only its latest is played
_MOST_FADES = 4


@dataclass(frozen=True)
class _Visit:
    location: str
    start: int
    fade: Fade


def changes_in(events: Iterable[Event]) -> list[tuple[int, ChangeLocation]]:
    return [(sample, action) for sample, action in events if isinstance(action, ChangeLocation)]


def mapped_scenes(session: Session, track: int, midi_map: MidiMap) -> list[Scene]:
    """A second of each layer that a note could bring to a track."""
    changes = changes_in((0, action) for action in midi_map.reachable(track))
    return [
        replace(scene, fade_in=None, fade_out=None)
        for name in dict.fromkeys(change.name for _, change in changes)
        for scene in layers_of(
            session,
            LocationScene(name=name, location=name, end=Fraction(1)),
            session.tracks[track].name,
        )
    ]


def scene_hearing(session: Session, sample: int, endless: Fraction | None) -> int | None:
    """The index of the latest to have begun. One that ends at `endless` never does."""
    hearing = [
        (scene.start, index)
        for index, scene in enumerate(session.scenes)
        if not scene.mute
        and session.sample_at(scene.start) <= sample
        and (scene.end == endless or sample < session.sample_at(scene.end))
    ]
    return max(hearing)[1] if hearing else None


def relocated(
    session: Session,
    midi_map: MidiMap,
    track: int,
    clips: Sequence[Clip],
    changes: Sequence[tuple[int, ChangeLocation]],
    endless: Fraction | None = None,
    after: int = 0,
) -> tuple[list[Clip], list[Clip]]:
    """What is left of `clips`, and those that the changes add which last past `after`."""
    heard: dict[int | None, list[tuple[int, ChangeLocation]]] = {}
    for change in changes:
        heard.setdefault(scene_hearing(session, change[0], endless), []).append(change)
    left, added, parted = list(clips), [], midi_map.plays_events(track)
    for index, its_changes in heard.items():
        if index is None or not (visits := _visits(session, session.scenes[index], its_changes)):
            continue
        host = session.scenes[index]
        left = [_under(it, visits) if it.scene.layer_of is host else it for it in left]
        for number, visit in enumerate(visits):
            later = visits[number + 1 : number + 1 + _MOST_FADES]
            if _covered_at(later) > after:
                scenes, ramps = _layers(session, track, host, number, visit, host.end == endless)
                new = place_clips(session, track, scenes, parted)
                # Effects start empty, under the fade: a live block has no time for a lead-in.
                added += [
                    replace(
                        _under(clip.window(0, ENDLESS, *ramps), later),
                        has_lead_in=clip.start > visit.start,
                        identity=(index, number, visit, place),
                    )
                    for place, clip in enumerate(new)
                ]
    return [it for it in left if it.samples > 0], [it for it in added if it.samples > 0]


def _visits(
    session: Session, host: LocationScene, changes: Sequence[tuple[int, ChangeLocation]]
) -> list[_Visit]:
    rate, visits = session.sample_rate, list[_Visit]()
    apart = to_samples(_LEAST_APART_S, rate)
    for sample, change in changes:
        if visits and visits[-1].start >= sample:
            visits.pop()
        if change.name != (visits[-1].location if visits else host.location):
            start = max(sample, visits[-1].start + apart) if visits else sample
            fade = to_samples(max(Fraction(change.fade_s), DECLICK_S), rate)
            # The last of too many fades at once is short, and so covers all the others.
            piled = visits[1 - _MOST_FADES :]
            is_last = len(piled) == _MOST_FADES - 1 and _covered_at(piled) > start
            visits.append(_Visit(change.name, start, Fade(min(fade, apart) if is_last else fade)))
    return visits


def _covered_at(visits: Sequence[_Visit]) -> int:
    return min((visit.start + visit.fade.samples for visit in visits), default=ENDLESS)


def _under(clip: Clip, visits: Sequence[_Visit]) -> Clip:
    falling = (Ramp(visit.start, visit.fade, rising=False) for visit in visits)
    return clip.window(0, _covered_at(visits), *falling)


def _layers(
    session: Session, track: int, host: LocationScene, number: int, visit: _Visit, endless: bool
) -> tuple[list[Scene], list[Ramp]]:
    """New walks, under the scene's own gain, points, cuts and fade-out."""
    start = Fraction(visit.start, session.sample_rate)
    late = start - host.zero
    gone_by = [cut for cut in host.cuts if cut.at <= late]
    placed = replace(
        host,
        location=visit.location,
        layers={},
        id=f"{host.walk_id} @{number}",
        start=start,
        end=Fraction(ENDLESS, session.sample_rate) if endless else host.end,
        offset=Fraction(0),
        morph=False,
        gain_points=tuple((at - late, gain_db) for at, gain_db in host.gain_points),
        cuts=tuple(
            replace(cut, at=max(cut.at - late, Fraction(0)))
            for cut in host.cuts[max(len(gone_by) - 1, 0) :]
        ),
    )
    ramps = [Ramp(visit.start, visit.fade, rising=True)]
    if not endless:
        morphs = [
            host.end - it.start for it in session.scenes if it.morph and it.start > host.start
        ]
        fade_s = max([DECLICK_S if host.fade_out is None else host.fade_out, *morphs])
        fade = Fade(to_samples(fade_s, session.sample_rate))
        ramps.append(Ramp(session.sample_at(host.end) - fade.samples, fade, rising=False))
    layers = layers_of(session, placed, session.tracks[track].name)
    return [replace(it, fade_in=Fraction(0), fade_out=Fraction(0)) for it in layers], ramps
