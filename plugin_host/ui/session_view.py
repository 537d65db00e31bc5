"""The session as the page sees it. Times are seconds from the session's start."""

import re
import zlib
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any

import xxhash

from plugin_host.effects.spec import EffectSpec
from plugin_host.jobs.spot.cut import read_cut
from plugin_host.media.textures import TextureSpec
from plugin_host.midi.entries import MapEntry
from plugin_host.session.keys import labelled
from plugin_host.session.locations import scenes_on
from plugin_host.session.model import (
    LAYER_KEYS,
    LOCATION_SCENE_KEYS,
    SCENE_KEYS,
    TRACK_KEYS,
    Layer,
    LocationScene,
    Placed,
    Scene,
    Session,
)
from plugin_host.ui.workspace import Workspace
from synth_core.errors import GrainwalkError
from synth_core.steering import Target

View = dict[str, Any]

_IN_THE_WALK = (
    *("walk_id", "take", "offset", "duration", "start_from", "targets"),
    *("events", "part", "reach_db"),
)


def session_view(workspace: Workspace) -> View:
    session, rate = workspace.session, workspace.session.frame_rate
    return {
        "revision": workspace.revision,
        "file": workspace.path.name,
        "folder": str(session.folder),
        "isNew": workspace.is_new,
        "isEdited": workspace.is_edited,
        "changedOutside": not workspace.is_new and workspace.changed_outside,
        "canUndo": bool(workspace.undoable),
        "canRedo": bool(workspace.redoable),
        "name": session.name,
        "seed": str(session.seed),  # too long for a JavaScript number
        "sampleRate": session.sample_rate,
        "start": float(session.start),
        "rate": rate
        and {
            "name": rate.name,
            "fps": float(rate.fps),
            "nominal": rate.nominal,
            "dropped": rate.dropped_labels,
        },
        "textures": [_texture(name, spec, session) for name, spec in session.textures.items()],
        "tracks": [_track(session, number) for number in range(len(session.tracks))],
        "scenes": [_location_scene(scene) for scene in session.scenes],
        "locations": [
            {"name": name, "layers": list(map(_layer, layers))}
            for name, layers in session.locations.items()
        ],
        "hasPicture": session.picture is not None,
        "pictureStart": session.picture and _plain(session.picture.start),
        "guide": session.guide and session.guide.name,
        "hasCut": session.cut is not None,
        "shots": _shots(session.cut, session.start) if session.cut else [],
        "midiFile": session.midi_file and session.midi_file.name,
        "midiMap": list(map(_map_entry, session.midi_map)),
    }


def _texture(name: str, spec: TextureSpec, session: Session) -> View:
    return {
        "name": name,
        "version": zlib.crc32(ascii((spec, session.sample_rate)).encode()),
        "sources": spec.sources,
        "method": spec.method,
        "toneOnly": spec.tone_only,
        "avoid": [
            {"start": each.start_s, "end": each.stop_s, "source": each.source}
            for each in spec.avoid
        ],
    }


def wave_key(session: Session, track: int, scene: Scene) -> str:
    """Equal for two scenes whose dry sound is the same, wherever they lie."""
    steering = [getattr(scene, name) for name in _IN_THE_WALK]
    if scene.continues:
        scenes = session.tracks[track].scenes
        before = scenes[scenes.index(scene) - 1]
        steering += [scene.zero - before.zero, wave_key(session, track, before)]
    if session.midi_file or scene.clear_of_speech:
        steering += [scene.start, track, session.midi_file, session.guide, session.midi_map]
    texture = session.textures[scene.texture]
    facts = steering, [*map(str, scene.targets)], texture, session.seed, session.sample_rate
    return xxhash.xxh64_hexdigest(ascii(facts).encode())


@lru_cache(maxsize=2)
def _shots(path: Path, start: Fraction) -> list[tuple[float, str]]:
    """Each change of picture, and the name of the shot that begins there."""
    try:
        cut = read_cut(path, start)
    except GrainwalkError:  # a conform will say what is wrong with it
        return []
    shots = cut.shots or cut.cues
    changes = {shot.end: "" for shot in shots if shot.end} | {it.start: it.name for it in shots}
    return [(float(at - start), name) for at, name in sorted(changes.items())]


def _map_entry(entry: MapEntry) -> View:
    kind = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(entry.does).__name__.removesuffix("Control"))
    does = getattr(entry.does, "descriptor", kind.lower().replace("density", "events"))
    return {"message": str(entry), "channel": entry.channel, "track": entry.track, "does": does}


def _track(session: Session, number: int) -> View:
    track, scenes, layers = session.tracks[number], list[View](), list[View]()
    places = {id(scene): index for index, scene in enumerate(session.scenes)}
    for scene in scenes_on(session, number):
        wave = {"wave": wave_key(session, number, scene)}
        if scene.layer_of:
            own = {"scene": places[id(scene.layer_of)], "texture": scene.texture}
            layers.append(_heard(scene) | own | wave)
        else:
            scenes.append(_scene(scene) | wave)
            scenes[-1] |= {"take": scenes[-2]["take"]} if scene.continues else {}
    return {
        "name": track.name,
        **{key: getattr(track, key) for key in labelled(TRACK_KEYS)},
        **_effects(track.effects),
        "scenes": scenes,
        "layers": layers,
    }


def _effects(specs: Sequence[EffectSpec]) -> View:
    """Those that name a file are only listed."""
    settings = [None if it.plugin or it.files else dict(it.parameters) for it in specs]
    return {"effects": [it.name for it in specs], "effectSettings": settings}


def _layer(layer: Layer) -> View:
    own = Scene(**layer.values)
    values = {key: _plain(getattr(own, key)) for key in (*labelled(LAYER_KEYS), "texture", "take")}
    return values | {"name": layer.name, "track": layer.track, **_effects(own.effects)}


def _heard(scene: Placed) -> View:
    """What its clip is drawn from."""
    return {
        "id": scene.walk_id,
        "start": float(scene.start),
        "end": float(scene.end),
        "offset": float(scene.offset),
        "fadeIn": _plain(scene.fade_in),
        "fadeOut": _plain(scene.fade_out),
        "gain": scene.gain_db,
        "mute": scene.mute,
        "morph": scene.morph,
        "points": [{"at": float(at), "gain": gain_db} for at, gain_db in scene.gain_points],
        "cuts": [
            {
                "at": float(it.at),
                "gain": it.gain_db,
                "fade": _plain(it.fade),
                **_effects(it.effects),
            }
            for it in scene.cuts
        ],
    }


def _location_scene(scene: LocationScene) -> View:
    shown = {*labelled(LAYER_KEYS), "texture", "take"}
    return {
        **{key: _plain(getattr(scene, key)) for key in labelled(LOCATION_SCENE_KEYS)},
        **_heard(scene),
        "location": scene.location,
        "take": scene.take,
        "layers": {
            name: {key: _plain(value) for key, value in values.items() if key in shown}
            for name, values in scene.layers.items()
        },
    }


def _plain(value: object) -> object:
    if isinstance(value, Fraction):
        return float(value)
    return str(value) if isinstance(value, Target) else value


def _scene(scene: Scene) -> View:
    return {
        **{key: _plain(getattr(scene, key)) for key in labelled(SCENE_KEYS)},
        "texture": scene.texture,
        **_heard(scene),
        "take": scene.take,
        "continues": scene.continues,
        "startFrom": _plain(scene.start_from),
        "targets": [
            {
                "at": float(each.at),
                "over": float(each.over),
                "label": str(each),
                "values": each.target.values if each.target else {},
            }
            for each in scene.targets
        ],
        **_effects(scene.effects),
    }
