"""Small sessions for tests, written as Python values."""

from pathlib import Path

import mido
import numpy as np
import tomlkit

from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.store import TextureStore
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import parse_session

RATE = 16_000
REVERB = {"type": "Reverb", "room_size": 0.9, "wet_level": 0.5, "dry_level": 0.0}
CHORUS = {"type": "Chorus"}
_STORE = TextureStore()


def scene(name, start, end, **keys):
    texture = {} if keys.get("continues") else {"texture": "wind"}
    return {"name": name, "start": start, "end": end, **texture, **keys}


def session_text(*scenes, track=None, tracks=None, **top):
    textures = {name: {"sources": [f"demo:{name}"]} for name in ("wind", "rain", "room")}
    tracks = tracks or [{"name": "Air", **(track or {}), "scenes": list(scenes)}]
    return tomlkit.dumps({"sample_rate": RATE, "textures": textures, **top, "tracks": tracks})


def write_session(folder, *scenes, **keys):
    path = folder / "reel.toml"
    path.write_text(session_text(*scenes, **keys), encoding="utf-8")
    return path


def engine_of(*scenes, ride=None, locates=False, **keys):
    session = parse_session(session_text(*scenes, **keys), Path("reel.toml"))
    return Engine(plan_session(session, ride), _STORE, locates)


def play(*scenes, **keys):
    """The mix."""
    engine = engine_of(*scenes, **keys).load()
    return MixStream(engine).read(engine.plan.samples)[1]


def cc(number, value, channel=0):
    return mido.Message("control_change", control=number, value=value, channel=channel)


def note(number, channel=0):
    return mido.Message("note_on", note=number, channel=channel)


def write_midi(path, *timed):
    """(seconds, message) pairs, with a tick for each sample."""
    ticks = np.diff([round(seconds * RATE) for seconds, _ in timed], prepend=0).tolist()
    track = [message.copy(time=tick) for (_, message), tick in zip(timed, ticks, strict=True)]
    mido.MidiFile(ticks_per_beat=RATE // 2, tracks=[mido.MidiTrack(track)]).save(path)
    return path


def during(audio, start_s, stop_s):
    return audio[:, round(start_s * RATE) : round(stop_s * RATE)]


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-30)
