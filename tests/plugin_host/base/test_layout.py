import itertools
import warnings

import numpy as np
import pytest

from plugin_host.base.layout import (
    LAYOUTS,
    SIDE_MID,
    from_mask,
    from_names,
    layout_named,
    unlabelled,
)
from plugin_host.media.mixing import mix_matrix
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.recordings import level_db, noise

HALF_POWER = np.sqrt(0.5)
pytestmark = pytest.mark.filterwarnings("error")


def convert_channels(audio, source, wanted):
    matrix = mix_matrix(source, wanted, lambda: [audio], "The audio")
    return audio if matrix is None else matrix @ audio


def gains(source, wanted):
    source = LAYOUTS.get(source, source)
    return convert_channels(np.eye(source.channels, dtype=np.float32), source, layout_named(wanted))


@pytest.mark.parametrize(
    ("name", "channels", "mask"),
    [("Mono", 1, 0x4), (2, 2, 0x3), (5.1, 6, 0x3F), (6, 6, 0x3F), ("7.1", 8, 0x63F), (4, 4, 0)],
)
def test_layouts_have_the_masks_that_wav_defines(name, channels, mask):
    assert (layout_named(name).channels, layout_named(name).mask) == (channels, mask)


@pytest.mark.parametrize("name", ["sterio", 0, 17, True, "", "²"])
def test_an_unknown_layout_is_refused_with_the_choices(name):
    with pytest.raises(GrainwalkError, match="stereo"):
        layout_named(name)


def test_side_surrounds_are_the_same_five_one_but_keep_their_mask():
    side = from_mask(0x60F, 6)
    audio = noise(0.1, 6)
    assert (side.name, side.mask) == ("5.1", 0x60F)
    assert convert_channels(audio, side, LAYOUTS["5.1"]) is audio


@pytest.mark.parametrize(
    ("source", "wanted", "expected"),
    [
        ("mono", "stereo", [[1], [1]]),
        ("stereo", "mono", [[0.5, 0.5]]),
        ("mono", "5.1", [[0], [0], [1], [0], [0], [0]]),
        ("stereo", "5.1", np.eye(6, 2)),
        (
            "5.1",
            "stereo",
            [[1, 0, HALF_POWER, 0, HALF_POWER, 0], [0, 1, HALF_POWER, 0, 0, HALF_POWER]],
        ),
        ("5.1", "7.1", np.eye(6)[[0, 1, 2, 3, 0, 0, 4, 5]] * np.c_[[1, 1, 1, 1, 0, 0, 1, 1]]),
        ("ambisonic", "stereo", [[0.5, 0.5, 0, 0], [0.5, -0.5, 0, 0]]),
        ("ambisonic2", "mono", np.eye(1, 9)),
        ("fuma", "stereo", [[HALF_POWER, 0, 0.5, 0], [HALF_POWER, 0, -0.5, 0]]),
        ("mid/side", "stereo", [[HALF_POWER, HALF_POWER], [HALF_POWER, -HALF_POWER]]),
        (from_names(["L", "C", "R", "Ls", "Rs", "LFE"]), "5.1", np.eye(6)[[0, 2, 1, 5, 3, 4]]),
    ],
)
def test_conversions_use_the_usual_gains(source, wanted, expected):
    np.testing.assert_allclose(gains(source, wanted), expected, atol=1e-6)


def test_every_layout_converts_to_every_other_at_a_sane_level():
    layouts = [*LAYOUTS.values(), from_mask(0x3FFFC, 16), *map(unlabelled, (3, 4, 6, 8, 16))]
    layouts += [SIDE_MID, from_mask(0x3F, 8), from_mask(0x3, 4), from_names(["R", "L"])]
    layouts.append(from_names([*LAYOUTS["7.1.4"].channel_names, "Lw", "Rw", "Ltm", "Rtm"]))
    for source, wanted in itertools.product(layouts, repeat=2):
        with warnings.catch_warnings(action="ignore", category=GrainwalkWarning):
            converted = convert_channels(noise(0.01, source.channels), source, wanted)
        assert (len(converted), converted.dtype) == (wanted.channels, np.float32)
        all_summed_db = -20 + 10 * np.log10(source.channels)
        assert -27 < max(map(level_db, converted)) < all_summed_db + 1, (source.name, wanted.name)


@pytest.mark.parametrize("hiss", [0, 0.3])
def test_an_out_of_phase_pair_survives_the_fold_to_mono(hiss):
    pair = noise(1, 1) * np.float32([[1], [-1]]) + hiss * noise(1, seed=1)
    with pytest.warns(GrainwalkWarning, match="out of phase"):
        mono = convert_channels(pair, LAYOUTS["stereo"], LAYOUTS["mono"])
    assert level_db(mono) == pytest.approx(-20, abs=0.3)


def test_folding_unlabelled_channels_says_what_it_assumed():
    with pytest.warns(GrainwalkWarning, match="left and right in turn"):
        folded = gains(unlabelled(4), "stereo")
    np.testing.assert_allclose(folded, HALF_POWER * np.tile(np.eye(2), 2), atol=1e-6)
