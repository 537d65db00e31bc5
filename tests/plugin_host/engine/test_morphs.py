"""Morph and reach, through sessions, MIDI and the chain."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import butter, find_peaks, sosfilt

from plugin_host import TextureChain
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.run import leave_checkpoints
from plugin_host.engine.scene import scene_blocks
from synth_core import GrainwalkError, GrainwalkWarning
from tests.chain_support import read_in_blocks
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
from tests.recordings import save
from tests.synth_core.shaping.measures import backgrounds_db, off_the_line_db
from tests.synth_core.sounds import hiss, texture_of

pytestmark = pytest.mark.filterwarnings("error")

LOWPASS = {"type": "LowpassFilter", "cutoff_frequency_hz": 200}
LIMITER = {"type": "BrickwallLimiter"}
TEXTURES = {name: f"demo:{name}" for name in ("room", "rain", "wind")}
MAP = [
    {"note": 60, "texture": "rain", "fade": 20, "morph": True},
    {"note": 61, "texture": "room", "fade": 2, "morph": True},
    {"note": 62, "texture": "rain", "fade": 20},
    {"note": 63, "texture": "wind", "fade": 1},
    {"note": 64, "jump": 3},
    {"cc": 1, "target": "loudness"},
    {"cc": 2, "morph": ["room", "rain"]},
]


def two_scenes(first=None, second=None, start=10, end=30):
    return (
        scene("A", 0, end, **{"texture": "room", "gain_db": -10, **(first or {})}),
        scene("B", start, end + 10, **{"texture": "rain", "morph": True, **(second or {})}),
    )


def perform(seconds, *timed, **keys):
    messages = [message.copy(time=at) for at, message in timed]
    return TextureChain(TEXTURES, midi_map=MAP, **keys)(messages, seconds, RATE)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {}),
        ({"gain_db": 30}, {"gain_db": -20}),
        ({"effects": [{"type": "Gain", "gain_db": -9}]}, {"effects": [LOWPASS]}),
        ({"targets": [{"at": 0, "loudness": -55}], "reach_db": 40}, {"offset": -12}),
    ],
)
def test_the_line_runs_between_the_scenes_as_they_are_heard(first, second):
    assert off_the_line_db(play(*two_scenes(first, second)), RATE, 10, 30) < 1.5


def test_after_a_change_of_gain_nothing_is_measured_again_and_the_sound_is_a_fresh_renders(
    monkeypatch,
):
    play(*two_scenes({"effects": [LOWPASS]}))
    edited = two_scenes({"effects": [LOWPASS], "gain_db": 3})
    fresh = Engine(engine_of(*edited).plan).load()
    monkeypatch.delattr("plugin_host.engine.overlap_levels.ChainStream")
    assert_array_equal(play(*edited), MixStream(fresh).read(fresh.plan.samples)[1])


def test_a_crossfade_would_not_pass_that():
    crossfade = two_scenes({"fade_out": 20}, {"morph": False, "fade_in": 20})
    assert off_the_line_db(play(*crossfade), RATE, 10, 30) > 5


@pytest.mark.parametrize("effects", [[], [REVERB, CHORUS, LIMITER]])
@pytest.mark.parametrize("offset", [0, -3, -9, 2])
def test_outside_the_overlap_no_sample_changes(effects, offset):
    keys = {"texture": "wind", "offset": offset, "effects": effects}
    first, second = two_scenes(keys, {**keys, "gain_db": 12}, start=2, end=8)
    morphed = play(first, second)
    plain = play({**first, "fade_out": 6}, {**second, "morph": False, "fade_in": 6})
    assert_array_equal(during(morphed, 0, 2), during(plain, 0, 2))
    assert_array_equal(during(morphed, 8, 14), during(plain, 8, 14))
    assert level_db(during(morphed - plain, 3, 7)) > level_db(morphed) - 20


BUSY = (
    scene(
        "A", 0, 17, targets=[{"at": 1, "over": 3, "loudness": -12, "centroid": 1500}], reach_db=30
    ),
    scene("A2", 17, 19, continues=True, effects=[LOWPASS]),
    scene("B", 12, 24, texture="rain", morph=True, offset=-3, effects=[REVERB]),
    scene("C", 19, 26, morph=True),
)


@pytest.fixture(scope="module")
def busy():
    return play(*BUSY)


def test_blocks_change_no_sample_live(busy):
    stream = MixStream(engine_of(*BUSY).load(live=True), live=True)

    class Mix:
        @staticmethod
        def read(samples):
            return stream.read(samples)[1]

    assert_array_equal(read_in_blocks(Mix, busy.shape[1], (1, 511, 4000, 7, 1024)), busy)


@pytest.mark.parametrize("at_s", [13.3, 16.01, 18, 21, 25])
def test_a_locate_lands_on_the_same_samples(busy, at_s):
    engine = engine_of(*BUSY, locates=True).load()
    leave_checkpoints(engine)
    stream = MixStream(engine)
    stream.seek(round(at_s * RATE))
    assert_array_equal(stream.read(RATE)[1], during(busy, at_s, at_s + 1))


def test_handles_change_no_sample_of_a_morph():
    engine = engine_of(*BUSY).load()
    for clip in engine.plan.clips:
        bare, handled = (np.hstack(list(scene_blocks(engine, clip, it))) for it in (0, 2 * RATE))
        assert_array_equal(handled[:, 2 * RATE : -2 * RATE], bare)


def test_a_morph_goes_on_through_the_shots_of_both_scenes():
    first, second = two_scenes()
    shots = (
        {**first, "end": 12},
        scene("A2", 12, 30, continues=True, gain_db=-10),
        {**second, "end": 20},
        scene("B2", 20, 40, continues=True),
    )
    np.testing.assert_allclose(play(*shots), play(first, second), atol=1e-6)


@pytest.mark.parametrize(
    ("start", "end", "cure"), [(4, 8, "Make the scene before it end later"), (1, 3, "end later")]
)
def test_a_morph_with_nothing_to_take_over_says_so(start, end, cure):
    with pytest.warns(GrainwalkWarning, match=f"'B': morph does nothing.*{cure}"):
        engine_of(scene("A", 0, 4), scene("B", start, end, texture="rain", morph=True))


def test_a_scene_cannot_morph_and_continue():
    with pytest.raises(GrainwalkError, match="morph needs a walk of its own"):
        engine_of(scene("A", 0, 4), scene("B", 2, 6, continues=True, morph=True))


def test_a_note_morphs_to_the_walk_that_a_crossfade_would_reach():
    morphed, faded = (perform(32, (6, note(number))) for number in (60, 62))
    assert off_the_line_db(morphed, RATE, 6, 26) < 1.5
    assert_array_equal(during(morphed, 0, 6), during(faded, 0, 6))
    assert_array_equal(during(morphed, 26, 32), during(faded, 26, 32))


def test_a_controller_is_the_place_between_two_textures_either_way():
    values = [32, 127, 96, 0, 64]
    steady = {"room": "demo:room", "rain": texture_of(hiss(6, -25, rate=RATE), rate=RATE)}
    moves = [cc(2, value).copy(time=6 * index) for index, value in enumerate(values)]
    audio = TextureChain(steady, midi_map=MAP[-1:])(moves, 30, RATE)
    held = np.array(
        [backgrounds_db(during(audio, at + 1, at + 6), RATE, 5)[0] for at in range(0, 30, 6)]
    )
    line = held[3] + (held[1] - held[3]) * np.array(values)[:, None] / 127
    assert np.abs(held[1] - held[3]).max() > 15
    assert np.abs(held - line).max() < 1.5
    assert level_db(during(audio, 0, 0.05)) == pytest.approx(level_db(during(audio, 1, 5)), abs=3)


def test_a_take_of_every_kind_of_move_sounds_the_same_in_any_calls():
    ride = [(1 + step / 50, cc(2, step)) for step in range(90)]
    timed = [*ride, (3, cc(1, 120)), (3.5, note(64)), (4, note(61)), (5, note(60)), (6, note(63))]
    whole, chain = perform(8, *timed), TextureChain(TEXTURES, midi_map=MAP)
    calls = [
        chain(
            [it.copy(time=at - call / 4) for at, it in timed if call <= 4 * at < call + 1],
            0.25,
            RATE,
            reset=False,
        )
        for call in range(32)
    ]
    assert_array_equal(np.hstack(calls), whole)


def test_a_scene_finds_the_controller_where_it_stands(tmp_path):
    ride = write_midi(tmp_path / "ride.mid", (0.5, cc(2, 127)))
    scenes = scene("A", 4, 7, texture="room"), scene("B", 8, 11, texture="wind")
    ridden, plain = (play(*scenes, ride=it, midi={"map": MAP}) for it in (ride, None))
    assert level_db(during(ridden, 4, 5)) == pytest.approx(
        level_db(perform(3, texture="rain")), abs=2
    )
    assert_array_equal(during(ridden, 8, 11), during(plain, 8, 11))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"cc": 2, "morph": ["room", "rian"]}, "morph = 'rian'.*Did you mean 'rain'"),
        ({"cc": 2, "morph": ["rain", "rain"]}, "name two textures"),
        ({"note": 2, "morph": True}, 'write texture = "rain" and morph = true'),
        ({"note": 2, "texture": "rain", "morph": ["room", "rain"]}, "true or false"),
        ({"program": 2, "morph": ["room", "rain"]}, "use a cc"),
    ],
)
def test_a_bad_map_entry_names_its_cure(entry, message):
    with pytest.raises(GrainwalkError, match=message):
        TextureChain(TEXTURES, midi_map=[entry])


def test_reach_meets_a_written_target_and_a_played_one():
    written = play(
        scene("A", 0, 8, texture="rain", reach_db=40, targets=[{"at": 2, "loudness": -55}])
    )
    assert_array_equal(during(written, 0, 2), during(play(scene("A", 0, 8, texture="rain")), 0, 2))
    chain = TextureChain(
        "demo:rain", midi_map=[{"cc": 1, "target": "loudness", "range": [-55, -10]}], reach_db=40
    )
    for audio in (written, chain([cc(1, 0).copy(time=2)], 8, RATE)):
        assert level_db(during(audio, 4, 8)) == pytest.approx(-55, abs=1.5)


def pings(bed_db, hertz, seed):
    """Noise with a like ping every 0.7 to 1.5 s, each 25 dB over it at its peak."""
    time, rng = np.arange(RATE // 4) / RATE, np.random.default_rng(seed)
    ping = np.sin(2 * np.pi * hertz * time) * np.exp(-time / 0.04) * 10 ** ((bed_db + 25) / 20)
    audio = hiss(30, bed_db, rate=RATE, seed=seed)
    for start in np.rint(np.cumsum(rng.uniform(0.7, 1.5, 24)) * RATE).astype(int):
        audio[:, start : start + len(ping)] += ping.astype(np.float32)
    return audio


def heard_pings(audio, hertz, bed_db):
    """The time of each, and its level over the one that it was recorded at."""
    band = butter(6, (0.8 * hertz, 1.25 * hertz), "bandpass", fs=RATE, output="sos")
    peaks_of_10_ms = np.abs(sosfilt(band, audio[0])).reshape(-1, RATE // 100).max(axis=1)
    over_db = 20 * np.log10(peaks_of_10_ms + 1e-9) - bed_db - 25
    peaks = find_peaks(over_db, height=-12, distance=40)[0]
    return peaks / 100, over_db[peaks]


@pytest.mark.parametrize("by_note", [False, True])
def test_events_change_in_number_and_keep_their_level(tmp_path, by_note):
    files = {
        name: str(save(tmp_path / f"{name}.wav", pings(*sound), RATE))
        for name, sound in (("room", (-52, 600, 1)), ("rain", (-38, 2400, 2)))
    }
    if by_note:
        entry = {"note": 60, "texture": "rain", "fade": 90, "morph": True}
        audio = TextureChain(files, midi_map=[entry])([note(60).copy(time=5)], 100, RATE)
    else:
        textures = {name: {"sources": [file]} for name, file in files.items()}
        audio = play(*two_scenes({"gain_db": 0}, start=5, end=95), textures=textures)
    for hertz, bed_db, order in ((600, -52, -1), (2400, -38, 1)):
        times_s, over_db = heard_pings(during(audio, 5, 95), hertz, bed_db)
        few, some, many = np.histogram(times_s, 3, (0, 90))[0][::order]
        assert 1 <= few <= 9 < some < 18 <= many
        assert np.abs(np.quantile(over_db, [0.05, 0.95]) + 1.5).max() < 4
