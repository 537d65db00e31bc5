"""How large a job may be, and the settings that every front end has. Free of numpy."""

from synth_core.parameters import Parameter

MAX_LENGTH_S = 24 * 3600
MAX_TEXTURES = 1000
MAX_TRACKS = 128
MAX_SCENES = 5000
MAX_EFFECTS = 32
MAX_NAME_LENGTH = 500
MIN_SAMPLE_RATE, MAX_SAMPLE_RATE = 8_000, 192_000

SAMPLE_RATE = Parameter(
    "sample_rate", 48_000, "samples a second", MIN_SAMPLE_RATE, MAX_SAMPLE_RATE, "Hz"
)
SEED = Parameter("seed", 0, "another seed gives another walk", 0, 2**63)
