"""What holds for all ten methods."""

import gc
import pickle
import subprocess
import sys
import tracemalloc
from functools import cache

import numpy as np
import pytest

from synth_core.errors import GrainwalkError
from synth_core.methods.catalog import METHODS, method_class
from synth_core.steering import Target
from synth_core.voice import Voice
from tests.support import ROOT
from tests.synth_core.methods.listening import (
    corpus_of,
    fitted_texture,
    levels_db,
    noise,
    peak_above,
    samples,
    times,
    weather,
)

GAINS = np.array([1, -1, 0.5, 0, 0.25, -0.5])[:, None]
AVOID = ((0.4, 0.9), (9.0, 9.5), (10.0, 10.3), (17.0, 17.01))
HISS = 2e-4
QUIET = HISS * 8  # a step between two moments of the murmur is some fifty times this

every_method = pytest.mark.parametrize("method", METHODS)


def murmur(seconds):
    """Hum and rumble, with so little above them that any click stands out."""
    hum = 0.1 * np.sin(2 * np.pi * 59.93 * times(seconds))
    return hum + 3 * noise(seconds, below_hz=400) + HISS / 0.05 * noise(seconds, 1)


@cache
def marked(method):
    """Six channels of the murmur, with a loud whistle in each range that is avoided."""
    sound, whistle = murmur(26), 0.5 * np.sin(2 * np.pi * 5000 * times(26))
    for start_s, stop_s in AVOID:
        sound[samples(start_s) : samples(stop_s)] += whistle[samples(start_s) : samples(stop_s)]
    return fitted_texture(corpus_of(GAINS * sound, avoid=AVOID), method)


@cache
def changeable(method):
    return fitted_texture(corpus_of(weather(30)), method)


@every_method
def test_nothing_avoided_is_heard_and_nothing_clicks(method):
    assert peak_above(marked(method).corpus.recordings[0].audio[0], 3000) > 100 * QUIET
    assert peak_above(Voice(marked(method), seed=1).render(samples(120))[0], 3000) < QUIET


@every_method
def test_all_channels_share_one_schedule(method):
    audio = Voice(marked(method)).render(samples(20))
    assert audio.dtype == np.float32
    np.testing.assert_allclose(audio, GAINS * audio[0], atol=1e-6)


@every_method
def test_the_level_is_the_recordings(method):
    audio = Voice(marked(method)).render(samples(40))[0]
    source_db = levels_db(murmur(26), samples(26))[0]
    assert levels_db(audio, samples(40))[0] == pytest.approx(source_db, abs=1.5)
    assert levels_db(audio, samples(0.2)).min() > source_db - 10


@every_method
def test_every_recording_is_played(method):
    sounds = [np.array([[1], [sign]]) * noise(8, seed) for seed, sign in enumerate((1, -1))]
    audio = Voice(fitted_texture(corpus_of(*sounds), method)).render(samples(120))
    in_phase = np.mean(audio[0] * audio[1] > 0)
    assert 0.2 < in_phase < 0.8


@every_method
def test_samples_depend_on_the_seed_and_not_on_blocks_or_pickling(method):
    whole = Voice(changeable(method), seed=3).render(samples(40))
    copy = Voice(pickle.loads(pickle.dumps(changeable(method))), seed=3)
    blocks = [copy.render(size) for size in (1, 511, samples(17), samples(23) - 512)]
    np.testing.assert_array_equal(np.concatenate(blocks, axis=1), whole)
    assert not np.array_equal(Voice(changeable(method), seed=4).render(samples(40)), whole)


@every_method
def test_analysing_again_gives_the_same_samples(method):
    again = fitted_texture(corpus_of(weather(30)), method)
    np.testing.assert_array_equal(
        Voice(again).render(samples(30)), Voice(changeable(method)).render(samples(30))
    )


@every_method
@pytest.mark.parametrize("seconds", [1, 13.37])
def test_a_loop_runs_into_its_start_without_a_click(method, seconds):
    voice = Voice(marked(method), seed=2, loop_frames=samples(seconds))
    lap = voice.render(samples(seconds))
    assert peak_above(np.tile(lap[0], 2), 3000) < QUIET
    np.testing.assert_allclose(voice.render(samples(seconds)), lap, atol=1e-6)


@every_method
def test_a_lead_in_runs_into_the_first_sample_and_changes_nothing(method):
    voice = Voice(marked(method), seed=5)
    lead_in, audio = voice.lead_in(samples(12)), voice.render(samples(2))
    assert peak_above(np.concatenate([lead_in[0], audio[0]]), 3000) < QUIET
    np.testing.assert_array_equal(audio, Voice(marked(method), seed=5).render(samples(2)))


@every_method
@pytest.mark.parametrize("loop_s", [None, 400])
def test_memory_does_not_grow_with_the_output(method, loop_s):
    Voice(changeable(method)).skip(samples(30))
    tracemalloc.start()
    try:
        voice = Voice(changeable(method), loop_frames=loop_s and samples(loop_s))
        voice.skip(samples(300))
        gc.collect()
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < 4 * samples(60)  # a fifth of what was played


@every_method
def test_a_time_is_followed_or_refused(method):
    texture = changeable(method)
    if not texture.method.follows_times:
        with pytest.raises(GrainwalkError, match=f"'{method}' cannot start from or jump to a time"):
            Voice(texture, start_from=12.0)
        return
    source, voice = texture.corpus.recordings[0].audio, Voice(texture, start_from=12.0)
    np.testing.assert_array_equal(
        voice.render(samples(0.2)), source[:, samples(12) : samples(12.2)]
    )
    voice.jump(21.0, fade_s=0.1)
    after = voice.render(samples(0.2))[:, samples(0.1) :]
    np.testing.assert_array_equal(after, source[:, samples(21.1) : samples(21.2)])


@every_method
def test_a_description_is_followed_or_refused(method):
    texture = changeable(method)
    if not texture.method.follows_descriptions:
        with pytest.raises(GrainwalkError, match=r"cannot start from or jump to a description"):
            Voice(texture, start_from=Target({"loudness": "5%"}))
        return
    quiet, loud = (
        Voice(texture, start_from=Target({"loudness": rank})).render(samples(0.3))
        for rank in ("5%", "95%")
    )
    low, high = np.percentile(levels_db(weather(30), samples(0.3)), [30, 70])
    assert levels_db(quiet, samples(0.3))[0] < low < high < levels_db(loud, samples(0.3))[0]


@every_method
def test_a_target_is_followed_or_refused(method):
    voice = Voice(changeable(method))
    if not changeable(method).method.follows_targets:
        with pytest.raises(GrainwalkError, match=f"'{method}' cannot follow a target"):
            voice.drift(Target({"loudness": "90%"}))
        return
    low, high = np.percentile(levels_db(weather(30), samples(0.4)), [30, 70])
    voice.drift(Target({"loudness": "10%"}))
    assert np.median(levels_db(voice.render(samples(20)), samples(0.4))) < low
    voice.drift(Target({"loudness": "90%"}))
    assert np.median(levels_db(voice.render(samples(20)), samples(0.4))) > high


@pytest.mark.parametrize("method", [name for name in METHODS if method_class(name).follows_times])
@pytest.mark.filterwarnings("ignore:.* is avoided, silent or in a fade")
def test_jumps_anywhere_and_at_any_pace_keep_out_of_avoided_ranges_and_do_not_click(method):
    voice, rng, pieces = Voice(marked(method)), np.random.default_rng(0), []
    edges_s = [0, 26, *np.ravel(AVOID), 9.7, 25.5]
    for place_s in rng.permutation([*edges_s, *edges_s, *rng.uniform(0, 26, 30)]):
        pieces.append(voice.render(samples(rng.choice([0.003, 0.1, 0.7, 3]))))
        voice.jump(place_s, fade_s=rng.choice([0.05, 0.25, 4]))
    assert peak_above(np.concatenate(pieces, axis=1)[0], 3000) < QUIET


@every_method
@pytest.mark.parametrize("seconds", [0.55, 2.5])
def test_a_short_source_gives_a_bed_or_the_length_needed(method, seconds):
    if method == "segments" and seconds < 1:
        with pytest.raises(GrainwalkError, match=r"too short for 'segments', which needs 1\.75 s"):
            fitted_texture(corpus_of(murmur(seconds)), method)
        return
    audio = Voice(fitted_texture(corpus_of(murmur(seconds)), method)).render(samples(20))
    assert peak_above(audio, 3000) < QUIET
    assert levels_db(audio, samples(0.25)).min() > levels_db(murmur(1), samples(1))[0] - 10


def test_a_method_imports_no_library_that_only_another_needs():
    names = [name for name in METHODS if name not in ("segments", "wavelet")]
    script = (
        "import sys; from synth_core.methods.catalog import method_class\n"
        f"for name in {names}: method_class(name)\n"
        "print(sorted({'librosa', 'numba', 'pywt', 'scipy', 'sklearn'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
