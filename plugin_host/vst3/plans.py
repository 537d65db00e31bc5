"""From what an instance is to play, at the host's rate, to a plan."""

from dataclasses import replace
from pathlib import Path

from plugin_host.base.limits import SAMPLE_RATE
from plugin_host.base.paths import same_name
from plugin_host.engine.store import TextureStore
from plugin_host.media.textures import probe
from plugin_host.midi.controls import DensityControl, MorphControl
from plugin_host.midi.entries import MapEntry
from plugin_host.midi.mapping import MidiMap
from plugin_host.plan.model import Plan
from plugin_host.plan.recordings import plan_recordings
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import parse_session
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import Session
from plugin_host.vst3 import trust
from plugin_host.vst3.knobs import Variant
from plugin_host.vst3.state import Programme
from synth_core.errors import GrainwalkError, located, suggest
from synth_core.parameters import DENSITY

NOTHING_TO_PLAY = "Nothing to play yet. Turn on Open page and add a recording, or load a preset."
KNOB = "knob"  # the trigger of map entries that no message reaches; their number is a track's


def session_of(programme: Programme, sample_rate: int) -> Session:
    """Loads no plugin, and refuses one that has not been shown."""
    path = Path(programme.path or "recordings")
    session = parse_session(programme.session, path) if programme.session else None
    if session is None or not (session.scenes or any(track.scenes for track in session.tracks)):
        raise GrainwalkError(NOTHING_TO_PLAY)
    trust.refuse_unshown(trust.plugins_named(programme.session, path), path)
    with located("The host's rate"):
        return replace(session, sample_rate=SAMPLE_RATE.check(sample_rate))


def plan_of(programme: Programme, session: Session, variant: Variant, store: TextureStore) -> Plan:
    if programme.is_recordings:
        return _with_morph_knob(_plan_recordings(session, variant, store))
    session = _varied(session, variant)
    if not programme.plays_midi_file:
        session = replace(session, midi_file=None)
    if programme.track is None:
        return _with_morph_knob(plan_session(session))
    index = _track_index(session, programme.track)
    # The others stay, muted, so that each MIDI channel still plays its own track.
    tracks = (replace(track, mute=number != index) for number, track in enumerate(session.tracks))
    plan = plan_session(replace(session, tracks=tuple(tracks)))
    return _with_morph_knob(replace(plan, mix_layout=plan.tracks[index].layout))


def _track_index(session: Session, name: str) -> int:
    names = [track.name for track in session.tracks]
    found = [index for index, each in enumerate(names) if same_name(each, name)]
    if not found:
        raise GrainwalkError(f"{session.path} has no track '{name}'. {suggest(name, names)}")
    index = names.index(name) if name in names else found[0]
    if all(scene.mute for scene in scenes_on(session, index)):
        raise GrainwalkError(f"The track '{name}' has no scene to play. Choose another.")
    return index


def _varied(session: Session, variant: Variant) -> Session:
    """Take 2 is every scene's next take. A track whose events the map can set is parted."""
    later, names = variant.take - 1, [track.name for track in session.tracks]
    tracks = (
        replace(track, scenes=tuple(replace(it, take=it.take + later) for it in track.scenes))
        for track in session.tracks
    )
    scenes = (replace(it, take=it.take + later) for it in session.scenes)
    entries = session.midi_map
    if variant.sets_events:
        entries = MidiMap(entries, list(session.textures), names, list(session.locations)).entries
        entries += tuple(
            MapEntry(KNOB, n, DensityControl(), track=it) for n, it in enumerate(names)
        )
    return replace(session, tracks=tuple(tracks), scenes=tuple(scenes), midi_map=entries)


def _plan_recordings(session: Session, variant: Variant, store: TextureStore) -> Plan:
    scene = session.tracks[0].scenes[0]
    spec = session.textures[scene.texture]
    layout = probe(spec).layout
    return plan_recordings(
        spec,
        store.load(spec, session.sample_rate, layout).corpus,
        layout,
        seed=session.seed + variant.take - 1,
        events=DENSITY.default if variant.sets_events and scene.events is None else scene.events,
        part=scene.part,
    )


def _with_morph_knob(plan: Plan) -> Plan:
    """It goes between the map's own pair, or else between the first two textures that a track
    plays. In the map, they are loaded as those of any controller are.
    """
    entries = list(plan.midi_map.entries)
    mapped = [entry.does for entry in entries if isinstance(entry.does, MorphControl)]
    for index, track in enumerate(plan.tracks):
        if plan.has_timeline:
            names = [
                *dict.fromkeys([*(clip.scene.texture for clip in track.clips), *plan.textures])
            ]
        else:
            names = [name for name, spec in plan.textures.items() if spec.recording is not None]
        if track.clips and (mapped or len(names) > 1):
            control = mapped[0] if mapped else MorphControl(names[0], names[1])
            entries.append(MapEntry(KNOB, index, control, track=track.name))
    session, tracks = plan.session, [track.name for track in plan.tracks]
    midi_map = MidiMap(entries, list(session.textures), tracks, list(session.locations))
    return replace(plan, midi_map=midi_map)
