"""What a project stores, and what a preset may and may not do."""

import struct

import numpy as np
import pytest
import soundfile

from plugin_host.cli.main import main
from plugin_host.vst3.state import Programme
from tests.vst3_host import Instance
from tests.vst3_support import (
    COMPRESSOR,
    RATE,
    difference_db,
    extended,
    rendered,
    with_a_plugin,
    written,
)

# As a project stores them. Never edit these: every later version must play them.
KNOBS_OF_FORMAT_1 = bytes.fromhex(
    "47574c4b 01000000 07000000"  # GWLK, format 1, seven parameters
    "00000000 64000000 01000000 00000000 02000000 ffffffff"  # loudness 100, centroid 0, one free
    "03000000 ffffffff 04000000 ffffffff"  # events as written, no morph
    "05000000 02000000 06000000 c4ffffff"  # take 2, -6.0 dB
)
SESSION_OF_FORMAT_1 = (
    rb'{"session": "bits = 32\ntextures.wind.sources = [\"demo:wind\"]\n[[tracks]]\n'
    rb"name = \"Air\"\nscenes = [{ end = 2 }]\n[[tracks]]\nscenes = [{ name = \"b\", end = 2 }]\n"
    rb'[midi]\nfile = \"gone.mid\"\n", "path": "/gone/reel.toml", "track": "Air", "start_s": 0.5, '
    rb'"plays_midi_file": false, "is_endless": false, "is_recordings": false}'
)
RECORDINGS_OF_FORMAT_1 = (
    rb'{"session": "format = 1\nseed = 4\n[textures.wind]\nsources = [\"demo:wind\"]\n'
    rb'[[tracks]]\n[[tracks.scenes]]\nend = 1\n", "path": "", "track": null, "start_s": null, '
    rb'"plays_midi_file": true, "is_endless": true, "is_recordings": true}'
)
CONTROLLERS = [(0, b"\xb0\x01\x7f"), (0, b"\xb0\x4a\0")]


def stored(programme, head=KNOBS_OF_FORMAT_1):
    return head + struct.pack("<I", len(programme)) + programme


def test_states_of_format_1_play_as_they_did(bundle, tmp_path):
    text = 'bits = 32\ntextures.wind.sources = ["demo:wind"]\n[[tracks]]\n'
    expected = rendered(written(tmp_path, text + "scenes = [{ end = 2, take = 2 }]"), CONTROLLERS)
    with Instance(bundle, stored(SESSION_OF_FORMAT_1)).activate() as plugin:
        shown = [plugin.text(title) for title in list(plugin.parameters)[:7]]
        assert shown == ["100", "0", "Free", "As written", "Off", "2", "-6.0"]
        assert difference_db(plugin.bounce(2 * RATE, RATE // 2), expected * 10**-0.3) < -120
        assert plugin.save() == stored(SESSION_OF_FORMAT_1)

        plugin.restore(stored(RECORDINGS_OF_FORMAT_1))
        expected = extended(tmp_path, "demo:wind", "--seed", 5, seconds=2, messages=CONTROLLERS)
        assert difference_db(plugin.bounce(2 * RATE), expected * 10**-0.3) < -120


def test_a_saved_state_restores_the_sound_whatever_became_of_the_file(bundle, preset, tmp_path):
    with Instance(bundle, preset(session := written(tmp_path))).activate() as plugin:
        moves = [(0, "Loudness", "70"), (0, "Take", "3"), (0, "Gain", "-1.5")]
        before, state = plugin.bounce(2 * RATE, events=moves), plugin.save()
    session.write_text("this is no session")
    with Instance(bundle, state).activate() as plugin:
        assert before.any()
        assert np.array_equal(plugin.bounce(2 * RATE), before)


def test_a_newer_or_damaged_state_plays_nothing_and_is_not_lost(bundle):
    good, newer = stored(RECORDINGS_OF_FORMAT_1), b"GWLK\2\0\0\0" + bytes(range(99))
    with Instance(bundle, good).activate() as plugin:
        assert not plugin.restore(good[:-1])
        assert plugin.save() == good
        for state, words in [
            (newer, "from a newer grainwalk"),
            (stored(b'{"session": 3}'), "damaged"),
            (stored(b'{"python": "/bin/sh"}'), "from a newer grainwalk"),
            (stored(b"\xff["), "damaged"),
            (stored(b'{"session": "a", "start_s": NaN}'), "damaged"),
            (stored(b""), "Nothing to play yet"),
        ]:
            assert plugin.restore(state)
            assert not plugin.bounce(4096).any()
            assert words in plugin.text("Status")
            assert plugin.save() == state


def test_a_state_runs_no_plugin_until_preset_has_shown_it(bundle, preset, tmp_path, capsys):
    text = with_a_plugin('type = "BrickwallLimiter"')
    session = written(tmp_path, text)
    from_elsewhere = stored(Programme(text, str(session)).encode(), b"GWLK\1\0\0\0\0\0\0\0")
    with Instance(bundle, from_elsewhere).activate() as plugin:
        assert not plugin.bounce(RATE).any()
        assert plugin.text("Status") == (
            "You have not been shown the plugin ZamCompX2.vst3. To allow it, run "
            "`grainwalk preset` on reel.toml."
        )
        preset(session)
        assert f"runs the plugin {COMPRESSOR}" in capsys.readouterr().err
        assert difference_db(plugin.activate().bounce(5 * RATE), rendered(session)) < -120


def test_a_folder_is_stored_as_the_recordings_that_it_held(preset, tmp_path, monkeypatch):
    (folder := tmp_path / "é takes").mkdir()
    for name in "ab":
        soundfile.write(
            folder / f"{name}.wav", np.random.default_rng(1).normal(0, 0.1, 80_000), 8000
        )
    monkeypatch.chdir(tmp_path)
    text = Programme.decode(preset("é takes", "--avoid", "é takes/b.wav@1-2")[16:]).session
    assert f'["{folder / "a.wav"}", "{folder / "b.wav"}"]' in text
    assert f'source = "{folder / "b.wav"}"' in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("reel.toml -o a.vstpreset --track Aer", "Did you mean 'Air'?"),
        ("reel.toml -o a.vstpreset --seed 2", "--seed is for recordings"),
        ("reel.toml demo:wind -o a.vstpreset", "not both"),
        ("reel.toml -o a.wav", "Name it a.vstpreset"),
        ("reel.toml -o mine.vstpreset", "--force"),
        ("reel.toml -o a.vstpreset --start soon", "--start"),
        ("gone.toml -o a.vstpreset", "does not exist"),
        ("gone.wav -o a.vstpreset", "does not exist"),
        ("demo:wind -o a.vstpreset --track Air", "--track is for a session"),
        ("demo:wind -o a.vstpreset --method wavelet", "too slow"),
    ],
)
def test_a_preset_that_could_not_play_is_refused(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(written(tmp_path).parent)
    (tmp_path / "mine.vstpreset").write_text("someone's own")
    assert main(["preset", *arguments.split()]) == 1
    assert words in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"reel.toml", "mine.vstpreset"}
