import gc
import math
import subprocess
import sys
import weakref

import numpy as np
import pytest
from pedalboard import BrickwallLimiter, Gain, PitchShift, Reverb

from plugin_host.base.actions import ChangeTexture, Drift, Jump, Release, SetGain, SetParameter
from plugin_host.base.layout import layout_named
from plugin_host.engine.chain import ChainStream
from plugin_host.engine.fade_pile import MOST_FADES
from plugin_host.engine.targets import Targets
from plugin_host.plan.walks import WalkPlan
from synth_core.errors import GrainwalkError, GrainwalkWarning
from synth_core.steering import Target
from synth_core.voice import Voice
from tests.chain_support import (
    RAGGED,
    RATE,
    first_difference,
    hum,
    level_db,
    read_in_blocks,
    sharpest_corner,
    swell,
)

CALM, LOUD = Target({"loudness": "10%"}), Target({"loudness": "90%"})
CALM_DB, LOUD_DB = -50, -20  # the two ends of the swell


def stream_of(textures, actions=(), effects=(), **options):
    walk = WalkPlan(next(iter(textures)), seed=3)
    stream = ChainStream(textures.__getitem__, walk, effects, layout_named(2), **options)
    for sample, action in actions:
        stream.schedule(sample, action)
    return stream


def swells():
    return {"a": swell(1), "b": swell(2)}


def hums():
    return {"a": hum(100), "b": hum(130), "c": hum(170)}


def flood(every, samples):
    for step, sample in enumerate(range(1000, samples, every)):
        yield sample, ChangeTexture("abc"[step % 3], 2) if step % 2 else Jump(1 + step % 5, 2)


def test_a_texture_change_is_an_equal_power_crossfade_of_its_stated_length():
    audio = stream_of(hums(), [(RATE // 10, ChangeTexture("c", 0.5))]).read(RATE)[0]
    spectra = np.abs(np.fft.rfft(audio.reshape(10, -1))) / (0.25 * RATE / 20)
    assert spectra[0, [10, 17]] == pytest.approx([1, 0], abs=0.01)
    assert spectra[3, [10, 17]] == pytest.approx([0.707, 0.707], abs=0.03)
    assert spectra[6, [10, 17]] == pytest.approx([0, 1], abs=0.01)


def test_actions_by_sample_0_are_how_the_stream_opens():
    opening = [(-9, ChangeTexture("b")), (0, Drift(LOUD)), (0, SetGain(-20))]
    voice = Voice(swell(2), seed=3)
    voice.drift(LOUD)
    np.testing.assert_allclose(
        stream_of(swells(), opening).read(9000), voice.render(9000) / 10, 1e-6
    )


def test_naming_the_present_texture_changes_nothing():
    same = stream_of(swells(), [(500, ChangeTexture("a"))])
    assert np.array_equal(same.read(9000), stream_of(swells()).read(9000))


def test_a_texture_that_comes_back_takes_a_new_walk():
    begun = []
    there_and_back = [(RATE, ChangeTexture("b")), (2 * RATE, ChangeTexture("a"))]
    stream = stream_of(swells(), there_and_back, on_grain=lambda *each: begun.append(each))
    stream.read(3 * RATE)
    grains = dict(begun)
    assert grains[0].audio is grains[2 * RATE].audio is not grains[RATE].audio
    assert grains[0].start != grains[2 * RATE].start


@pytest.mark.parametrize(("target", "level"), [(CALM, CALM_DB), (LOUD, LOUD_DB)])
def test_a_target_outlives_a_texture_change_until_it_is_released(target, level):
    actions = [(100, Drift(target)), (RATE, ChangeTexture("b", 0.1)), (9 * RATE, Release())]
    stream = stream_of(swells(), actions)
    assert level_db(stream.read(9 * RATE)[:, 2 * RATE :]) == pytest.approx(level, abs=4)
    assert (stream.texture, stream.targets) == ("b", target.values)
    stream.read(1)
    assert stream.targets == {}


def test_a_watcher_is_told_the_grains_of_a_voice_that_is_fading_out():
    voices = {}

    def on_voice(sample, fade):
        starts = voices[sample, fade.samples] = []
        return lambda at, _: starts.append(at)

    stream = stream_of(swells(), [(100, ChangeTexture("b", 40))], on_voice=on_voice)
    stream.skip(30 * RATE)
    assert {key: starts[0] for key, starts in voices.items()} == {(0, 0): 0, (100, 40 * RATE): 100}
    assert voices[0, 0][-1] > 100


def test_a_voice_that_has_faded_out_is_freed_without_the_cycle_collector():
    stream = stream_of(swells(), [(100, ChangeTexture("b", 0.01))], on_grain=lambda *_: None)
    gc.disable()
    try:
        stream.read(50)
        first = weakref.ref(stream._player.voice)
        stream.read(1000)
        assert first() is None
    finally:
        gc.enable()


def test_a_drift_in_progress_is_handed_on_from_where_it_has_got_to():
    targets = Targets()
    targets.aim(Target({"loudness": "10%", "centroid": 1000}), 0, 0)
    targets.aim(Target({"loudness": "90%", "pitch": 80}), 100, 400)
    assert targets.drifts_from(200) == [
        (Target({"loudness": "30%", "centroid": 1000}), 0),
        (Target({"loudness": "90%", "pitch": 80}), 300),
    ]


@pytest.mark.parametrize("every", [7, 2400])
def test_overlapping_changes_and_jumps_do_not_click_in_any_blocks(every):
    audio = stream_of(hums(), flood(every, RATE)).read(RATE)
    assert sharpest_corner(audio) < 0.005  # a cut would give about 0.25
    assert np.array_equal(
        read_in_blocks(stream_of(hums(), flood(every, RATE)), RATE, RAGGED), audio
    )


def test_a_flood_makes_bounded_work_and_its_last_word_stands():
    begun = []
    actions = [*flood(2, RATE // 2), (RATE // 2, ChangeTexture("c", 0.01))]
    stream = stream_of(hums(), actions, on_grain=lambda sample, _: begun.append(sample))
    ending = stream.read(RATE)[0, -RATE // 10 :]
    assert len(begun) <= 2 * (MOST_FADES + 26)  # for 11,500 requests
    assert 10 * np.abs(np.fft.rfft(ending)).argmax() == 170


def test_a_dense_ride_of_gain_and_targets_does_not_click():
    rng = np.random.default_rng(1)
    ride = [(sample, SetGain(rng.choice([-math.inf, -20, 0]))) for sample in range(1, RATE, 48)]
    ride += [(sample, Drift([CALM, LOUD][sample % 2], 0.1)) for sample in range(1, RATE, 49)]
    assert sharpest_corner(stream_of(hums(), ride).read(RATE)) < 0.001


def test_gain_comes_after_the_effects_and_reaches_true_silence():
    audio = stream_of(swells(), [(9000, SetGain(-math.inf))], [Reverb(0.9)]).read(20_000)
    assert np.flatnonzero(audio.any(axis=0))[-1] == 9000 + 2400 - 2


def test_a_lead_in_runs_into_the_same_samples_and_takes_gain_at_its_own_sample():
    plain = stream_of(swells(), [(0, Drift(LOUD))]).read(9000)
    led = stream_of(swells(), [(0, Drift(LOUD))], first_sample=-5000)
    led = read_in_blocks(led, 14_000, RAGGED)
    assert np.array_equal(led[:, 5000:], plain)
    assert level_db(led[:, :5000]) == pytest.approx(level_db(plain), abs=1)
    faded = stream_of(swells(), [(0, Drift(LOUD)), (-300, SetGain(-9))], first_sample=-5000)
    assert first_difference(faded.read(14_000), led) == 4700


def test_skipping_arrives_where_reading_would():
    actions = [
        (1000, ChangeTexture("b")),
        (29_000, SetGain(-9)),
        (29_500, SetParameter(0, "gain_db", -9)),
    ]
    whole = stream_of(swells(), actions, [Gain(0)]).read(40_000)
    stream = stream_of(swells(), actions, [Gain(0)])
    stream.skip(30_003)
    assert np.array_equal(stream.read(997), whole[:, 30_003:31_000])
    stream.skip(4000)
    assert np.array_equal(stream.read(5000), whole[:, 35_000:])


def test_a_take_played_live_renders_to_the_same_samples_even_with_latency():
    def effects():
        return [Reverb(), BrickwallLimiter(-30)]

    moves = [Jump(LOUD), SetGain(-6), SetParameter("BrickwallLimiter", "ceiling_db", -20)]
    moves += [ChangeTexture("b"), Drift(CALM), SetParameter("Reverb", "wet_level", 0.9)]
    live, played, take = stream_of(swells(), (), effects(), live=True), [], []
    for action in moves:
        played += [live.read(512) for _ in range(5)]
        take.append((live.schedule(live.sample, action), action))
        assert take[-1][0] - live.sample <= 512
    played = np.hstack([*played, live.read(9000)])
    assert np.array_equal(stream_of(swells(), take, effects()).read(played.shape[1]), played)


def test_live_refuses_by_name_what_cannot_stream():
    with pytest.raises(GrainwalkError, match="PitchShift cannot stream"):
        stream_of(swells(), (), [PitchShift(2)], live=True)


def test_two_streams_of_one_chain_do_not_disturb_each_other():
    effects = [Reverb()]
    one, other = stream_of(swells(), (), effects), stream_of(swells(), (), effects)
    assert all(np.array_equal(one.read(3000), other.read(3000)) for _ in range(3))


def test_an_impossible_jump_is_refused_when_checked_and_passed_over_when_played():
    stream = stream_of(swells(), [(100, Jump(500))])
    with pytest.raises(GrainwalkError, match="500"):
        stream.check(Jump(500))
    with pytest.warns(GrainwalkWarning, match="ignored.*500"):
        assert np.array_equal(stream.read(9000), stream_of(swells()).read(9000))


def test_a_live_stream_opens_no_file_and_imports_nothing_once_it_is_made():
    script = """
import sys
from tests.plugin_host.live.playing import session_source
from tests.plugin_host.session.building import REVERB, scene
stream = session_source(scene("A", 1, 99, offset=-3), track={"effects": [REVERB]})
actions = stream.plan.midi_map.reachable(0)
seen = []
sys.addaudithook(lambda event, what: event in ("open", "import") and seen.append(what[0]))
for action in actions:
    stream.tracks[0].act(stream.earliest_sample, action)
    stream.read(12000)
print(len(actions) > 20, seen)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "True []", done.stderr
