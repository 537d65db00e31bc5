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

Change = tuple[int, ChangeLocation]  # with the sample, from the session's start


@dataclass(frozen=True)
class _Stay:
    location: str
    start: int
    fade: Fade


def changes_in(events: Iterable[Event]) -> list[Change]:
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


def by_scene(
    session: Session, changes: Sequence[Change], endless: Fraction | None = None
) -> dict[int | None, list[Change]]:
    """By the index of the latest scene to have begun. One that ends at `endless` never does."""
    spans = sorted(
        (
            session.sample_at(it.start),
            index,
            ENDLESS if it.end == endless else session.sample_at(it.end),
        )
        for index, it in enumerate(session.scenes if changes else ())
        if not it.mute
    )
    heard: dict[int | None, list[Change]] = {}
    for change in changes:
        hearing = (index for start, index, stop in reversed(spans) if start <= change[0] < stop)
        heard.setdefault(next(hearing, None), []).append(change)
    return heard


def relocated(
    session: Session,
    midi_map: MidiMap,
    track: int,
    clips: Sequence[Clip],
    changes: Sequence[Change],
    endless: Fraction | None = None,
    after: int = 0,
) -> tuple[list[Clip], list[Clip]]:
    """What is left of `clips`, and those that the changes add which last past `after`."""
    left, added, parted = list(clips), [], midi_map.plays_events(track)
    for index, its_changes in by_scene(session, changes, endless).items():
        if index is None or not (stays := _stays(session, session.scenes[index], its_changes)):
            continue
        host = session.scenes[index]
        left = [_under(it, stays[:_MOST_FADES]) if it.scene.layer_of is host else it for it in left]
        for number, stay in enumerate(stays):
            later = stays[number + 1 : number + 1 + _MOST_FADES]
            if _covered_at(later) > after:
                scenes, ramps = _layers(session, track, host, number, stay, host.end == endless)
                new = place_clips(session, track, scenes, parted)
                # Effects start empty, under the fade: a live block has no time for a lead-in.
                added += [
                    replace(
                        _under(clip.window(0, ENDLESS, *ramps), later),
                        has_lead_in=clip.start > stay.start,
                        identity=(index, number, stay, place),
                    )
                    for place, clip in enumerate(new)
                ]
    return [it for it in left if it.samples > 0], [it for it in added if it.samples > 0]


def _stays(session: Session, host: LocationScene, changes: Sequence[Change]) -> list[_Stay]:
    rate, stays = session.sample_rate, list[_Stay]()
    apart, least_fade_s = to_samples(_LEAST_APART_S, rate), float(DECLICK_S)
    for sample, change in changes:
        if stays and stays[-1].start >= sample:
            stays.pop()
        if change.name != (stays[-1].location if stays else host.location):
            start = max(sample, stays[-1].start + apart) if stays else sample
            fade = round(max(change.fade_s, least_fade_s) * rate)
            # The last of too many fades at once is short, and so covers all the others.
            piled = stays[1 - _MOST_FADES :]
            is_last = len(piled) == _MOST_FADES - 1 and _covered_at(piled) > start
            stays.append(_Stay(change.name, start, Fade(min(fade, apart) if is_last else fade)))
    return stays


def _covered_at(stays: Sequence[_Stay]) -> int:
    return min((stay.start + stay.fade.samples for stay in stays), default=ENDLESS)


def _under(clip: Clip, stays: Sequence[_Stay]) -> Clip:
    falling = (Ramp(stay.start, stay.fade, rising=False) for stay in stays)
    return clip.window(0, _covered_at(stays), *falling)


def _layers(
    session: Session, track: int, host: LocationScene, number: int, stay: _Stay, endless: bool
) -> tuple[list[Scene], list[Ramp]]:
    """New walks, under the scene's own gain, points, cuts and fade-out."""
    start = Fraction(stay.start, session.sample_rate)
    late = start - host.zero
    gone_by = [cut for cut in host.cuts if cut.at <= late]
    placed = replace(
        host,
        location=stay.location,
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
    ramps = [Ramp(stay.start, stay.fade, rising=True)]
    if not endless:
        morphs = [
            host.end - it.start for it in session.scenes if it.morph and it.start > host.start
        ]
        fade_s = max([DECLICK_S if host.fade_out is None else host.fade_out, *morphs])
        fade = Fade(to_samples(fade_s, session.sample_rate))
        ramps.append(Ramp(session.sample_at(host.end) - fade.samples, fade, rising=False))
    layers = layers_of(session, placed, session.tracks[track].name)
    return [replace(it, fade_in=Fraction(0), fade_out=Fraction(0)) for it in layers], ramps
