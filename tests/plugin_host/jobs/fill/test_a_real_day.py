"""--max-gap, --channel, --tone-from, many takes, and the order of the list."""

import numpy as np
import pytest
import soundfile

from plugin_host.cli.main import main
from tests.plugin_host.jobs.fill.test_fill_command import markers, read, write
from tests.support import grainwalk
from tests.synth_core.room_tone.takes import RATE, assert_matches, holed, part, room
from tests.synth_core.room_tone.test_edits import LOUD, cut, line


@pytest.fixture
def fill(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words, expect=0):
        status = main(["fill", *words.split()])
        printed = "".join(capsys.readouterr())
        assert status == expect, printed
        return printed

    return run


def test_long_gaps_are_listed_with_their_cure_and_max_gap_leaves_them(fill):
    write("in.wav", holed(room(24), (0, 8), (12, 14), (18, 19)))
    printed = fill("in.wav -o out.wav")
    assert "too: 0:00-0:08 (8 s). If" in printed
    assert "--max-gap 5" in printed
    assert "Long silences" not in fill("in.wav -o out.wav --max-gap 2s")
    assert not part(read("out.wav"), 0, 8).any()
    assert [name for *_, name in markers("out.wav")] == [
        "Left: longer than --max-gap",
        *["Filled: woven"] * 2,
    ]


def test_channel_replaces_a_rustle_on_the_lavalier_and_leaves_the_boom(fill):
    background = np.vstack([room(10, channels=1), room(10, channels=1, seed=1, pole=0)])
    audio = background.copy()
    part(audio[1], 4.1, 4.9)[:] *= 30
    part(audio[0], 7, 8)[:] = 0
    write("in.wav", audio)
    assert "Filled (channel 2)" in fill("in.wav -o out.wav --hole 4-5 --channel 2")
    assert np.array_equal(read("out.wav")[0], read("in.wav")[0])
    assert_matches(read("out.wav")[1:], background[1:], 4, 5)


def test_channel_chooses_whose_silence_is_filled(fill):
    write("in.wav", holed(room(8, channels=3), (3, 4)))
    fill("in.wav -o out.wav --channel 1 --channel 3")
    assert part(read("out.wav"), 3, 4).any(axis=1).tolist() == [True, False, True]


def test_tone_from_a_folder_at_another_rate_gives_a_tone_track_for_two_clips(fill, tmp_path):
    parts, (gap,) = cut(line(2, **LOUD), line(4, **LOUD))
    write("in.wav", parts.sum(axis=0))
    (tmp_path / "wild").mkdir()
    soundfile.write("wild/room.wav", room(6, channels=1, rate=48000, pole=0.8).T, 48000, "PCM_24")
    (tmp_path / "wild/broken.wav").write_text("no audio")
    printed = fill("in.wav -o out.wav --tone-from wild --tone-only")
    assert "woven, with tone from room.wav" in printed
    assert "Skipped: " in printed
    assert_matches(read("out.wav"), room(5, **LOUD), *gap)
    assert not holed(read("out.wav"), (gap[0] - 0.05, gap[1] + 0.05)).any()


def test_many_takes_go_into_a_folder_and_a_bad_one_stops_no_other(fill, tmp_path):
    write("a.wav", holed(room(6), (2, 3)))
    (tmp_path / "b.wav").write_text("no audio")
    write("c.flac", holed(room(6, seed=1), (3, 4)))
    write("wild.wav", room(4, seed=2))
    words = "a.wav b.wav missing.wav c.flac -o day --tone-from wild.wav"
    done = grainwalk("fill", *words.split(), cwd=tmp_path, expect=1)
    assert "2 of 4 takes failed: b.wav, missing.wav" in done.stderr
    assert sorted(path.name for path in (tmp_path / "day").iterdir()) == ["a.wav", "c.wav"]
    fill("c.flac -o alone/ --tone-from wild.wav")
    assert np.array_equal(read("day/c.wav"), read("alone/c.wav"))


def test_the_worst_fill_is_listed_first(fill):
    rng = np.random.default_rng(0)
    spread = np.repeat([0, 0.25, 0.5], 20) * rng.uniform(-1, 1, 60)
    audio = room(60) * np.repeat(10**spread, RATE).astype("f4")
    write("in.wav", holed(audio, (8, 9), (16, 17), (30, 31), (40, 41), (50, 51)))
    lines = fill("in.wav -o out.wav").splitlines()[:-1]
    out_db = [int(it.split("may be ")[1].split()[0]) if "Doubtful" in it else 0 for it in lines]
    assert out_db == sorted(out_db, reverse=True)
    assert out_db[0] > out_db[-1] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("in.wav -o out.wav --channel 3", "has 2 channel(s)"),
        ("in.wav -o out.wav --channel 0", "Count from 1"),
        ("in.wav -o out.wav --channel boom", "'boom' is not a channel"),
        ("half.wav -o out.wav --channel 2", "silent throughout. Choose from 1"),
        ("in.wav -o out.wav --max-gap soon", "--max-gap: "),
        ("in.wav -o out.wav --max-gap 0", "would leave every gap"),
        ("in.wav -o out.wav --max-gap 1 --hole 1-2", "is filled whole"),
        ("in.wav -o out.wav --tone-from gone.wav", "--tone-from: gone.wav does not exist"),
        ("in.wav -o out.wav --tone-from silent.wav", "has no clean room tone"),
        ("in.wav -o half.wav --tone-from half.wav --force", "is one of the sources"),
        ("in.wav half.wav -o out.wav", "need a folder"),
        ("in.wav in.flac -o out", "would both be written as"),
        ("in.wav -o . --force", "is one of the sources"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(fill, tmp_path, words, message):
    for name, gains in (("in.wav", 1), ("in.flac", 1), ("half.wav", [[1], [0]]), ("silent.wav", 0)):
        write(name, room(3) * np.array(gains))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in fill(words, expect=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
