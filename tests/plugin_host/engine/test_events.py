"""Bed and events, through sessions, MIDI, the chain and the commands."""

import json

import mido
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from plugin_host import TextureChain
from plugin_host.base.layout import LAYOUTS
from plugin_host.cli.main import main
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.scene import scene_blocks
from plugin_host.export import workers
from plugin_host.media import parted
from plugin_host.media.bwf import BwfWriter
from plugin_host.media.textures import TextureSpec, load_corpus
from synth_core import GrainwalkError, GrainwalkWarning
from tests.plugin_host.session import building
from tests.plugin_host.session.building import RATE, REVERB, cc, during, note, write_midi
from tests.synth_core.events.scenery import (
    THRUSH_HZ,
    THRUSH_S,
    WREN_HZ,
    add,
    air,
    call,
    heard_s,
    level_db,
    wood_audio,
)

pytestmark = pytest.mark.filterwarnings("error")

OWL_HZ = 600
LINES_S = [(start, start + 5.0) for start in range(2, 120, 10)]
MAP = [
    {"cc": 3, "events": True, "range": [0, 4]},
    {"note": 48, "event": True},
    {"note": 60, "texture": "night", "fade": 0.5},
    {"note": 61, "texture": "night", "fade": 60, "morph": True},
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, night = tmp_path_factory.mktemp("events"), 0.3 * air(20, seed=5)
    for at_s in (1, 4.1, 6.8, 10.2, 12.9, 16):
        add(night, call(OWL_HZ, 0.3, 0.05), at_s, (1, 1))
    for name, audio in (("wood", wood_audio()), ("night", night)):
        soundfile.write(folder / f"{name}.wav", audio.T, RATE, "FLOAT")
    return {name: str(folder / f"{name}.wav") for name in ("wood", "night")}


@pytest.fixture
def engine_of(files):
    textures = {name: {"sources": [path]} for name, path in files.items()}
    return lambda *scenes, **keys: building.engine_of(*scenes, textures=textures, **keys).load()


@pytest.fixture
def play(engine_of):
    def mix(*scenes, **keys):
        engine = engine_of(*scenes, **keys)
        return MixStream(engine).read(engine.plan.samples)[1]

    return mix


def wood(start, end, **keys):
    return building.scene("Wood", start, end, **{"texture": "wood", **keys})


def counts(audio, hertz, edges_s):
    return np.histogram(heard_s(audio, hertz)[:, 0], edges_s)[0]


def perform(files, seconds, *timed, **keys):
    messages = [message.copy(time=at) for at, message in timed]
    return TextureChain(files, midi_map=MAP, **keys)(messages, seconds, RATE)


def write_guide(path, stamp_s=0, lead_s=0):
    """Syllables of noise over a room, at another rate than the session's."""
    rate, rng = 22_050, np.random.default_rng(0)
    times = np.arange((125 + lead_s) * rate) / rate - lead_s
    talking = np.any([(times > start) & (times < stop) for start, stop in LINES_S], axis=0)
    gains = 0.001 + 0.1 * talking * np.sin(2 * np.pi * 2 * times) ** 2
    audio = (rng.standard_normal((1, len(times))) * gains).astype(np.float32)
    options = {"layout": LAYOUTS["mono"], "bits": 16, "time_reference": stamp_s * rate}
    with BwfWriter(path, sample_rate=rate, samples=len(times), **options) as writer:
        writer.write(audio)
    return str(path)


def under_speech(audio):
    calls_s = [*heard_s(audio, THRUSH_HZ), *heard_s(audio, WREN_HZ)]
    hit = [any(start < high and low < stop for low, high in LINES_S) for start, stop in calls_s]
    return sum(hit), len(hit)


@pytest.mark.parametrize(
    "keys",
    [{}, {"offset": -9, "events": 2}, {"reach_db": 20, "targets": [{"loudness": -30, "over": 5}]}],
    ids=["plain", "head", "reach"],
)
def test_the_bed_and_the_events_sum_to_the_whole(play, keys):
    keys = {"events": 1} | keys
    tracks = [{"scenes": [wood(0, 20, part=part, **keys)]} for part in ("bed", "events")]
    whole = play(wood(0, 20, **keys))
    assert len(heard_s(whole, THRUSH_HZ)) >= 3
    assert_allclose(play(tracks=tracks), whole, atol=1e-6)


def test_no_events_is_the_bed(play):
    bed = play(wood(0, 20, events=0))
    assert_array_equal(bed, play(wood(0, 20, part="bed")))
    assert not len(heard_s(bed, THRUSH_HZ))


def test_reach_raises_the_events_with_the_bed(play):
    def peak_db(**keys):
        return level_db(play(wood(0, 15, part="events", **keys)), 1500, 2500).max()

    bed_db = building.level_db(play(wood(0, 15, part="bed")))
    raised_db = peak_db(reach_db=20, targets=[{"loudness": float(bed_db) + 10}])
    assert raised_db - peak_db() == pytest.approx(10, abs=1.5)


@pytest.mark.parametrize("keys", [{}, {"effects": [REVERB]}], ids=["dry", "reverb"])
def test_a_trim_or_a_handle_changes_no_sample(engine_of, play, keys):
    whole = play(wood(10, 40, events=2, offset=-10, **keys))
    for start in (13, 31):
        trimmed = play(wood(start, 40, events=2, offset=start - 20, **keys))
        assert_array_equal(during(trimmed, start + 0.1, 40), during(whole, start + 0.1, 40))
    engine = engine_of(wood(20, 40, events=2, **keys))
    handled = np.hstack(list(scene_blocks(engine, engine.plan.clips[0], 5 * RATE)))
    assert_array_equal(during(handled, 0, 24), during(whole, 15, 39))


@pytest.mark.parametrize("reach_db", [0, 12])
def test_a_locate_from_checkpoints_gives_the_rendered_samples(engine_of, play, reach_db):
    targets = [{"at": 100, "events": 4, "over": 60}, {"at": 110, "loudness": "90%"}]
    long = wood(0, 140, part="events", targets=targets, reach_db=reach_db)
    whole, engine = play(long), engine_of(long, locates=True)
    for _ in range(2):
        stream = MixStream(engine)
        stream.seek(130 * RATE)
        assert_array_equal(stream.read(10 * RATE)[1], during(whole, 130, 140))


def test_density_follows_a_timed_target_and_a_scene_that_continues(play):
    first = wood(0, 120, events=0, targets=[{"at": 60, "events": 2}])
    audio = play(first, building.scene("Later", 120, 180, continues=True, events=0.5))
    assert counts(audio, THRUSH_HZ, [0, 60, 120, 180]) == pytest.approx([0, 20, 5], abs=1)


def test_a_controller_sets_the_density_and_a_note_fires_one_event(files):
    loud = mido.Message("note_on", note=48, velocity=127)
    audio = perform(files, 100, (0, cc(3, 0)), (20, loud), (40, cc(3, 64)))
    assert heard_s(during(audio, 0, 40), THRUSH_HZ)[:, 0] == pytest.approx([20], abs=0.06)
    assert counts(audio, THRUSH_HZ, [40, 100]) == pytest.approx([20], abs=1)


def test_a_map_that_plays_events_parts_a_sessions_scenes(play, tmp_path):
    ride = write_midi(tmp_path / "ride.mid", (0, cc(3, 0)), (9, note(48)))
    audio = play(wood(5, 25), ride=ride, midi={"map": MAP[:2]})
    calls_s = [*heard_s(audio, THRUSH_HZ), *heard_s(audio, WREN_HZ)]
    assert [start for start, _ in calls_s] == pytest.approx([9], abs=0.06)


@pytest.mark.parametrize("keys", [{}, {"reach_db": 6}], ids=["plain", "reach"])
def test_blocks_change_no_sample(files, keys):
    timed = [(0.5, cc(3, 127)), (1.5, note(48)), (4.25, note(60)), (6, note(48))]
    chain, blocks = TextureChain(files, midi_map=MAP, **keys), []
    for start in np.arange(0, 8, 1 / 64):
        due = [it.copy(time=at - start) for at, it in timed if start <= at < start + 1 / 64]
        blocks.append(chain(due, 1 / 64, RATE, reset=False))
    assert_array_equal(np.hstack(blocks), perform(files, 8, *timed, **keys))


def test_a_change_of_texture_takes_its_events_with_it(files):
    audio = perform(files, 40, (20, note(60)), events=4, part="events")
    assert heard_s(audio, THRUSH_HZ).max() <= 20.55
    assert 20 <= heard_s(audio, OWL_HZ).min() < 22


@pytest.mark.parametrize("by", ["midi", "session"])
def test_in_a_morph_events_change_in_number_and_not_in_level(files, play, by):
    night = building.scene("Night", 10, 80, texture="night", events=3, morph=True)
    if by == "midi":
        audio = perform(files, 80, (10, note(61)), events=3)
    else:
        audio = play(wood(0, 70, events=3), night)
    assert counts(audio, THRUSH_HZ, [10, 40, 70]) == pytest.approx([11, 4], abs=2)
    assert counts(audio, OWL_HZ, [10, 40, 70]) == pytest.approx([7, 21], abs=3)
    levels_db = level_db(audio, 1700, 2300)
    peaks_db = [levels_db[round(start / 0.05) + 5] for start, _ in heard_s(audio, THRUSH_HZ)[:-1]]
    assert np.ptp(peaks_db) < 5


def test_outside_a_morph_no_sample_changes(play):
    before = wood(0, 21, events=4)
    after = building.scene("Night", 9, 30, texture="night", events=4)
    audio = play(before, after | {"morph": True})
    assert_array_equal(during(audio, 0, 9), during(play(before), 0, 9))
    assert_array_equal(during(audio, 21, 30), during(play(after), 21, 30))


@pytest.mark.parametrize(("stamp_s", "lead_s"), [(0, 0), (3593, 7)], ids=["bare", "stamped"])
def test_events_keep_clear_of_the_guide_which_reaches_no_stem(play, tmp_path, stamp_s, lead_s):
    top = {"guide": write_guide(tmp_path / "guide.wav", stamp_s, lead_s), "start": 3600}
    free, clear = (
        play(wood(3, 120, events=1, offset=-20, clear_of_speech=it), **top) for it in (False, True)
    )
    assert under_speech(free)[0] > 20
    assert under_speech(clear) == (0, pytest.approx(under_speech(free)[1], rel=0.15))
    assert_array_equal(free, play(wood(3, 120, events=1, offset=-20), start=3600))


def test_a_guide_that_is_missing_absent_or_stamped_elsewhere_is_named(play, tmp_path):
    clear = wood(0, 2, clear_of_speech=True)
    with pytest.raises(GrainwalkError, match=r"guide.*gone\.wav"):
        play(clear, guide="gone.wav")
    with pytest.warns(GrainwalkWarning, match='Add guide = "dialogue.wav"'):
        play(clear)
    with pytest.warns(GrainwalkWarning, match="time stamp .* outside the session"):
        play(clear, guide=write_guide(tmp_path / "guide.wav", 36_000))


def test_what_cannot_be_parted_says_so_and_weaves_as_ever():
    with pytest.warns(GrainwalkWarning, match="demo:room cannot be parted"):
        audio = building.play(building.scene("Room", 0, 5, texture="room", events=2))
    assert_array_equal(audio, building.play(building.scene("Room", 0, 5, texture="room")))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"events": 5}, "events is 5; make it a number from 0 to 4"),
        ({"events": True}, "events is True"),
        ({"part": "birds"}, 'write "bed" or "events"'),
        ({"targets": [{"events": -1}]}, "from 0 to 4"),
    ],
)
def test_a_bad_key_is_refused(play, keys, message):
    with pytest.raises(GrainwalkError, match=message):
        play(wood(0, 1, **keys))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"cc": 3, "event": True}, "write events = true"),
        ({"note": 3, "event": 1}, "make it true"),
        ({"cc": 3, "events": True, "range": [0, 9]}, "from 0 to 4"),
    ],
)
def test_a_bad_map_entry_is_refused(files, entry, message):
    with pytest.raises(GrainwalkError, match=message):
        TextureChain(files, midi_map=[entry])


def test_a_parting_is_cached_and_comes_back_the_same(files, tmp_path, monkeypatch):
    monkeypatch.setenv("GRAINWALK_CACHE", str(tmp_path))
    fresh = perform(files, 10, events=2)
    monkeypatch.setattr(parted, "separate", None)
    assert_array_equal(perform(files, 10, events=2), fresh)
    assert parted.cached_parting(load_corpus(TextureSpec((files["wood"],)))).groups


def extend(files, tmp_path, seconds, *flags):
    path = tmp_path / "out.wav"
    assert not main(["extend", files["wood"], "-d", str(seconds), "-o", str(path), *flags])
    return soundfile.read(path, dtype="float32")[0].T


def test_extend_takes_a_density_a_part_and_a_timed_target(files, tmp_path):
    flags = "--events", "0", "--part", "events", "--target", "events=2", "--over", "120"
    audio = extend(files, tmp_path, 120, *flags)
    assert counts(audio, THRUSH_HZ, [0, 60, 120]) == pytest.approx([5, 15], abs=1)
    assert np.median(np.abs(audio)) == 0


def test_a_loop_with_events_runs_into_its_start(files, tmp_path):
    lap = extend(files, tmp_path, 18, "--events", "3", "--loopable")
    calls_s = heard_s(np.tile(lap, 2), THRUSH_HZ)[1:-1]
    assert len(calls_s) >= 14
    assert np.diff(calls_s).min() > 0.8  # none is cut short


def test_a_render_in_several_processes_gives_the_same_stems(files, play, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(workers, "WORTH_A_WORKER_S", 1)
    keys = {
        "tracks": [
            {"name": part, "scenes": [wood(0, 20, part=part, clear_of_speech=True)]}
            for part in ("bed", "events")
        ],
        "guide": write_guide(tmp_path / "guide.wav"),
    }
    textures = {"wood": {"sources": [files["wood"]]}}
    session = building.write_session(tmp_path, textures=textures, bits=32, **keys)
    assert not main(["render", str(session), "-o", str(tmp_path / "out")])
    (mix,) = (tmp_path / "out").glob("*mix*.wav")
    assert_array_equal(soundfile.read(mix, dtype="float32")[0].T, play(**keys))


def test_analyze_lists_the_groups_and_avoiding_an_events_range_keeps_it_out(
    files, tmp_path, capsys
):
    assert not main(["analyze", files["wood"], "--json"])
    groups = json.loads(capsys.readouterr().out)["event_groups"]
    thrush = next(group for group in groups if abs(group["pitch_hz"] - THRUSH_HZ) < 200)
    assert thrush["gap_s"] == pytest.approx(6, abs=0.2)
    assert [it["start_s"] for it in thrush["events"]] == pytest.approx(THRUSH_S, abs=0.05)
    flags = [f"--avoid={it['start_s']}-{it['stop_s']}" for it in thrush["events"]]
    audio = extend(files, tmp_path, 60, "--events", "2", *flags)
    assert level_db(audio, 1900, 2100).max() < -55
    assert len(heard_s(audio, WREN_HZ)) > 15
