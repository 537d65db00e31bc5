import tracemalloc

import numpy as np
import pedalboard
import pytest
from pedalboard import (
    BrickwallLimiter,
    Chain,
    Delay,
    Gain,
    HighpassFilter,
    Invert,
    LowpassFilter,
    Mix,
    Pedalboard,
    PitchShift,
    Resample,
    Reverb,
)

from plugin_host.base.layout import layout_named
from plugin_host.effects import built_in, stages
from plugin_host.effects.rack import EffectRack
from plugin_host.effects.speakers import channel_groups
from synth_core.errors import GrainwalkError
from tests.chain_support import (
    RAGGED,
    RATE,
    first_difference,
    level_db,
    noise,
    read_in_blocks,
    sharpest_corner,
    source_of,
    tone,
)

# Settings with which each effect does something; the others do so by default.
AUDIBLE = {
    "BrickwallLimiter": {"ceiling_db": -20},
    "Clipping": {"threshold_db": -20},
    "Compressor": {"threshold_db": -30, "ratio": 4},
    "Delay": {"delay_seconds": 0.05, "feedback": 0.3},
    "HighShelfFilter": {"gain_db": 6},
    "LowShelfFilter": {"gain_db": 6},
    "LowpassFilter": {"cutoff_frequency_hz": 900},
    "NoiseGate": {"threshold_db": -15, "ratio": 2},
    "PeakFilter": {"gain_db": 6},
    "PitchShift": {"semitones": 3},
}
CANNOT_STREAM = ("GSMFullRateCompressor", "PitchShift")
NESTED = {
    "a board in a board": lambda: Pedalboard([Gain(-3), Pedalboard([Reverb(), Chain([Invert()])])]),
    "a mix with latency": lambda: Mix(
        [Chain([BrickwallLimiter(-20), Reverb()]), Resample(), Gain()]
    ),
}
EVERY_EFFECT = [*built_in.type_names(), *NESTED]


@pytest.fixture(autouse=True)
def short_windows(monkeypatch):
    monkeypatch.setattr(stages, "WINDOW_S", 1.0)


def effect(name):
    if name == "Convolution":
        response = noise(2, 3000) * np.exp(-np.arange(3000, dtype="f") / 500)
        return pedalboard.Convolution(response, 0.7, 44_100)
    return NESTED[name]() if name in NESTED else built_in.build(name, AUDIBLE.get(name, {}))


def rack(plugins, audio, **options):
    return EffectRack(plugins, RATE, len(audio), source_of(audio), **options)


@pytest.mark.parametrize("channels", [1, 2, 6])
@pytest.mark.parametrize("name", EVERY_EFFECT)
def test_every_effect_reaches_every_channel_with_the_same_bits_in_any_blocks(name, channels):
    dry = noise(channels, 24_000)
    dry[:, 12_000:18_000] *= 1e-5  # where filters round their state to zero
    whole = rack([effect(name)], dry).read(30_000)
    assert np.array_equal(read_in_blocks(rack([effect(name)], dry), 30_000, RAGGED), whole)
    for wet_channel, dry_channel in zip(whole[:, :12_000], dry[:, :12_000], strict=True):
        assert level_db(wet_channel) > -50
        assert level_db(wet_channel - dry_channel) > -65


@pytest.mark.parametrize("name", [name for name in EVERY_EFFECT if name not in CANNOT_STREAM])
def test_a_stream_matches_one_whole_call_to_pedalboard_to_the_sample(name):
    dry = noise(2, 20_000)
    # pedalboard's own Mix garbles branches of unequal latency, so they are summed here.
    branches = list(effect(name)) if isinstance(effect(name), Mix) else [effect(name)]
    expected = sum(each(np.pad(dry, ((0, 0), (0, 12_000))), RATE)[:, :26_000] for each in branches)
    wet = read_in_blocks(rack([effect(name)], dry), 26_000, [300])
    np.testing.assert_allclose(wet, expected, atol=1e-6)


@pytest.mark.parametrize("name", EVERY_EFFECT)
def test_only_what_cannot_stream_is_refused_live_and_by_name(name):
    if name in CANNOT_STREAM:
        with pytest.raises(GrainwalkError, match=f"{name} cannot stream"):
            rack([Pedalboard([effect(name)])], noise(2, 10), live=True)
    else:
        assert rack([effect(name)], noise(2, 10), live=True).cannot_stream == []


def test_a_reverb_on_5_1_keeps_the_centre_out_of_the_lfe():
    dry = np.zeros((6, 9000), "f")
    dry[2] = noise(1, 9000)
    assert np.flatnonzero(rack([Reverb()], dry).read(9000).any(axis=1)).tolist() == [2]


def test_a_stereo_response_keeps_its_sides_on_the_surrounds():
    stereo = noise(2, 9000)
    wet = rack([effect("Convolution")], np.tile(stereo, (3, 1))).read(9000)
    np.testing.assert_allclose(wet[4:], effect("Convolution")(stereo, RATE), atol=1e-6)


def test_a_limiter_stays_linked_across_5_1():
    dry = noise(6, 9000)
    assert np.array_equal(
        rack([BrickwallLimiter(-20)], dry).read(9000), BrickwallLimiter(-20)(dry, RATE)
    )


@pytest.mark.parametrize(
    ("layout", "groups"),
    [
        ("5.1", [[0, 1], [2], [3], [4, 5]]),
        ("7.1", [[0, 1], [2], [3], [4, 5], [6, 7]]),
        ("ambisonic", [[0], [1], [2], [3]]),
    ],
)
def test_only_a_left_and_its_right_share_a_stereo_effect(layout, groups):
    assert channel_groups(layout_named(layout)) == groups


def test_a_silent_reverb_turned_up_later_still_reaches_5_1():
    dry = noise(6, 20_000)
    wet = rack([Reverb(wet_level=0, dry_level=0.5)], dry)
    wet.find(0).glide(5000, "wet_level", 0.5)
    assert all(level_db(row) > -40 for row in (wet.read(20_000) - dry)[:, 10_000:])


def test_a_pitch_shift_keeps_its_pitch_and_level_across_windows():
    dry = tone(110, 6 * RATE)
    wet = rack([PitchShift(12)], dry).read(5 * RATE)[0, RATE:]
    whole = PitchShift(12)(dry, RATE)[0, RATE : 5 * RATE]
    # The shifter's own phase jumps split the line into sidebands, so take their centre.
    spectrum = np.abs(np.fft.rfft(wet)) ** 2
    assert np.average(np.arange(len(spectrum)) / 4, weights=spectrum) == pytest.approx(220, abs=1)
    power, own_ripple = (np.convolve(each**2, np.hanning(2400), "valid") for each in (wet, whole))
    assert 0.95 * own_ripple.min() < power.min() < power.max() < 1.05 * own_ripple.max()
    assert sharpest_corner(wet) < 0.002


def test_a_pitch_shift_of_noise_has_no_dip_at_the_joins():
    wet = rack([PitchShift(-3)], noise(2, 6 * RATE)).read(5 * RATE)
    joins = np.hstack([wet[:, second * RATE :][:, :19_200] for second in range(1, 5)])
    levels = [level_db(piece) for piece in np.split(joins, 40, axis=1)]
    assert min(levels) > level_db(wet) - 1


def test_memory_does_not_grow_with_length():
    block = noise(1, 4 * RATE)
    plugins = [Mix([PitchShift(1), BrickwallLimiter()]), Reverb()]
    endless = EffectRack(plugins, RATE, 1, lambda samples: block[:, :samples].copy())
    tracemalloc.start()
    held = []
    for _ in range(12):
        endless.read(RATE)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < held[2] + 100_000  # a second of audio is 192,000 bytes


def ridable():
    for name in built_in.type_names():
        for key, setting in built_in.settings_of(effect(name)).items():
            if isinstance(setting, float) and name not in CANNOT_STREAM:
                yield name, key


def ends_of(key):
    by_unit = {"db": (-24, -6), "hz": (200, 4000), "ms": (5, 20), "seconds": (0.01, 0.1)}
    special = {"rate_hz": (0.5, 2), "bit_depth": (14, 16), "q": (0.5, 4), "ratio": (1, 4)}
    special |= {"drive": (1, 3), "target_sample_rate": (8000, 16_000), "vbr_quality": (2, 6)}
    return special.get(key) or by_unit.get(key.rsplit("_")[-1], (0.1, 0.7))


@pytest.mark.parametrize(("name", "key"), list(ridable()))
def test_every_parameter_rides_without_a_click_in_any_blocks_or_is_refused(name, key):
    dry, (low, high) = tone(100, 40_000), ends_of(key)

    def ridden(values):
        wet = rack([effect(name)], dry)
        for step, value in enumerate(values):
            wet.find(name).glide(10_001 + 1597 * step, key, wet.find(0).setting_for(key, value))
        return wet

    if key in ("delay_seconds", "freeze_mode", "lookahead_ms", "target_sample_rate", "vbr_quality"):
        with pytest.raises(GrainwalkError, match=f"{name} {key} cannot change while playing"):
            ridden([low])
        return
    ride = [low, high, high, high, low, low, low, high, low, high, low]
    wet = ridden(ride).read(30_000)
    assert np.array_equal(read_in_blocks(ridden(ride), 30_000, RAGGED), wet)
    held = [rack([effect(name)], dry) for _ in range(3)]  # the third stays where the ride began
    for each, value in zip(held, (low, high), strict=False):
        each.find(0).glide(0, key, value)
    steady = max(sharpest_corner(each.read(30_000)[:, 9000:]) for each in held)
    assert sharpest_corner(wet[:, 9000:]) < steady + 0.02 * np.abs(wet).max()


def test_a_parameter_moves_on_its_own_sample_and_arrives():
    dry = noise(2, 9000)
    wet = rack([Gain(0)], dry)
    wet.find("gain").glide(1001, "gain_db", -20)
    wet = wet.read(9000)
    assert first_difference(wet, dry) == 1001
    np.testing.assert_allclose(wet[:, 5801:], dry[:, 5801:] / 10, rtol=1e-5)


def test_a_parameter_set_at_the_first_sample_is_as_if_built_so():
    dry = noise(2, 9000)
    wet = rack([Reverb()], dry)
    wet.find(0).glide(0, "wet_level", 0.9)
    assert np.array_equal(wet.read(9000), Reverb(wet_level=0.9)(dry, RATE))


def test_taking_out_an_effect_with_latency_loses_no_sample():
    dry, delay = noise(2, 9000), Delay(375 / RATE, mix=1)
    wet = rack([delay, BrickwallLimiter(0), Invert()], dry)
    wet.read(1000)
    wet.replace([delay])
    assert np.array_equal(wet.read(8000), dry[:, 625:8625])


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (Mix([]), "empty Mix"),
        (LowpassFilter(40_000), "LowpassFilter is unstable.*half the sample rate"),
        (HighpassFilter(-500), "HighpassFilter is unstable"),
    ],
)
def test_an_effect_that_would_give_nothing_usable_is_refused(plugin, message):
    with pytest.raises(GrainwalkError, match=message):
        rack([plugin], noise(2, 10))


@pytest.mark.parametrize(
    ("which", "key", "value", "message"),
    [
        ("Revreb", "width", 1, "no effect 'Revreb'.*Did you mean 'Reverb'"),
        (5, "width", 1, "no effect number 6"),
        (0, "wet", 1, "no parameter 'wet'.*wet_level"),
        (0, "width", 2, "width = 2.*between 0.0 and 1.0"),
        (1, "cutoff_frequency_hz", 30_000, "below 24000"),
        (2, "semitones", 1, "PitchShift cannot stream"),
    ],
)
def test_a_parameter_that_cannot_be_set_is_refused_with_the_cure(which, key, value, message):
    effects = rack([Reverb(), LowpassFilter(), PitchShift(2)], noise(2, 10))
    with pytest.raises(GrainwalkError, match=message):
        effects.find(which).setting_for(key, value)
