import numpy as np
import pytest

from synth_core.events.speech import find_lines_s, speech_levels_db
from tests.synth_core.events.scenery import RATE, add, air

LINES_S = [(2, 5), (9, 9.6), (14, 27)]


def lines_in(audio, block=10_000):
    blocks = (audio[:, start : start + block] for start in range(0, audio.shape[1], block))
    return find_lines_s(speech_levels_db(blocks, RATE), RATE)


@pytest.mark.parametrize(("room", "syllables"), [(1, 0), (1, 1), (0, 1)])
def test_lines_are_found_whole_also_a_soft_one_in_another_channel(room, syllables):
    audio = room * air(30)
    for (start, stop), gains in zip(LINES_S, ((40, 0), (0, 8), (40, 0)), strict=True):
        line = air(stop - start, seed=1)[0]
        line *= 1 - syllables * np.cos(2 * np.pi * 2.5 * np.arange(len(line)) / RATE) ** 2
        add(audio, line, start, gains)
    assert lines_in(audio) == pytest.approx(np.array(LINES_S), abs=0.1)
    assert np.array_equal(lines_in(audio, 777), lines_in(audio))


@pytest.mark.parametrize(
    "audio", [air(10), 0 * air(10), air(0.01)], ids=["room", "silent", "brief"]
)
def test_a_guide_without_speech_has_no_lines(audio):
    assert lines_in(audio).shape == (0, 2)


def test_steady_bursts_between_silences_are_lines():
    audio = np.zeros((1, 30 * RATE), np.float32)
    for start, stop in LINES_S:
        add(audio, air(stop - start)[0], start, (1,))
    assert lines_in(audio) == pytest.approx(np.array(LINES_S), abs=0.1)
