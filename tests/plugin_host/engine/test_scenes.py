"""What a scene sounds like, wherever it lies and whatever lies beside it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from plugin_host.engine.mixer import MixStream
from plugin_host.engine.scene import scene_blocks
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.session.building import (
    CHORUS,
    RATE,
    REVERB,
    cc,
    during,
    engine_of,
    level_db,
    note,
    play,
    scene,
    write_midi,
)

STORM = [{"at": 1, "over": 3, "loudness": "90%"}]
LOWPASS = {"type": "LowpassFilter", "cutoff_frequency_hz": 300}


@pytest.mark.parametrize("shift", [1, 2, 3, 4, 1799])
def test_a_scene_and_its_continuation_keep_their_samples_when_moved_at_drop_frame(shift):
    def heard(samples):
        at = [f"01:{(samples + f) // 1800:02}:{(samples + f) // 30 % 60:02};{(samples + f) % 30:02}"
              for f in (4, 95, 152)]  # fmt: skip
        reel_keys = {"frame_rate": "29.97df", "start": "01:00:00;00"}
        scenes = (
            scene("A", at[0], at[1], effects=[REVERB, CHORUS], targets=STORM),
            scene("B", at[1], at[2], continues=True, fade_out=0.5),
        )
        return play(*scenes, **reel_keys)[:, engine_of(*scenes, **reel_keys).plan.clips[0].start :]

    assert_array_equal(heard(shift), heard(0))


def test_only_the_seed_the_name_and_the_take_choose_the_walk():
    first = play(scene("A", 0, 4))
    elsewhere = [{"name": "X", "scenes": [scene("Z", 5, 6)]}, {"scenes": [scene("A", 0, 4)]}]
    assert_array_equal(during(play(tracks=elsewhere), 0, 4), first)
    assert_array_equal(play(scene("A", 0, 4, take=1, cue="12A")), first)
    for other in (play(scene("B", 0, 4)), play(scene("A", 0, 4, take=2)),
                  play(scene("A", 0, 4), seed=1)):  # fmt: skip
        assert abs(np.corrcoef(other[0], first[0])[0, 1]) < 0.2


def test_lengthening_a_scene_appends():
    short, long = (play(scene("A", 1, end, effects=[REVERB], targets=STORM)) for end in (6, 20))
    assert_array_equal(during(short, 0, 5.99), during(long, 0, 5.99))


def test_fades_and_gain_are_exact_and_nothing_sounds_outside_a_scene():
    bare = during(play(scene("A", 1, 4, fade_in=0, fade_out=0)), 1, 4)
    shaped = play(scene("A", 1, 4, fade_in=1, fade_out=0.5, gain_db=-6))
    time = (np.arange(3 * RATE) + 0.5) / RATE
    curve = np.sin(np.pi / 2 * np.minimum(np.minimum(time, 2 * (3 - time)), 1))
    assert_allclose(during(shaped, 1, 4), bare * curve * 10 ** (-6 / 20), atol=1e-7)
    assert not during(shaped, 0, 1).any()


def test_unwritten_fades_only_stop_a_click():
    bare, default = play(scene("A", 0, 2, fade_in=0, fade_out=0)), play(scene("A", 0, 2))
    assert_array_equal(during(default, 0.005, 1.995), during(bare, 0.005, 1.995))
    assert np.abs(default[:, [0, -1]]).max() < 0.02 * np.abs(bare).max()


def test_fades_too_long_for_their_scene_shrink_in_proportion():
    with pytest.warns(GrainwalkWarning, match="'A': fade_in and fade_out are longer"):
        clip = engine_of(scene("A", 0, 2, fade_in=3, fade_out=1)).plan.clips[0]
    assert (clip.fade_in.samples, clip.fade_out.samples) == (1.5 * RATE, 0.5 * RATE)


def test_overlapping_scenes_add_up_and_hold_their_level_through_a_crossfade():
    first = scene("A", 0, 10, texture="rain", fade_out=6, targets=[{"loudness": "80%"}])
    second = scene("B", 4, 14, texture="rain", fade_in=6, targets=[{"loudness": "80%"}])
    both, alone = play(first, second), play(second)
    alone[:, : 10 * RATE] += play(first)
    assert_array_equal(both, alone)
    outside = np.hstack([during(both, 0, 4), during(both, 10, 14)])
    assert level_db(during(both, 6, 8)) == pytest.approx(level_db(outside), abs=1.5)


def test_an_overlap_without_fades_is_told_how_to_get_a_crossfade():
    with pytest.warns(GrainwalkWarning, match=r"'A' and 'B' overlap.*fade_out = 1\.5 "):
        engine_of(scene("A", 0, 4), scene("B", 2.5, 6))


def test_a_reverb_is_full_at_the_first_sample():
    wet = play(scene("A", 0, 6, texture="room", fade_in=0, effects=[REVERB]))
    assert level_db(during(wet, 0, 0.02)) > level_db(wet) - 8  # an empty one gives silence here
    assert level_db(during(wet, 0, 0.5)) == pytest.approx(level_db(wet), abs=2.5)


def test_a_scenes_effects_come_before_its_tracks():
    ceiling = {"effects": [{"type": "Clipping", "threshold_db": -20}]}
    loud = play(scene("A", 0, 2, effects=[{"type": "Gain", "gain_db": 40}]), track=ceiling)
    assert np.abs(loud).max() == pytest.approx(0.1, rel=1e-4)


@pytest.mark.parametrize(("second_start", "keys"), [(3, {}), (2, {}), (3, {"fade_in": 1})])
def test_a_cut_that_changes_nothing_is_one_long_scene(tmp_path, second_start, keys):
    ride = write_midi(tmp_path / "ride.mid", (1, cc(7, 60)), (2, note(37)), (5, note(70)))
    whole = play(scene("A", 0, 8, targets=STORM), ride=ride)
    second = scene("B", second_start, 8, continues=True, **keys)
    assert_allclose(play(scene("A", 0, 3, targets=STORM), second, ride=ride), whole, atol=1e-7)


def test_a_tracks_reverb_does_not_dip_at_a_perspective_cut():
    track = {"effects": [REVERB]}
    whole = play(scene("A", 0, 8), track=track)
    cut = play(scene("A", 0, 5), scene("B", 5, 8, continues=True), track=track)
    assert level_db(during(cut - whole, 5, 5.2)) < level_db(during(whole, 5, 5.2)) - 20


def test_a_scene_that_continues_has_its_own_gain_and_effects_and_no_click():
    hut = {"gain_db": -9, "effects": [LOWPASS]}
    outside, inside = play(scene("A", 0, 6)), play(scene("A", 0, 6, **hut))
    cut = play(scene("A", 0, 3), scene("B", 3, 6, continues=True, **hut))
    mix = np.clip((np.arange(6 * RATE) + 0.5 - 3 * RATE) / (0.02 * RATE), 0, 1)
    assert_allclose(cut, outside * (1 - mix) + inside * mix, atol=1e-6)


@pytest.mark.parametrize("first", [scene("A", 0, 2), scene("A", 0, 5, mute=True)])
def test_a_walk_goes_on_unheard_through_a_gap_or_a_muted_scene(first):
    cut = play(first, scene("B", 5, 8, continues=True))
    assert not during(cut, 2, 5).any()
    assert_array_equal(during(cut, 5.01, 8), during(play(scene("A", 0, 8)), 5.01, 8))


def test_a_scene_that_continues_may_change_the_texture():
    cut = play(scene("A", 0, 2, texture="rain"), scene("B", 2, 5, continues=True, texture="room"))
    assert level_db(np.diff(during(cut, 2.5, 5))) < level_db(np.diff(during(cut, 0, 2))) - 15


@pytest.mark.parametrize("which", [0, 1])
def test_handles_of_any_length_change_nothing_inside_and_join_smoothly(which):
    scenes = scene("A", 1, 3, gain_db=-3), scene("B", 3, 6, continues=True, fade_out=1)
    engine = engine_of(*scenes, track={"effects": [CHORUS, REVERB, LOWPASS]}).load()
    clip = engine.plan.clips[which]
    inside = np.hstack(list(scene_blocks(engine, clip)))
    for head in (7, 2 * RATE, 9 * RATE):
        audio = np.hstack(list(scene_blocks(engine, clip, head)))
        assert audio.shape[1] == clip.samples + 2 * head
        assert_array_equal(audio[:, head : head + clip.samples], inside)
        steps = np.abs(np.diff(audio))
        nearby = steps[:, max(head - RATE // 2, 0) : head + RATE // 2]
        assert steps[:, head - 1].max() < 6 * nearby.std() + nearby.mean()
        assert level_db(audio[:, :100]) > level_db(inside) - 30


def test_a_stem_is_the_sum_of_its_shaped_clips_and_their_grains_say_where_they_came_from():
    scenes = scene("A", 1, 3, gain_db=-3, fade_in=1), scene("B", 3, 9, continues=True)
    engine, grains = engine_of(*scenes).load(), []
    total = MixStream(engine, on_grain=lambda *it: grains.append(it)).read(9 * RATE)[1] * 0
    for clip in engine.plan.clips:
        audio = np.hstack(list(scene_blocks(engine, clip)))
        clip.shape(audio, clip.start)
        total[:, clip.start : clip.stop] += audio
    assert_array_equal(total, play(*scenes))
    raw = play(scene("A", 1, 9, fade_in=0, fade_out=0))
    assert grains[0][1] == RATE
    for _, sample, grain in grains:
        clear = grain.fade.samples
        if clear < grain.length and sample + clear < engine.plan.samples:
            assert_array_equal(raw[:, sample + clear], grain.audio[:, grain.start + clear])


@pytest.mark.parametrize("sent_at", [0, 3, 5.5])
def test_a_fader_moved_before_a_scene_holds_from_its_first_sample(tmp_path, sent_at):
    ride = write_midi(tmp_path / "ride.mid", (0, cc(7, 127)), (sent_at, cc(7, 0)))
    assert not play(scene("A", 6, 7), ride=ride).any()


def test_a_target_sent_before_a_scene_holds_until_it_is_released(tmp_path):
    def level(*timed):
        return level_db(play(scene("A", 6, 9), ride=write_midi(tmp_path / "ride.mid", *timed)))

    assert level((1, cc(1, 0)), (2, cc(1, 120))) > level((1, cc(1, 120)), (2, cc(1, 0))) + 12
    assert level((1, cc(1, 120)), (2, note(72))) == level_db(play(scene("A", 6, 9)))


def test_a_change_of_texture_lasts_only_to_the_end_of_its_scene(tmp_path):
    scenes = scene("A", 0, 4), scene("B", 4, 6)
    changed = play(*scenes, ride=write_midi(tmp_path / "ride.mid", (3, note(37))))
    differs = np.flatnonzero((changed != play(*scenes)).any(axis=0))
    assert (differs[0], differs[-1]) == (3 * RATE, 4 * RATE - 1)


def test_a_note_that_no_scene_hears_is_reported(tmp_path):
    with pytest.warns(GrainwalkWarning, match="when 'Air' plays no scene, first at 0:01"):
        engine_of(scene("A", 2, 4), ride=write_midi(tmp_path / "ride.mid", (1, note(37))))


def test_a_map_numbers_the_tracks_effects_whatever_the_scene_adds(tmp_path):
    keys = {
        "track": {"effects": [{"type": "Gain", "gain_db": 0}]},
        "midi": {"map": [{"cc": 20, "effect": 1, "parameter": "gain_db", "range": [-20, 0]}]},
    }
    filtered = scene("A", 0, 2, effects=[LOWPASS])
    turned = play(filtered, ride=write_midi(tmp_path / "ride.mid", (0, cc(20, 0))), **keys)
    assert_allclose(turned, play(filtered, **keys) / 10, atol=1e-7)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"effect": "Delay", "parameter": "mix"}, "cc 20: its track has no effect 'Delay'"),
        ({"effect": "Reverb", "parameter": "wet_levl"}, "cc 20: .*Did you mean 'wet_level'"),
    ],
)
def test_a_map_entry_that_nothing_can_follow_is_refused(entry, message):
    with pytest.raises(GrainwalkError, match=message):
        play(scene("A", 0, 1, effects=[REVERB]), midi={"map": [{"cc": 20, "value": 0, **entry}]})
