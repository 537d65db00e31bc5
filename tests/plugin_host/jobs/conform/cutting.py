"""Small cuts at 25 fps from 01:00:00:00, and sessions that are conformed to them."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import tomlkit

from plugin_host.base.timecode import format_timecode, frame_rate
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.store import TextureStore
from plugin_host.jobs.conform.job import update
from plugin_host.jobs.spot.job import SpotRequest
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import load_session
from tests.plugin_host.session.building import RATE

FPS, HOUR = 25, 3600
SESSION = Path("reel.toml")
_STORE = TextureStore()


class Shot(NamedTuple):
    """Source times are seconds after 10:00:00:00. With no name it is black."""

    name: str
    start: float
    end: float
    reel: str = ""  # by default, one of its own


def timecode(seconds, fps="25"):
    rate = frame_rate(fps)
    return format_timecode(round((HOUR + seconds) * rate.nominal) / rate.fps, rate)


def write_edl(path, shots, fps="25"):
    lines, at = ["TITLE: Reel"], 0
    for number, (name, start, end, reel) in enumerate((Shot(*it) for it in shots), 1):
        times = (9 * HOUR + start, 9 * HOUR + end, at, at + end - start)
        labels = " ".join(timecode(time, fps) for time in times)
        lines.append(f"{number:03} {reel or name.replace(' ', '_') or 'BL'} V C {labels}")
        lines += [f"* FROM CLIP NAME: {name}"] * bool(name)
        at += end - start
    Path(path).write_text("\n".join(lines) + "\n")
    return Path(path)


def write_session(*scenes, tracks=None, **top):
    textures = {name: {"sources": [f"demo:{name}"]} for name in ("wind", "rain")}
    tracks = tracks or ({"Air": list(scenes)} if scenes else {})
    keys = {"sample_rate": RATE, "frame_rate": "25", "start": timecode(0), "textures": textures}
    listed = [{"name": name, "scenes": its} for name, its in tracks.items()]
    if placed := top.pop("placed", None):
        top["scenes"] = placed
    SESSION.write_text(tomlkit.dumps({**keys, **top, **({"tracks": listed} if listed else {})}))


def recut(old, new, **options):
    """`old` is None for the cut that the session keeps. Returns the report."""
    request = SpotRequest(write_edl("new.edl", new), **options)
    return "\n".join(update(request, SESSION, old and write_edl("old.edl", old)))


def written(track=0):
    return load_session(SESSION).written_on(track)


def windows(track=0):
    """The start, end and offset of all that is heard, in order of time."""
    found = sorted((it.start, it.end, it.offset) for it in written(track) if not it.mute)
    return [tuple(float(time.limit_denominator(1000)) for time in each) for each in found]


def stems(path=SESSION):
    engine = Engine(plan_session(load_session(path)), _STORE).load()
    audio = MixStream(engine).read(engine.plan.samples)[0]
    return {track.name: it for track, it in zip(engine.plan.tracks, audio, strict=True)}


def exact(seconds):
    return Fraction(round(seconds * FPS), FPS)
