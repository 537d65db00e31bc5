import gc
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from plugin_host.base.layout import LAYOUTS
from plugin_host.cli.main import main
from plugin_host.live.monitor import speakers_for
from plugin_host.live.running import calm_interpreter
from plugin_host.media.textures import Avoid, TextureSpec
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.plugin_host.live.playing import (
    BLOCK,
    CAMP,
    Player,
    cc,
    note,
    recordings_source,
    session_source,
)
from tests.plugin_host.session import building
from tests.plugin_host.session.building import RATE, REVERB, during, level_db, play, scene
from tests.support import ROOT

RIDE = [(0, cc(1, 10)), (0.4, note(37)), (1.2, note(70)), (2.1, cc(7, 90)), (4.4, note(72))]
RIDE += [(2.5 + step / 100, cc(1, step)) for step in range(100)]
SHOTS = (
    scene("Out", 0, 3),
    scene("In", 3, 4, continues=True, gain_db=-6, effects=[{"type": "LowpassFilter"}]),
    scene("Later", 4.5, 9),
)
LATE = {"type": "Resample", "target_sample_rate": 8000}  # has latency, so it reads ahead


@pytest.fixture
def recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, name in enumerate(["a.wav", "b.wav"]):
        noise = np.random.default_rng(index).normal(0, 0.1 / 10**index, (6 * RATE, 2))
        soundfile.write(name, noise, RATE, "FLOAT")
    return tmp_path


@pytest.mark.parametrize(("block", "effects"), [(160, [REVERB]), (500, [LATE, REVERB]), (32, [])])
def test_a_render_of_the_take_gives_the_samples_that_were_played(tmp_path, block, effects):
    player = Player(session_source(*SHOTS, track={"effects": effects}), RIDE)
    played = player.play(6, block)
    rendered = play(*SHOTS, track={"effects": effects}, ride=player.save(tmp_path / "take.mid"))
    np.testing.assert_array_equal(played, during(rendered, 0, 6))
    assert len(player.callback.performance.take) == len(RIDE)


def test_a_ride_across_many_shots_and_tracks_renders_the_same(tmp_path):
    shots = [scene(f"Shot {at}", at, at + 1, continues=at % 4 > 0) for at in range(4, 12)]
    shots = [shot | {"texture": "wind"} for shot in shots]
    tracks = [
        {"name": "Air", "scenes": shots, "effects": [REVERB]},
        {"name": "Bed", "scenes": [scene("Bed", 1, 12)]},
    ]
    script = [(step / 50, cc((1, 74, 7)[step % 3], 30 + step % 90)) for step in range(500)]
    script += [(at + 0.5, note(60 + at, at % 2)) for at in range(5, 11)]
    player = Player(session_source(tracks=tracks), script)
    played = player.play(11)
    rendered = play(tracks=tracks, ride=player.save(tmp_path / "take.mid"))
    np.testing.assert_array_equal(played, during(rendered, 0, 11))


def test_events_a_morph_and_a_change_of_location_are_heard_and_render_the_same(tmp_path):
    script = [(0.2, cc(3, 0)), (1.5, note(48)), (2, cc(2, 60)), (3.5, note(50))]
    player = Player(session_source(**CAMP), script)
    played, take = player.play(5), player.callback.performance.take
    renders = [
        during(play(**CAMP, ride=player.save(tmp_path / f"{count}.mid", take[:count])), 0, 5)
        for count in range(1, len(script) + 1)
    ]
    np.testing.assert_array_equal(played, renders[-1])
    for (sample, _), (without, with_it) in zip(take[1:], pairwise(renders), strict=True):
        np.testing.assert_array_equal(without[:, :sample], with_it[:, :sample])
        assert not np.array_equal(without, with_it)


def test_a_take_holds_the_sessions_own_midi_too(tmp_path):
    own = building.write_midi(tmp_path / "own.mid", (1, building.note(38)), (7, building.cc(7, 0)))
    player = Player(session_source(*SHOTS, midi={"file": str(own)}), RIDE)
    played = player.play(6)
    rendered = play(*SHOTS, midi={"file": str(own)}, ride=player.save(tmp_path / "take.mid"))
    np.testing.assert_array_equal(played, during(rendered, 0, 6))
    assert not during(rendered, 7.1, 9).any()


@pytest.mark.parametrize(
    ("names", "notes"),
    [
        (["a.wav"], [36, 65, 35]),
        (["a.wav", "b.wav"], [65]),
        (["a.wav", "b.wav"], [36]),
        (["a.wav", "b.wav"], [37, 35, 36]),
    ],
)
def test_extend_gives_every_sample_of_a_take_on_recordings(recordings, names, notes):
    script = [(0, cc(74, 100)), *((1 + index, note(it)) for index, it in enumerate(notes))]
    player = Player(recordings_source(TextureSpec(tuple(names)), seed=5), script)
    played = player.play(4)
    player.callback.stop()
    played = np.hstack([played, player.play(0.02)])[:, : player.callback.samples_played]
    flags = f"--seed 5 -d {played.shape[1] / RATE} --bits 32 -o out.wav --midi"
    assert main(["extend", *names, *flags.split(), str(player.save(recordings / "t.mid"))]) == 0
    np.testing.assert_array_equal(played, soundfile.read("out.wav", dtype="float32")[0].T)


@pytest.mark.filterwarnings("ignore:a.wav is not used")
def test_a_recording_that_cannot_play_alone_is_never_picked(recordings):
    spec = TextureSpec(("a.wav", "b.wav"), avoid=(Avoid(0, 6, "a.wav"),))
    with pytest.warns(GrainwalkWarning, match="No note can pick a.wav"):
        source = recordings_source(spec, seed=0)
    player = Player(source, [(0, note(36)), (0, note(37))])
    player.play(0.1)
    assert [data for _, data in player.callback.performance.take] == [note(37)]


def test_past_the_end_the_last_scene_goes_on_as_if_it_were_longer():
    played = Player(session_source(scene("Moor", 0, 2, fade_out=1))).play(5)
    np.testing.assert_array_equal(played, during(play(scene("Moor", 0, 9)), 0, 5))


def test_a_message_is_heard_in_the_next_block():
    plain = Player(session_source(*SHOTS)).play(1.1)
    steered = Player(session_source(*SHOTS), [(1, note(37))]).play(1.1)
    assert np.flatnonzero((plain != steered).any(axis=0))[0] == RATE + 1


def test_a_duration_ends_on_its_sample_with_a_fade():
    player = Player(session_source(*SHOTS), length_samples=RATE + 30)
    played, whole = player.play(1.1), play(*SHOTS)
    gains = played[0, RATE - 60 : RATE + 30] / whole[0, RATE - 60 : RATE + 30]
    assert gains[0] == 1
    assert -0.03 < np.diff(gains).min() <= np.diff(gains).max() <= 0
    assert not played[:, RATE + 29 :].any()
    assert player.callback.is_finished


def test_a_flood_is_spread_over_blocks_and_nothing_is_lost():
    player = Player(session_source(*SHOTS), [(0, cc(1, n % 128)) for n in range(1000)])
    player.play(BLOCK / RATE)
    assert len(player.callback.performance.take) < 50
    player.play(0.5)
    assert len(player.callback.performance.take) == 1000


def test_damaged_and_foreign_messages_are_ignored():
    junk = [b"", b"\x90", b"\x90\x25", b"\xb0\x07\xff", b"\x25\x25", b"\xf8", b"\xf0\x01\xf7"]
    junk += [b"\x90\x25\x00", b"\xe0\x00\x40", b"\xc0\x01\x00\x00"]
    player = Player(session_source(*SHOTS), [(0, data) for data in junk])
    np.testing.assert_array_equal(player.play(1), during(play(*SHOTS), 0, 1))


def test_the_status_tells_the_scene_texture_targets_and_level():
    player = Player(session_source(*SHOTS), [(0, note(37)), (0, cc(1, 127))])
    played = player.play(1)
    player.callback.status = None
    played = np.hstack([played[:, BLOCK:], player.play(0.01)])
    status = player.callback.status
    assert (status.sounding[0].scene, status.sounding[0].texture) == ("Out", "rain")
    assert float(status.sounding[0].targets["loudness"].rstrip("%")) == 100
    assert status.peaks == [np.abs(played).max()] * 2


def test_an_effect_that_cannot_stream_is_refused_before_playing():
    with pytest.raises(GrainwalkError, match="cannot be played live"):
        session_source(scene("A", 60, 70, effects=[{"type": "PitchShift", "semitones": 3}]))


@pytest.mark.parametrize(
    ("mix", "channels", "heard"),
    [
        ("mono", 2, "stereo"),
        ("5.1", 2, "stereo"),
        ("5.1", 8, "5.1"),
        ("ambisonic", 8, "stereo"),
        ("mid/side", 2, "stereo"),
        ("stereo", 1, "mono"),
    ],
)
def test_the_mix_is_fitted_to_the_speakers(mix, channels, heard):
    assert speakers_for(LAYOUTS[mix], channels).name == heard


def test_mono_is_heard_on_both_sides():
    source = session_source(*SHOTS, track={"channels": "mono"})
    played = Player(source, speakers=LAYOUTS["stereo"]).play(1)
    rendered = during(play(*SHOTS, track={"channels": "mono"}), 0, 1)
    np.testing.assert_array_equal(played, np.vstack([rendered, rendered]))


def test_a_device_at_another_rate_hears_the_render_converted():
    import soxr

    played = Player(session_source(*SHOTS), rate=44_100).play(2, 441)
    wanted = soxr.resample(play(*SHOTS).T, RATE, 44_100).T[:, : played.shape[1]]
    assert level_db(played - wanted) < level_db(wanted) - 100


def test_playing_leaves_nothing_for_a_full_collection():
    script = [(step / 5, note(36 + step % 3)) for step in range(10)] + RIDE
    player = Player(session_source(scene("A", 0, 9), track={"effects": [REVERB]}), script)
    with calm_interpreter():
        player.play(5)
        assert gc.collect() == 0
    assert gc.isenabled()


_WATCHED = """
import sys, warnings
from tests.plugin_host.live.test_callback import *
from tests.timecode_sender import quarter_frames
from synth_core.methods.catalog import METHODS

seen, watching = [], False
def audit(event, details):
    if watching and event in ("open", "import", "os.listdir", "os.scandir", "subprocess.Popen"):
        seen.append((event, details[0]))
def profile(frame, event, _):
    if event == "call" and frame.f_code.co_name in ("analyse", "load_corpus", "feeding_of"):
        seen.append(frame.f_code.co_name)
sys.addaudithook(audit)
warnings.showwarning = lambda *_: None

methods = {name: {"sources": ["a.wav"], "method": name} for name in METHODS}
visits = [
    (1 + index / 3 + step / 10, message)
    for index in range(len(methods))
    for step, message in enumerate([note(36 + index), note(65), cc(1, 10 * index)])
]
fast = [(at / 1.01, data) for at, data in quarter_frames(0, "25", 6)]
shots = [{**shot, "texture": "weave"} if "texture" in shot else shot for shot in SHOTS]
for options in ({"rate": 48_000}, {"follow_timecode": True}):
    source = session_source(*shots, textures=methods, track={"effects": [REVERB]})
    player = Player(source, visits + fast, **options)
    watching = True
    sys.setprofile(profile)
    assert player.play(5.5, 1000)[:, -100:].any()
    sys.setprofile(None)
    watching = False
    assert player.callback.error is None, player.callback.error
print(seen)
watching = True
open("a.wav").close()
print(seen[-1:])
"""


def test_the_callback_opens_imports_and_analyses_nothing_whatever_the_method(recordings):
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{_WATCHED}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["[]", "[('open', 'a.wav')]"], done.stderr
