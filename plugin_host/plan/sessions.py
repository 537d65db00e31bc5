"""A session as a plan. Only headers and MIDI are read, so this is quick."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from plugin_host.base.actions import Action, ChangeTexture
from plugin_host.base.layout import LAYOUTS, Layout
from plugin_host.base.paths import locate
from plugin_host.media.textures import Probe, probe
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.automation import Automation, is_momentary
from plugin_host.plan.clips import Clip, place_clips
from plugin_host.plan.model import Messages, Plan, TrackPlan, in_samples, routed
from plugin_host.session.model import Session, Track
from synth_core.errors import GrainwalkError, located, warn


def plan_session(session: Session, midi: str | os.PathLike[str] | None = None) -> Plan:
    """`midi` replaces the session's MIDI file."""
    names = [track.name for track in session.tracks]
    midi_map = MidiMap(session.midi_map, list(session.textures), names)
    clips = [place_clips(session, at, midi_map.plays_events(at)) for at in range(len(names))]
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
    probes = _probes(session, played)
    tracks = tuple(
        TrackPlan(track.name, _layout_of(track, probes), clips[index], automation[index])
        for index, track in enumerate(session.tracks)
    )
    if session.guide is None and any(it.walk.clear_of_speech for its in clips for it in its):
        warn(
            f"{session.path}: clear_of_speech does nothing without the dialogue. Add "
            'guide = "dialogue.wav" at the top of the file.'
        )
    if midi_file:
        _warn_of_unheard(session, midi_file, tracks)
    unfound = (spec for name, spec in session.textures.items() if name not in probes)
    return Plan(
        session,
        {name: session.textures[name] for name in probes},
        tracks,
        _widest([track.layout for track in tracks]),
        midi_map,
        messages,
        source_paths=(
            session.path,
            *session.like_files,
            *filter(None, (session.guide, session.midi_file, midi_file)),
            *(path for found in probes.values() for path in found.paths),
            *(locate(source, spec.folder) for spec in unfound for source in spec.sources),
            *(path for its in clips for clip in its for it in clip.effects for path in it.files),
        ),
    )


def textures_of(clips: Sequence[Clip], automation: Automation) -> list[str]:
    """Those that a track plays."""
    walks = list(dict.fromkeys(clip.walk for clip in clips))
    events = [*(it for walk in walks for it in walk.actions), *(automation.events if walks else ())]
    later = changed_to(action for _, action in events)
    return list(dict.fromkeys([*(walk.texture for walk in walks), *later]))


def changed_to(actions: Iterable[Action]) -> list[str]:
    return [name for it in actions if isinstance(it, ChangeTexture) for name in it.weights]


def _probes(session: Session, played: set[str]) -> dict[str, Probe]:
    probes = {}
    for name, spec in session.textures.items():
        try:
            with located(f"{session.path}, texture '{name}', sources"):
                probes[name] = probe(spec)
        except GrainwalkError as error:
            if name in played:
                raise
            warn(f"{error} No scene plays this texture, so it is left out.")
    return probes


def _layout_of(track: Track, probes: dict[str, Probe]) -> Layout:
    own = [probes[scene.texture].layout for scene in track.scenes if scene.texture in probes]
    return track.channels or _widest(own or [LAYOUTS["stereo"]])


def _widest(layouts: Sequence[Layout]) -> Layout:
    """Of two that are as wide, the one for speakers."""
    return max(layouts, key=lambda layout: (layout.channels, layout.mask > 0))


def _read_midi(session: Session, file: Path | None) -> Messages:
    if file is None:
        return ()
    from plugin_host.midi.files import read_midi

    with located(f"{session.path}, [midi], file" if file == session.midi_file else "--midi"):
        return read_midi(file)


def _warn_of_unheard(session: Session, file: Path, tracks: Sequence[TrackPlan]) -> None:
    if not any(track.automation.events for track in tracks):
        warn(f"No message in {file} does anything. Check its notes and channels.")
    for track in tracks:
        lost = [
            sample
            for sample, action in track.automation.events
            if is_momentary(action)
            and not any(clip.hears_notes_from <= sample < clip.stop for clip in track.clips)
        ]
        if lost:
            warn(
                f"{file}: {len(lost)} event(s) or change(s) of texture or place come when "
                f"'{track.name}' plays no scene, first at {session.label(lost[0])}, "
                "and do nothing. Move them into a scene."
            )
