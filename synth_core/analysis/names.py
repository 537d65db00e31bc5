"""The six descriptors of Schwarz and O'Leary (2015), in the order of every array's columns."""

UNITS = {
    "loudness": "dBFS",
    "pitch": "Hz",
    "noisiness": "",
    "centroid": "Hz",
    "spread": "Hz",
    "slope": "dB/octave",
}
DESCRIPTORS = tuple(UNITS)
LOUDNESS = DESCRIPTORS.index("loudness")
