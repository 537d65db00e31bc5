"""A small session with a little of everything that an edit could disturb."""

import numpy as np

from tests.recordings import RATE, noise, save

SESSION = """\
# Reel 1, as spotted.
name = "Reel 1"   # working title
frame_rate = "25"
start = "01:00:00:00"

[textures.swell]
sources = ["swell.wav"]
avoid = [
    [3.0, 3.5],  # the cough
]

[textures.hiss]
sources = ["hiss.wav"]

[[tracks]]
name = "Air"
effects = [{ type = "HighpassFilter", cutoff_frequency_hz = 60 }]

# The opening.
[[tracks.scenes]]
name = "Yard"
texture = "swell"
start = "01:00:00:00"  # first frame of action
end = "01:00:04:00"
fade_in = 0.5
targets = [{ at = 2, loudness = "90%" }, { at = "01:00:01:00", loudness = "10%" }]

[[tracks.scenes]]
name = "Yard, indoors"
continues = true
start = "01:00:04:00"
end = "01:00:06:00"
gain_db = -6

[[tracks]]
name = "Room"

[[tracks.scenes]]
name = "Hall"
texture = "hiss"
start = 1
end = 3
gain_db = -12
"""
LOCATIONS = """\
frame_rate = "25"
start = "01:00:00:00"

[textures.swell]
sources = ["swell.wav"]

[textures.hiss]
sources = ["hiss.wav"]

# Outside.
[locations.yard]
layers = [
  { track = "Air", texture = "swell" },  # the gusts
  { track = "Room", texture = "hiss", gain_db = 0 },
]

[locations.hall]
layers = [{ track = "Room", texture = "hiss", gain_db = -6 }]

[[scenes]]
location = "yard"
start = "01:00:00:00"
end = "01:00:06:00"

[[scenes]]
name = "2"
location = "hall"
start = 6
end = 12
"""


def swell_db(times_s):
    """Loudest at 0 s and 12 s, and 20 dB quieter between."""
    return 10 * np.cos(times_s * np.pi / 6) - 10


def swell():
    gains = 10 ** (swell_db(np.arange(12 * RATE) / RATE) / 20)
    return (noise(12) * gains).astype(np.float32)


def write_reel(folder, text=SESSION):
    save(folder / "swell.wav", swell())
    save(folder / "hiss.wav", noise(4, seed=1))
    (folder / "reel.toml").write_text(text, encoding="utf-8")
    return folder / "reel.toml"
