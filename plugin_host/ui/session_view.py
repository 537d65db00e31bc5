"""The session as the page sees it. Times are seconds from the session's start."""

import zlib
from fractions import Fraction
from typing import Any

from plugin_host.media.textures import TextureSpec
from plugin_host.session.keys import labelled
from plugin_host.session.model import SCENE_KEYS, Scene, Session, Track
from plugin_host.ui.workspace import Workspace
from synth_core.steering import Target

View = dict[str, Any]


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
        "tracks": [_track(track) for track in session.tracks],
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


def _track(track: Track) -> View:
    scenes: list[View] = []
    for scene in track.scenes:
        scenes.append(_scene(scene) | ({"take": scenes[-1]["take"]} if scene.continues else {}))
    return {"name": track.name, "effects": [each.name for each in track.effects], "scenes": scenes}


def _plain(value: object) -> object:
    if isinstance(value, Fraction):
        return float(value)
    return str(value) if isinstance(value, Target) else value


def _scene(scene: Scene) -> View:
    return {
        **{key: _plain(getattr(scene, key)) for key in labelled(SCENE_KEYS)},
        "texture": scene.texture,
        "start": float(scene.start),
        "end": float(scene.end),
        "fadeIn": _plain(scene.fade_in),
        "fadeOut": _plain(scene.fade_out),
        "gain": scene.gain_db,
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
        "effects": [each.name for each in scene.effects],
    }
