"""The session that `grainwalk demo` writes, and the MIDI performance that goes with it."""

from pathlib import Path

import mido
import numpy as np

from plugin_host.media.output import Outputs

SESSION = """\
# A night on the coast. Edit anything, then: grainwalk render demo.toml -o .
format = 1
name = "Coast"
sample_rate = 48000
frame_rate = "23.976"
start = "01:00:00:00"
seed = 7                    # another seed gives another walk through the same recordings

[textures.wind]
sources = ["demo:wind"]     # or your own files, folders or globs, relative to this file

[textures.rain]
sources = ["demo:rain"]

[textures.surf]
sources = ["demo:surf"]

[textures.fire]
sources = ["demo:fire"]

[textures.room]
sources = ["demo:room"]


[[tracks]]                  # a stem. One that only a layer names is made for it
name = "Weather"
effects = [{ type = "HighpassFilter", cutoff_frequency_hz = 50 }]


[[locations.cliff.layers]]  # a location is layers, each on a track
track = "Weather"
texture = "wind"
level_lufs = -30            # however loud the recording is

[[locations.cliff.layers]]
track = "Place"
texture = "surf"
level_lufs = -36
pan = -0.3

[locations.hut]
layers = [
    { track = "Weather", texture = "rain", level_lufs = -42, width = 0.6 },
    { track = "Place", texture = "fire", level_lufs = -38, effects = [
        { type = "Reverb", room_size = 0.25, wet_level = 0.15, dry_level = 0.5 },
    ] },
]

[locations.harbour]
layers = [
    { track = "Weather", texture = "rain", level_lufs = -32 },
    { track = "Place", texture = "room", level_lufs = -44 },
]


[[scenes]]                  # a scene places a location against the picture
name = "Cliff"
location = "cliff"
start = "01:00:00:00"       # timecode, or seconds from the session's start
end = "01:00:40:00"
fade_in = 2
cuts = [                    # a perspective cut: the same gust, heard from the porch
    { at = "01:00:32:00", gain_db = -5, effects = [
        { type = "LowpassFilter", cutoff_frequency_hz = 500 },
    ] },
]
layers.Weather.targets = [  # this time only: calm, then a gale
    { at = 0, loudness = "10%" },
    { at = 6, over = 18, loudness = "90%" },
]

[[scenes]]
name = "Hearth"
location = "hut"
start = "01:00:40:00"
end = "01:00:54:00"
take = 1                    # try 2: only this scene changes

[[scenes]]
name = "Morning"
location = "harbour"
start = "01:00:46:00"
end = "01:01:16:00"
morph = true                # across their overlap, the hut becomes the harbour
fade_out = 3


[midi]
file = "ride.mid"           # the mod wheel eases the rain off, then a note brings the cliff back

[[midi.map]]
cc = 1
track = "Weather"
target = "loudness"

[[midi.map]]
note = 60
location = "cliff"
fade = 4.0
"""

_TICKS_A_SECOND = 960  # at mido's default tempo and resolution


def write_starter(folder: Path, force: bool) -> Path:
    """Returns the session file."""
    with Outputs(force=force) as outputs:
        outputs.claim(folder / "demo.toml").write_text(SESSION, encoding="utf-8")
        _ride().save(outputs.claim(folder / "ride.mid"))
    return folder / "demo.toml"


def _ride() -> mido.MidiFile:
    wheel = zip(np.linspace(55, 64, 101), range(120, 19, -1), strict=True)
    timed = [(at, mido.Message("control_change", control=1, value=value)) for at, value in wheel]
    timed += [(66, mido.Message("note_on", note=60)), (67, mido.Message("note_off", note=60))]
    ticks = np.diff([round(at * _TICKS_A_SECOND) for at, _ in timed], prepend=0).tolist()
    track = [message.copy(time=tick) for (_, message), tick in zip(timed, ticks, strict=True)]
    return mido.MidiFile(tracks=[mido.MidiTrack(track)])
