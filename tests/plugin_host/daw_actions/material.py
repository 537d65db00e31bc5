"""Recordings and measures for the tests of the actions."""

import numpy as np
import soundfile

from plugin_host.cli.main import main
from tests.synth_core.room_tone.takes import LEVEL, room

AWKWARD = 'L\'été "x" & <y> $HOME; 100%s'


def write(path, audio, rate):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, audio.T, rate, subtype="FLOAT")
    return path


def air(rate):
    """Eight seconds, with a loud whistle everywhere but from 2 to 6 s."""
    audio = room(8, rate=rate, pole=0.5)
    seconds = np.arange(audio.shape[1]) / rate
    return audio + 10 * LEVEL * np.sin(2 * np.pi * 3000 * seconds) * (abs(seconds - 4) > 2)


def dialogue(rate):
    """Eight seconds, with loud syllables that keep clear of 3 to 5.5 s."""
    audio = room(8, rate=rate, pole=0.5, channels=1)
    seconds = np.arange(rate // 4) / rate
    vowel = sum(np.sin(2 * np.pi * 130 * n * seconds) / n for n in range(1, 25))
    for start_s in 0.5, 0.9, 1.9, 6, 6.4:
        audio[:, round(start_s * rate) :][:, : len(vowel)] += 0.1 * vowel * np.hanning(len(vowel))
    return audio


def levels_db(sound, rate, start_s, end_s, level=LEVEL):
    """Of each tenth of a second, against `level`."""
    part = sound[round(start_s * rate) : round(end_s * rate)]
    tenths = np.array_split(part, round(10 * (end_s - start_s)))
    return np.array([10 * np.log10(np.mean(it**2) / level**2 + 1e-20) for it in tenths])


def install(daw, folder):
    assert main(["install", daw, "--to", str(folder)]) == 0
    return {name: next(folder.glob(f"*{name.title()}*.lua")) for name in ("extend", "fill")}
