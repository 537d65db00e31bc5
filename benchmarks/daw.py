"""How closely Ardour's bounce of a project over real recordings matches mix.wav.

    python -m benchmarks.daw [--method NAME]...

It needs Ardour 7 and ../shared/recordings. The reel is 80 s at 23.976 from 01:00:00:00, on stereo,
mono and 5.1 tracks, with overlaps, fades, gains, a target and a perspective cut.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import tomlkit

from synth_core.methods.catalog import DEFAULT_METHOD, METHODS, method_class
from tests.plugin_host.export.daw.projects import ardour_bounce, null_db, read, render
from tests.plugin_host.session.building import scene
from tests.support import SHARED

RECORDINGS = {
    "waves": "waves.ogg",
    "park": "city-park.ogg",
    "train": "train-interior.ogg",
    "room": "room-tone-air-conditioner.ogg",
    "keys": "keyboard-typing.mp3",
}


def reel_text(method: str) -> str:
    swell = [{"at": 5, "over": 10, "loudness": "90%"}] * method_class(method).follows_targets
    outside = [
        scene("Shore", 0, 32, texture="waves", fade_in=1, fade_out=4, gain_db=-9, targets=swell),
        scene("Park", 28, 55, texture="park", fade_in=4, gain_db=-6),
        scene("Park, from the café", 55, 80, continues=True, gain_db=-14, fade_out=6),
    ]
    office = [scene("Office", 10.5, 60, texture="keys", fade_in=12, gain_db=-9)]
    inside = [
        scene("Train", 3, 41, texture="train", fade_out=2, gain_db=-15),
        scene("Room", 39, 78, texture="room", fade_in=2, gain_db=-4),
    ]
    textures = {
        name: {"sources": [str(SHARED / "recordings" / file)], "method": method}
        for name, file in RECORDINGS.items()
    }
    tracks = [
        {"name": "Outside", "scenes": outside},
        {"name": "Keys", "channels": "mono", "scenes": office},
        {"name": "Inside", "channels": "5.1", "scenes": inside},
    ]
    top = {"frame_rate": "23.976", "start": "01:00:00:00"}
    return tomlkit.dumps({**top, "textures": textures, "tracks": tracks})


def measure(method: str, editable: bool) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        session = Path(scratch) / "reel.toml"
        session.write_text(reel_text(method), encoding="utf-8")
        folder = render(session, daw="ardour", editable=editable)
        bounce, mix = ardour_bounce(folder), read(folder / "mix.wav")
        clips = (folder / "ardour/reel.ardour").read_text("utf-8").count("<FadeIn>")
        files = len(list((folder / "ardour").rglob("*.wav")))
    worst_db = 20 * np.log10(np.abs(bounce - mix).max() / np.abs(mix).max())
    return (
        f"{method:10} {'stretches' if editable else 'scenes':9} {clips:5} faded clips over "
        f"{files:3} files: difference {null_db(bounce, mix):.1f} dB, its peak {worst_db:.1f} dB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", action="append", choices=METHODS, help="for --editable")
    methods = parser.parse_args().method
    if not methods:
        print(measure(DEFAULT_METHOD, editable=False), flush=True)
    for method in methods or [DEFAULT_METHOD]:
        print(measure(method, editable=True), flush=True)


if __name__ == "__main__":
    main()
