import re
import shlex
import subprocess
import sys
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from wavinfo import WavInfoReader

from plugin_host.cli import analyze, extend
from plugin_host.cli.main import main
from plugin_host.media.read import read_audio
from plugin_host.media.textures import TextureSpec, load_texture
from synth_core.voice import Voice
from tests.recordings import RATE, level_db, load, noise, save, tone
from tests.support import shared

EDGE = RATE // 200


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "in.wav", noise(6))
    return tmp_path


def run(arguments, output="out.wav"):
    assert main(["extend", *shlex.split(arguments), "-o", output]) == 0
    return load(output)


def save_midi(path, *timed):
    """Each message with its time in whole seconds."""
    file = mido.MidiFile(ticks_per_beat=1)
    track, before = file.add_track(), 0
    for seconds, message in timed:
        track.append(message.copy(time=2 * (seconds - before)))
        before = seconds
    file.save(path)


def save_swell(path):
    """Noise that holds, rises by 24 dB, and holds again."""
    rise_db = np.clip(np.linspace(-12, 36, 24 * RATE), 0, 24)
    save(path, noise(24, 1) * 10 ** ((rise_db - 24) / 20))


def test_the_file_holds_the_voices_own_samples_between_two_short_fades(folder, capsys):
    audio = run("in.wav -d 20 --seed 3")
    expected = Voice(load_texture(TextureSpec(("in.wav",), folder)), seed=3).render(20 * RATE)
    np.testing.assert_array_equal(
        audio[:, EDGE:-EDGE], np.rint(expected * 2**23)[:, EDGE:-EDGE] / 2**23
    )
    assert not audio[:, [0, -1]].any()
    assert level_db(audio) == pytest.approx(-20, abs=0.2)
    assert capsys.readouterr() == ("Wrote out.wav: 0:20, stereo, 48 kHz, 24-bit\n", "")
    assert {path.name for path in folder.iterdir()} == {"in.wav", "out.wav"}


def test_a_24_bit_source_is_played_bit_for_bit():
    audio = run("in.wav -d 1 --start-from 2")
    np.testing.assert_array_equal(audio[:, EDGE:9600], noise(6)[:, 2 * RATE :][:, EDGE:9600])


def test_a_seed_repeats_its_take_and_another_does_not():
    first, again, other = (run(f"in.wav -d 5 --seed {seed}") for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("flags", "samples"),
    [
        ("-d 0.001", 48),
        ("-d 1.5s", 72_000),
        ("-d 0:03", 144_000),
        ("-d 00:00:01:00 --fps 23.976", 48_048),
    ],
)
def test_the_length_is_exact(flags, samples):
    assert run(f"in.wav {flags}").shape == (2, samples)


@pytest.mark.parametrize(
    ("fps", "stamp"), [("23.976", 172_972_800), ("25", 172_800_000), ("29.97df", 172_799_827)]
)
def test_the_file_is_stamped_with_its_timecode(fps, stamp):
    run(f"in.wav -d 1 --timecode 01:00:00:00 --fps {fps}")
    assert WavInfoReader("out.wav").bext.time_reference == stamp


@pytest.mark.parametrize(
    ("flags", "subtype"), [("16", "PCM_16"), ("16 --dither", "PCM_16"), ("float", "FLOAT")]
)
def test_other_depths_can_be_asked_for(flags, subtype):
    run(f"in.wav -d 1 --bits {flags}")
    assert soundfile.info("out.wav").subtype == subtype


@pytest.mark.parametrize(
    ("rate", "channels", "layout"),
    [(8000, 1, "mono"), (44_100, 6, "5.1"), (192_000, 16, "16 channels")],
)
def test_rate_channels_and_level_are_the_sources(folder, rate, channels, layout):
    gains = np.linspace(1, 0.2, channels)[:, None]
    save(folder / "wide.wav", noise(1.5, channels, rate) * gains, rate, format="WAVEX")
    audio, file = run("wide.wav -d 3"), read_audio("out.wav")
    assert (file.sample_rate, file.layout.name) == (rate, layout)
    np.testing.assert_allclose(audio.std(axis=1), 0.1 * gains[:, 0], rtol=0.05)


def test_every_reference_wav_is_extended_or_else_refused_as_silent(capsys):
    for source in shared("formats/wav").iterdir():
        status = main(["extend", str(source), "-d", "12", "-o", "out.wav"])
        before, errors = read_audio(source), capsys.readouterr().err
        if before.audio.any():
            assert status == 0, errors
            assert load("out.wav").shape == (len(before.audio), 12 * before.sample_rate)
        else:
            assert (status, f"{source.name} is silent" in errors) == (1, True)


def test_peaks_over_full_scale_are_reported_in_timecode_and_kept_in_float(folder, capsys):
    save(folder / "hot.wav", noise(8) * 4, subtype="FLOAT")
    run("hot.wav -d 1 --timecode 10:00:00:00 --fps 25")
    assert re.fullmatch(
        r"warning: out\.wav clips at 10:00:00:00 .*float\.\n", capsys.readouterr().err
    )
    assert np.abs(run("hot.wav -d 1 --bits 32")).max() > 1.5


@pytest.mark.parametrize("avoid", ["2-3", "0:02-0:03", "cough.wav@2s-3s"])
def test_nothing_of_an_avoided_range_is_heard(folder, avoid):
    audio = noise(6) / 10
    audio[:, 2 * RATE : 3 * RATE] *= 10
    save(folder / "cough.wav", audio)
    assert np.abs(run(f"cough.wav -d 30 --avoid {avoid}")).max() < 0.07


def test_a_loop_runs_into_its_start_without_a_dip_or_a_step(folder):
    save(folder / "hum.wav", tone(59.93, 8))
    audio = run("hum.wav -d 10 --loopable")[0]
    seam = np.r_[audio[-EDGE:], audio[:EDGE]]
    assert np.abs(np.diff(seam)).max() < 1.5 * np.abs(np.diff(tone(59.93, 1))).max()
    assert np.abs(seam).max() > 0.15
    assert audio[[0, -1]].any()


def test_a_target_is_held_or_drifted_to(folder):
    save_swell(folder / "swell.wav")
    calm, storm = (run(f"swell.wav -d 10 --target loudness={rank}") for rank in ("10%", "90%"))
    drift = run("swell.wav -d 30 --start-from loudness=10% --target loudness=90% --over 24")
    assert level_db(storm) > level_db(calm) + 12
    start, middle, end = (level_db(drift[:, at * RATE :][:, : 2 * RATE]) for at in (0, 11, 28))
    assert start + 4 < middle < end - 4


def test_with_midi_the_samples_are_the_same_until_the_first_message(folder):
    save(folder / "second.wav", noise(6, seed=1))
    save_midi("ride.mid", (4, mido.Message("control_change", control=7, value=0)))
    flags = "in.wav second.wav -d 6 --seed 5 --start-from 1 --target loudness=70% --over 3"
    plain, steered = run(flags), run(f"{flags} --midi ride.mid")
    np.testing.assert_array_equal(steered[:, : 4 * RATE], plain[:, : 4 * RATE])
    assert not steered[:, 5 * RATE :].any()


def test_a_note_picks_one_of_several_recordings(folder):
    save(folder / "soft.wav", noise(6, seed=1) / 10)
    first, second = (mido.Message("note_on", note=number) for number in (36, 37))
    save_midi("cut.mid", (0, first), (8, second))
    audio = run("in.wav soft.wav -d 16 --midi cut.mid")
    assert level_db(audio[:, : 8 * RATE]) == pytest.approx(-20, abs=0.3)
    assert level_db(audio[:, 9 * RATE :]) == pytest.approx(-40, abs=0.3)


@pytest.mark.parametrize("number", [35, 36, 37])
def test_no_note_changes_what_came_before_it(folder, number):
    save(folder / "soft.wav", noise(6, seed=1) / 10)
    save_midi("cut.mid", (8, mido.Message("note_on", note=number)))
    plain, steered = run("in.wav soft.wav -d 10"), run("in.wav soft.wav -d 10 --midi cut.mid")
    np.testing.assert_array_equal(steered[:, : 8 * RATE], plain[:, : 8 * RATE])


@pytest.mark.parametrize("rate", ["48000", "48k", "48 kHz"])
def test_a_library_file_is_converted_to_the_rate_and_channels_asked_for(folder, rate):
    time = np.arange(6 * 96_000) / 96_000
    tones = np.sin(2 * np.pi * np.outer([1000, 30_000], time)).sum(axis=0) / 10
    hiss = np.random.default_rng(0).standard_normal((len(time), 2)) / 1000
    soundfile.write("library.wav", tones[:, None] + hiss, 96_000, "PCM_24")
    flags = ["-d", "8", "-o", "bed.wav", "--rate", rate, "--channels", "mono"]
    assert main(["extend", "library.wav", *flags]) == 0
    audio, written_rate = soundfile.read("bed.wav")
    assert (written_rate, audio.shape) == (48_000, (8 * 48_000,))
    spectrum = np.abs(np.fft.rfft(audio[48_000:96_000]))
    assert spectrum.argmax() == 1000
    assert spectrum[17_990:18_010].max() < spectrum.max() / 1000  # where 30 kHz would fold to


def test_speakers_that_are_left_silent_are_named(capsys):
    assert len(run("in.wav -d 1 --channels 5.1")) == 6
    assert "Ls, Rs silent" in capsys.readouterr().err


def test_midi_that_does_nothing_is_pointed_out(capsys):
    save_midi("tune.mid", (0, mido.Message("note_on", note=100)))
    run("in.wav -d 1 --midi tune.mid")
    assert "tune.mid changes nothing" in capsys.readouterr().err


def test_the_plain_path_imports_no_slow_or_optional_library():
    script = (
        "import sys; from plugin_host.cli.main import main;"
        "assert main('extend in.wav -d 5 -o out.wav'.split()) == 0; print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"pedalboard", "mido", "scipy", "librosa", "matplotlib", "numba"} & set(modules)


def test_a_listed_setting_can_be_set(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["extend", "--list-settings", "descriptor"])
    settings = " ".join(re.findall(r"--set \S+", capsys.readouterr().out))
    assert "--set pitch_weight=1.0" in settings
    flags = "in.wav -d 20 --method descriptor"
    assert np.array_equal(run(f"{flags} {settings}"), run(flags))
    assert not np.array_equal(run(f"{flags} --set pitch_weight=50"), run(flags))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-d soon", "--duration: 'soon' is not a time"),
        ("-d 0", "no time at all"),
        ("-d 25h", "limit is 24 hours"),
        ("--seed 1.5", "whole number"),
        ("--method waeve", "Did you mean 'weave'"),
        ("--method descriptor --set pitch_wieght=1", "Did you mean 'pitch_weight'"),
        ("--set variety", "NAME=VALUE"),
        ("--method weave --variety 3", "from 0 to 1"),
        ("--avoid 12", "FROM-TO"),
        ("--avoid 5-2", "end after it starts"),
        ("--avoid 0-6", "Avoid less"),
        ("--target loudnes=9", "--target: .*Did you mean 'loudness'"),
        ("--target loudness=1%,loudness=2%", "given twice"),
        ("--target like=storm.wav", r"storm\.wav does not exist"),
        ("--start-from 99", r"no place at 99 s"),
        ("--over 5", "Add --target"),
        ("--loopable --midi a.mid", "Leave one of them out"),
        ("--midi in.wav", r"in\.wav cannot be read as MIDI"),
        ("--timecode 01:00:00:00", "needs a frame rate"),
        ("--timecode 01:00:00 --fps 24", "HH:MM:SS:FF"),
        ("--timecode 24:00:00:00 --fps 24", "HH:MM:SS:FF"),
        ("--fps 26", "not a frame rate"),
        ("--bits 32 --dither", "needs no dither"),
        ("-o out.flac", r"Name it out\.wav"),
        ("-o .", r"Name it out\.wav"),
        ("-o in.wav --force", "one of the sources"),
    ],
)
def test_bad_flags_give_one_line_and_leave_nothing(folder, capsys, flags, message):
    assert main(["extend", "in.wav", "-d", "2", "-o", "new/out.wav", *shlex.split(flags)]) == 1
    assert re.fullmatch(f"error: .*{message}.*\n", capsys.readouterr().err)
    assert [path.name for path in folder.iterdir()] == ["in.wav"]


def test_the_recording_that_a_target_is_like_counts_as_a_source(folder, capsys):
    save(folder / "storm.wav", noise(1))
    assert main(shlex.split("extend in.wav -d 1 --target like=storm.wav -o storm.wav --force")) == 1
    assert "one of the sources" in capsys.readouterr().err


def test_a_render_that_cannot_fit_is_refused_before_the_audio_is_read(folder, capsys, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 10**9}))
    save(folder / "silent.wav", noise(1) * 0)
    assert main(shlex.split("extend silent.wav -d 2h -o out.wav")) == 1
    assert "needs 2.1 GB and the disk has 1.0 GB free" in capsys.readouterr().err


@pytest.mark.parametrize("command", [extend, analyze])
def test_the_examples_in_the_help_run(command):
    examples = re.findall("^  grainwalk (.*)", command.EXAMPLES.replace("\\\n", ""), re.MULTILINE)
    assert examples
    for example in examples:
        assert main(shlex.split(example)) == 0, example


def test_variety_changes_the_weave():
    assert not np.array_equal(*(run(f"in.wav -d 60 --variety {value}") for value in (0, 1)))


def test_tone_only_leaves_the_words_out(folder):
    take = noise(12, 1) / 30
    word = sum(tone(140 * n, 1) / n for n in range(1, 12)) * np.hanning(RATE)
    for at in (2, 5, 9):
        take[:, at * RATE : (at + 1) * RATE] += word
    save(folder / "take.wav", take)
    room = run("take.wav -d 30 --tone-only")
    assert level_db(room) == pytest.approx(level_db(take[:, :RATE]), abs=0.5)
    assert np.abs(room).max() < 0.025


def test_into_morphs_evenly_and_leaves_what_comes_before_it():
    save(Path("quiet.wav"), noise(6, seed=1) / 10)
    morphed = run("quiet.wav -d 14 --into in.wav --at 2 --over 10")
    assert np.array_equal(morphed[:, : 2 * RATE], run("quiet.wav -d 14", "a.wav")[:, : 2 * RATE])
    levels = [level_db(second) for second in np.split(morphed, 14, axis=1)]
    assert levels == pytest.approx([-40, -40, *range(-39, -20, 2), -20, -20], abs=0.3)


def test_into_runs_to_the_end_by_default_and_warns_of_lost_channels(capsys):
    save(Path("mono.wav"), noise(6, channels=1, seed=1) / 10)
    morphed = run("mono.wav -d 5 --into in.wav")
    assert len(morphed) == 1
    assert level_db(morphed[:, -RATE // 2 :]) - level_db(morphed[:, : RATE // 2]) > 14
    assert "loses some of its stereo" in capsys.readouterr().err


def test_reach_meets_a_target_beyond_the_recording(capsys):
    assert level_db(run("in.wav -d 4 --target loudness=-32 --reach 15")) == pytest.approx(
        -32, abs=0.3
    )
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("--at 2", "Add --into"),
        ("--into in.wav --at 9", "less than --duration"),
        ("--into in.wav --over 0", "Give one such as 40"),
        ("--into in.wav --loopable", "Leave one of them out"),
        ("--into gone.wav", "--into: "),
        ("--reach 6", "--target loudness=-30"),
        ("--target loudness=-30 --reach 99", "from 0 to 48 dB"),
    ],
)
def test_a_morph_or_reach_that_cannot_be_names_its_cure(flags, cure, capsys):
    assert main(["extend", "in.wav", "-d", "5", "-o", "out.wav", *flags.split()]) != 0
    assert cure in capsys.readouterr().err
