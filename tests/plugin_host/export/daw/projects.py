"""Sessions to hand over, and what the tests do with any project."""

import shutil
import subprocess
import warnings
from contextlib import suppress

import numpy as np
import soundfile

from plugin_host import GrainwalkWarning, render_session
from tests.plugin_host.session.building import cc, level_db, note, scene, write_midi, write_session
from tests.support import program

RATE = 48_000
AWKWARD = '../Été "nuit" & <l\'eau>: INT/EXT'
NAMES_THAT_BREAK_LINKS = [
    "Sc #12",
    "50%20 wet?",
    "a+b&c=d;e,[f]@g",
    "Left%L",
    "~$HOME `x` 'y'",
    "Cafe\u0301 雨 🌧",
    "a\x85b\u2028c\uffffd",
]
LOWPASS = {"type": "LowpassFilter", "cutoff_frequency_hz": 900}
_BOUNCES = 4


def noise_file(path, channels, seconds=5, rate=RATE, level=0.05):
    """Each channel has its own noise at its own level, so a swap cannot go unseen."""
    noise = np.random.default_rng(channels).standard_normal((round(seconds * rate), channels))
    soundfile.write(path, noise * level * np.linspace(1, 0.4, channels), rate, "FLOAT")
    return str(path)


def busy_session(folder, *, effects=(), method="weave", **top):
    """Mono, stereo and 5.1, with overlaps, fades, gains, a perspective cut and awkward names."""
    textures = {
        "wind": {"sources": ["demo:wind"]},
        "hiss": {
            "sources": [noise_file(folder / "hiss & 'air'.wav", 1, rate=44_100)],
            "method": method,
        },
        "hall": {"sources": [noise_file(folder / "hall.wav", 6)]},
    }
    weather = [
        scene(AWKWARD, 0, 6, fade_in=0.5, fade_out=2, gain_db=-3),
        scene("Cliff", 4, 9, fade_in=2, gain_db=2.5),
        scene("Hut", 9, 13, continues=True, gain_db=-9, fade_out=3, effects=list(effects)),
        scene("Gust", 4.5, 5.5, gain_db=-6),
    ]
    tracks = [
        {"name": AWKWARD, "scenes": weather},
        {"name": "Master", "scenes": [scene("Cliff", 1.001, 12, texture="hiss", fade_in=8)]},
        {"name": "Hall", "channels": "5.1", "scenes": [scene("Nave", 2, 14, texture="hall")]},
    ]
    settings = {"name": f"{AWKWARD};", "frame_rate": "23.976", "start": "01:00:00:00", **top}
    return write_session(folder, tracks=tracks, textures=textures, sample_rate=RATE, **settings)


def ridden_session(folder):
    """Jumps within jumps, two on one sample, changes of texture within those, and a gain ride."""
    ride = [(1, note(60)), (1.1, note(70)), (1.1, note(64)), (1.15, note(66)), (2, note(37))]
    ride += [(2.1, note(62)), (2.3, note(38)), (2.4, note(36)), (5, note(37)), (5, note(68))]
    ride += [(6 + step / 40, cc(7, 127 - 3 * step)) for step in range(30)]
    ride += [(7.5, cc(1, 120)), (8, cc(7, 0)), (8.5, cc(7, 110))]
    write_midi(folder / "ride.mid", *ride)
    scenes = (
        scene("One", 0, 7, fade_in=3),
        scene("Two", 7, 11, continues=True, texture="room"),
        scene("Lost", 11, 12, continues=True, mute=True),
        scene("Three", 12, 13, continues=True),
        scene("Afresh", 12.5, 14, gain_db=-4),
    )
    return write_session(folder, *scenes, sample_rate=RATE, midi={"file": "ride.mid"})


def render(session, **options):
    """The output folder, moved after the render. Warnings have tests of their own."""
    first = session.parent / "first"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GrainwalkWarning)
        render_session(session, first, **options)
    return first.rename(session.parent / "moved é")


def read(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0].T


def null_db(audio, reference):
    assert audio.shape == reference.shape
    return level_db(audio - reference) - level_db(reference)


def ardour_bounce(folder):
    """The first bounce that is the mix to within 1% of its peak, or else the last.

    Now and then Ardour 7.3's exporter hangs, drops out or adds a stray sample to each buffer, even
    for a session that it saved itself. A project that is wrong is wrong every time.
    """
    mix, bounce = read(folder / "mix.wav"), None
    for _ in range(_BOUNCES):
        with suppress(subprocess.TimeoutExpired):
            bounce = _bounce(folder)
            if bounce.shape == mix.shape and np.abs(bounce - mix).max() < np.abs(mix).max() / 100:
                break
    assert bounce is not None, "ardour7-export hung every time"
    return bounce


def _bounce(folder):
    """Ardour gets a copy, and settings of its own. Its exit status means nothing."""
    exporter, copy = program("ardour7-export"), folder / "bounced"
    shutil.rmtree(copy, ignore_errors=True)
    (project,) = shutil.copytree(folder / "ardour", copy).glob("*.ardour")
    command = [exporter, "-b", "float", "-o", copy / "bounce.wav", copy, project.stem]
    private = {"HOME": str(copy), "LANG": "C.UTF-8", "PATH": "/usr/bin:/bin"}
    done = subprocess.run(command, capture_output=True, text=True, timeout=90, env=private)
    assert (copy / "bounce.wav").exists(), done.stdout + done.stderr
    return read(copy / "bounce.wav")


def mixed_session(folder):
    """Locations with cuts, levels, points, pans, widths and faders, and no effects."""
    park = [
        {"track": "Air", "texture": "wind", "level_lufs": -30, "pan": -0.4, "width": 0.5},
        {"track": "Wet", "texture": "rain", "gain_points": [[0, 0], [2, -12], [3, 4]]},
    ]
    hall = [{"track": "Air", "texture": "room", "level_lufs": -36, "pan": 0.7}]
    hall.append({"track": "Around", "texture": "room", "surround_db": -3, "pan": -0.3})
    cuts = [{"at": 0.5, "gain_db": -8}, {"at": 2, "fade": 0.4}]
    return write_session(
        folder,
        sample_rate=RATE,
        bits=32,
        tracks=[{"name": "Air", "gain_db": -4, "pan": 0.2}, {"name": "Wet", "pan": -0.5}],
        locations={"park": {"layers": park}, "hall": {"layers": hall}},
        scenes=[
            {"location": "park", "start": 0, "end": 4, "fade_in": 1, "cuts": cuts, "offset": -0.2},
            {"location": "hall", "start": 3, "end": 6, "morph": True},
            {"location": "park", "start": 6, "end": 8, "layers": {"Air": {"pan": 0}}},
        ],
    )
