"""A session as a plan. Only headers and MIDI are read, so this is quick."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from plugin_host.base.actions import Action, ChangeLocation, ChangeTexture
from plugin_host.base.layout import Layout
from plugin_host.base.paths import locate
from plugin_host.media.textures import Probe, is_missing, probe
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Automation, is_momentary
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import Fader
from plugin_host.plan.imaging import STEREO, layout_for, warn_of_idle, widest
from plugin_host.plan.model import Messages, Plan, TrackPlan, in_samples, routed
from plugin_host.plan.placing import place_clips
from plugin_host.plan.relocation import by_scene, changes_in, mapped_scenes
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Session
from synth_core.errors import GrainwalkError, located, warn

_RELINK_HINT = "If it has moved: grainwalk spot --update SESSION --relink FOLDER"


def plan_session(session: Session, midi: str | os.PathLike[str] | None = None) -> Plan:
    """`midi` replaces the session's MIDI file."""
    names = [track.name for track in session.tracks]
    midi_map = MidiMap(session.midi_map, list(session.textures), names, list(session.locations))
    clips = [
        place_clips(session, track, scenes_on(session, track), midi_map.plays_events(track))
        for track in range(len(names))
    ]
    if not any(clips) and any(scenes_on(session, track) for track in range(len(names))):
        raise GrainwalkError(
            f"{session.path} has no scene to play, as all are muted. Remove a mute = true."
        )
    if not any(clips):
        raise GrainwalkError(
            f"{session.path} has no scene to play. Add [[tracks]], then [[tracks.scenes]] "
            "with a texture, a start and an end; `grainwalk demo` writes an example."
        )
    midi_file = session.midi_file if midi is None else Path(midi)
    messages = _read_midi(session, midi_file)
    events = routed(midi_map.actions, in_samples(messages, session.sample_rate), len(clips))
    automation = list(map(Automation, events))
    played = {name for pair in zip(clips, automation, strict=True) for name in textures_of(*pair)}
    visited = (it.name for each in events for _, it in changes_in(each))
    played |= {
        layer.values["texture"] for name in set(visited) for layer in session.locations[name]
    }
    probes = _probes(session, played)
    sources = {name: found.layout for name, found in probes.items()}
    tracks = tuple(_track(session, n, sources, midi_map, automation[n]) for n in range(len(clips)))
    if session.guide is None and any(it.walk.clear_of_speech for its in clips for it in its):
        warn(
            f"{session.path}: clear_of_speech does nothing without the dialogue. Add "
            'guide = "dialogue.wav" at the top of the file.'
        )
    unfound = (spec for name, spec in session.textures.items() if name not in probes)
    plan = Plan(
        session,
        {name: session.textures[name] for name in probes},
        tracks,
        widest([STEREO if track.mono_pan else track.layout for track in tracks]),
        midi_map,
        messages,
        source_paths=(
            session.path,
            *session.like_files,
            *([session.picture.file] if session.picture else []),
            *filter(None, (session.guide, session.midi_file, midi_file)),
            *(path for found in probes.values() for path in found.paths),
            *(locate(source, spec.folder) for spec in unfound for source in spec.sources),
        ),
        sources=sources,
    )
    written = (
        replace(it, written=tuple(map(plan.imaged, its)))
        for it, its in zip(tracks, clips, strict=True)
    )
    plan = replace(plan, tracks=tuple(written)).with_notes_played()
    for track in plan.tracks:
        warn_of_idle(f"{session.path}, track '{track.name}'", track.clips, track.layout, sources)
    if midi_file:
        _warn_of_unheard(session, midi_file, plan.tracks)
    presets = (path for spec in plan.effects for path in spec.files)
    library_bytes = sum(
        probes[name].decoded_bytes(session.sample_rate, track.layout)
        for track in plan.tracks
        for name in textures_of(track.clips, track.automation)
    )
    return replace(plan, source_paths=(*plan.source_paths, *presets), library_bytes=library_bytes)


def textures_of(clips: Sequence[Clip], automation: Automation) -> list[str]:
    """Those that a track plays."""
    walks = list(dict.fromkeys(clip.walk for clip in clips))
    events = [*(it for walk in walks for it in walk.actions), *(automation.events if walks else ())]
    later = changed_to(action for _, action in events)
    return list(dict.fromkeys([*(walk.texture for walk in walks), *later]))


def changed_to(actions: Iterable[Action]) -> list[str]:
    return [name for it in actions if isinstance(it, ChangeTexture) for name in it.weights]


def any_morph(actions: Iterable[Action]) -> bool:
    return any(isinstance(action, ChangeTexture) and action.morph for action in actions)


def _probes(session: Session, played: set[str]) -> dict[str, Probe]:
    probes = {}
    for name, spec in session.textures.items():
        try:
            with located(f"{session.path}, texture '{name}', sources"):
                probes[name] = probe(spec)
        except GrainwalkError as error:
            if name in played and is_missing(spec):
                raise GrainwalkError(f"{error} {_RELINK_HINT}") from None
            if name in played:
                raise
            warn(f"{error} No scene plays this texture, so it is left out.")
    return probes


def _track(
    session: Session,
    index: int,
    sources: Mapping[str, Layout],
    midi_map: MidiMap,
    automation: Automation,
) -> TrackPlan:
    """With no clips yet."""
    track = session.tracks[index]
    mapped = mapped_scenes(session, index, midi_map)
    layout = layout_for(session, track, [*scenes_on(session, index), *mapped], sources)
    fader = Fader(track.gain_db, track.pan * (layout == STEREO))
    return TrackPlan(
        track.name, layout, (), automation, fader, track.effects, track.pan * (layout.channels == 1)
    )


def _read_midi(session: Session, file: Path | None) -> Messages:
    if file is None:
        return ()
    from plugin_host.midi.files import read_midi

    with located(f"{session.path}, [midi], file" if file == session.midi_file else "--midi"):
        return read_midi(file)


def _warn_of_unheard(session: Session, file: Path, tracks: Sequence[TrackPlan]) -> None:
    if not any(track.automation.events for track in tracks):
        warn(f"No message in {file} does anything. Check its notes and channels.")
    for sample, change in by_scene(session, tracks[0].changes).get(None, ()):
        warn(
            f"{file}: the change to '{change.name}' at {session.label(sample)} does nothing, "
            "as no location is playing. Move it into one of the [[scenes]]."
        )
    for index, track in enumerate(tracks):
        lost = [
            sample
            for sample, action in track.automation.events
            if is_momentary(action)
            and not (isinstance(action, ChangeLocation) or session.tracks[index].mute)
            and not any(clip.hears_notes_from <= sample < clip.stop for clip in track.clips)
        ]
        if lost:
            warn(
                f"{file}: {len(lost)} event(s) or change(s) of texture or place come when "
                f"'{track.name}' plays no scene, first at {session.label(lost[0])}, "
                "and do nothing. Move them into a scene."
            )
