"""Messages name a flag or a key as their cure. The page's own controls are named instead."""

import re

_SPOT_ANEW = "or choose Spot new scenes above."
_CURES = {
    r"For one, give the first fade_out = .*?fade_in = [\d.]+\.": "Select one and press Crossfade.",
    r"Export the picture track, or choose another with --track: .*": (
        "Ask for a list of the picture track."
    ),
    r"or spot a new (session|one) with -o\.": _SPOT_ANEW,
    r"Change frame_rate in the session": "Change the session's rate",
    r"Give --fps 29\.97df": "Choose the frame rate 29.97df",
    r"Give the rate of the cut with --fps": "Choose the session's rate",
    r", or give the old (cue )?list with --from\.": ".",
    r"Make end later: a number there .*": "Make the end later.",
    r"Give its folder with --texture\.": "Drop its folder on the library.",
    r"Give a recording, or a folder of them, with --texture .*": "Drop a folder of recordings.",
}


def for_the_page(message: str) -> str:
    for written, cure in _CURES.items():
        message = re.sub(written, cure, message)
    return message
