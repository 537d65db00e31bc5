import numpy as np
import pytest

from synth_core.demo_sounds import DEMO_SOUNDS, demo_sound
from synth_core.errors import GrainwalkError

RATE = 16_000


def levels_db(audio, rate):
    """Of each half second."""
    return 20 * np.log10(audio[0].reshape(-1, rate // 2).std(axis=1))


@pytest.mark.parametrize("name", DEMO_SOUNDS)
def test_a_demo_sound_is_wide_repeatable_and_has_headroom(name):
    audio = demo_sound(name, RATE)
    assert (audio.dtype, len(audio)) == (np.float32, 2)
    assert np.array_equal(audio, demo_sound(name, RATE))
    assert levels_db(audio, RATE).min() > -60
    assert np.abs(audio).max() < 0.7
    assert 0 < np.corrcoef(audio)[0, 1] < 0.95


def test_the_wind_has_the_same_lulls_and_gales_at_any_rate():
    low, high = (levels_db(demo_sound("wind", rate), rate) for rate in (RATE, 44100))
    assert np.ptp(low) > 15
    assert np.abs(low - high).mean() < 1


def test_the_room_hums_at_twice_the_mains():
    audio = demo_sound("room", RATE)[0]
    assert np.abs(np.fft.rfft(audio)).argmax() * RATE / len(audio) == 100


def test_the_fire_crackles_where_the_room_is_smooth():
    fire, room = (np.diff(demo_sound(name, RATE)[0]) for name in ("fire", "room"))
    assert np.abs(fire).max() / fire.std() > 4 * np.abs(room).max() / room.std()


def test_a_misspelt_sound_is_answered_with_the_nearest():
    with pytest.raises(GrainwalkError, match="Did you mean 'surf'"):
        demo_sound("serf", RATE)
