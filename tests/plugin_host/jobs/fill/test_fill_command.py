import struct
import subprocess

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from wavinfo import WavInfoReader

from plugin_host.base.layout import layout_named
from plugin_host.base.timecode import frame_rate
from plugin_host.cli.main import main
from plugin_host.media.bwf import BwfWriter, Marker
from plugin_host.media.riff import list_chunks, read_chunk
from tests.support import grainwalk, program, shared
from tests.synth_core.room_tone.takes import LEVEL, RATE, assert_matches, holed, part, room, take

MARGIN = RATE // 20


@pytest.fixture
def fill(tmp_path, monkeypatch, capsys):
    """Run the command in `tmp_path`, writing out.wav, and return all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(source, *flags, expect=0):
        status = main(["fill", str(source), "-o", "out.wav", *flags])
        printed = "".join(capsys.readouterr())
        assert status == expect, printed
        return printed

    return run


def read(path):
    return soundfile.read(path, always_2d=True)[0].T


def write(path, audio, subtype="PCM_24", **how):
    soundfile.write(path, audio.T, RATE, subtype, **how)
    return path


def write_stamped(path, audio):
    """A Broadcast WAV at 10:00:00:00, 25 fps, with one marker."""
    stamp = {"time_reference": 36000 * RATE, "frame_rate": frame_rate(25)}
    layout, slate = layout_named("stereo"), Marker("Slate", 100, 50)
    with BwfWriter(path, sample_rate=RATE, layout=layout, markers=[slate], **stamp) as writer:
        writer.write(audio)
    return path


def markers(path):
    cues = WavInfoReader(str(path), info_encoding="utf-8").cues
    return [
        (sample, cues.range(number), cues.label_and_note(number)[0])
        for number, sample in cues.each_cue()
    ]


def changed_samples(first, second):
    return np.flatnonzero((read(first) != read(second)).any(axis=0))


def assert_changed_only(first, second, start, stop, margin=MARGIN):
    changed = changed_samples(first, second)
    assert start - margin <= changed[0] <= start + margin / 10
    assert stop - margin / 10 <= changed[-1] < stop + margin


def test_a_take_is_filled_and_extended_by_the_real_command(tmp_path):
    spoken = take(room(30))
    source = write(tmp_path / "scène [1].wav", holed(spoken.audio, (10, 12.5)))
    done = grainwalk("fill", source, "-o", tmp_path / "out.wav")
    assert "0:10-0:12.5" in done.stdout
    assert_matches(read(tmp_path / "out.wav"), spoken.room, 10, 12.5)
    assert markers(tmp_path / "out.wav") == [(10 * RATE, 2.5 * RATE, "Filled: woven")]
    grainwalk("extend", source, "--tone-only", "-d", 60, "-o", tmp_path / "bed.wav")
    bed = read(tmp_path / "bed.wav")
    assert_matches(bed, spoken.room, 0, 60)
    assert np.abs(bed).max() < 6 * LEVEL


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64", "W64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_every_bit_beyond_50_ms_of_a_hole_is_kept(fill, container, subtype):
    background = room(6, channels=3, level=0.05).astype(float)[:, :-1] * np.pi / 3
    source = write("in.wav", holed(background, (2, 3)), subtype, format=container)
    fill(source)
    before, after = soundfile.info(source), soundfile.info("out.wav")
    assert (after.subtype, after.frames, after.channels) == (subtype, before.frames, 3)
    assert_changed_only(source, "out.wav", 2 * RATE, 3 * RATE)
    assert_matches(read("out.wav"), background, 2, 3)


@pytest.mark.parametrize(
    ("name", "subtype", "endian"),
    [("in.flac", "PCM_24", "FILE"), ("in.aiff", "PCM_16", "FILE"), ("in.wav", "FLOAT", "BIG")],
)
def test_other_formats_become_a_wav_of_the_same_samples(fill, name, subtype, endian):
    source = write(name, holed(room(6), (2, 3)), subtype, endian=endian)
    fill(source)
    assert soundfile.info("out.wav").subtype == subtype
    assert_changed_only(source, "out.wav", 2 * RATE, 3 * RATE)


@pytest.mark.filterwarnings("ignore")
def test_real_files_keep_every_chunk_and_marker(fill, tmp_path):
    output, tried = tmp_path / "out.wav", 0
    for source in sorted(shared("formats/wav").iterdir()):
        if not read(source).any():
            assert "is silent" in fill(source, expect=1)
            continue
        fill(source, "--hole", "0.4-0.5")
        tried += 1
        old, new = list_chunks(source), list_chunks(output)
        for chunk in old:
            if chunk.name not in (b"data", b"ds64", b"cue ", b"LIST", b"list"):
                assert read_chunk(output, new, chunk.name) == read_chunk(source, old, chunk.name)
        assert read_chunk(source, old, b"cue ")[4:] in read_chunk(output, new, b"cue ")
        seconds = changed_samples(source, output) / soundfile.info(source).samplerate
        assert ((seconds >= 0.35) & (seconds < 0.55)).all()
        if source.name.startswith("izotope"):
            assert markers(output)[:3] == markers(source)
    assert tried >= 8


def test_old_markers_stay_and_ffprobe_sees_the_new_ones(fill):
    source = write_stamped("in.wav", holed(room(6), (2, 3)))
    assert "10:00:02:00" in fill(source)
    assert markers("out.wav") == [(100, 50, "Slate"), (2 * RATE, RATE, "Filled: woven")]
    command = [program("ffprobe"), "-v", "error", "-show_chapters", "out.wav"]
    chapters = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "title=Slate" in chapters
    assert "title=Filled: woven" in chapters


def test_tone_only_is_the_same_fill_on_silence_at_the_same_timecode(fill):
    source = write_stamped("in.wav", holed(take(room(20)).audio, (8, 10)))
    fill(source)
    whole = read("out.wav")
    fill(source, "--tone-only")
    tone = read("out.wav")
    assert np.array_equal(part(tone, 8, 10), part(whole, 8, 10))
    assert not holed(tone, (7.95, 10.05)).any()
    assert np.abs(tone).max() < 6 * LEVEL
    assert WavInfoReader("out.wav").bext.time_reference == 36000 * RATE


@pytest.mark.parametrize(
    ("flags", "labels"),
    [
        (["--hole", "2-3"], ""),
        (["--hole", "0:02-2.6", "--hole", "2500ms-3s"], ""),
        (["--hole", "10:00:02:00-10:00:03:00"], ""),
        (["--labels", "holes.txt"], "2.000000\t3.000000\tcough\n"),
        (["--labels", "holes.txt"], "name,start,end\ncough,10:00:02:00,10:00:03:00\n"),
    ],
)
def test_a_named_range_is_replaced_and_other_silence_is_left(fill, tmp_path, flags, labels):
    background = room(8)
    audio = holed(background, (6, 7))
    part(audio, 2.1, 2.9)[:] *= 30
    (tmp_path / "holes.txt").write_text(labels)
    printed = fill(write_stamped("in.wav", audio), *flags)
    assert "1 filled, 1 left" in printed
    assert_changed_only("in.wav", "out.wav", 2 * RATE, 3 * RATE)
    assert_matches(read("out.wav"), background, 2, 3)


def test_a_hole_with_no_tone_is_left_marked_and_warned_of(fill):
    printed = fill(write("in.wav", holed(room(6), (2, 3))), "--avoid", "0-6")
    assert "warning: 1 hole(s) are left" in printed
    assert markers("out.wav") == [(2 * RATE, RATE, "Left: no clean room tone")]
    assert not len(changed_samples("in.wav", "out.wav"))


def test_a_dropout_is_marked_as_doubtful_and_not_touched(fill):
    audio = room(8)
    part(audio[1], 4, 5)[:] /= 50
    fill(write("in.wav", audio))
    ((_, _, name),) = markers("out.wav")
    assert name.startswith("Doubtful (channel 2): not filled")
    assert not len(changed_samples("in.wav", "out.wav"))


def test_a_take_without_holes_says_how_to_name_some(fill):
    assert "no digital silence" in fill(write("in.wav", room(3)))


def test_a_header_that_was_never_finished_and_a_stray_nan_are_mended(fill, tmp_path):
    audio = holed(room(6), (2, 3))
    audio[0, 1000] = np.nan
    contents = bytearray((tmp_path / write("in.wav", audio, "FLOAT")).read_bytes())
    for offset in (4, contents.index(b"data") + 4):
        struct.pack_into("<I", contents, offset, 0)
    (tmp_path / "in.wav").write_bytes(contents)
    assert "repaired" in fill("in.wav")
    result = read("out.wav")
    assert np.isfinite(result).all()
    assert np.array_equal(part(result, 3.05, 6), part(audio, 3.05, 6))


@pytest.mark.parametrize(
    ("flags", "labels", "message"),
    [
        (["--hole", "3"], "", "--hole: '3' is not a range"),
        (["--hole", "3-2"], "", "must end after it starts"),
        (["--avoid", "70-80"], "", "lies outside the take, which lasts 0:03"),
        (["--hole", "00:00:01:00-00:00:02:00"], "", "needs a frame rate"),
        (["--labels", "holes.txt"], "1.0\t1.0\tclick\n", "holds only points"),
        (["--labels", "holes.txt"], "50.0\t51.0\tlate\n", "lies outside the take"),
        (["--labels", "missing.txt"], "", "missing.txt"),
        (["-o", "in.wav", "--force"], "", "is one of the sources"),
        (["-o", "out.mp3"], "", "Name it out.wav"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(fill, tmp_path, flags, labels, message):
    (tmp_path / "holes.txt").write_text(labels)
    assert message in fill(write("in.wav", room(3)), *flags, expect=1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["holes.txt", "in.wav"]


def test_the_clips_of_an_edl_are_not_taken_for_holes(fill):
    edl = str(shared("formats/edl/25fps.edl"))
    assert "holds only clips" in fill(
        write("in.wav", room(3)), "--labels", edl, "--fps", "25", expect=1
    )


def test_someone_elses_file_is_replaced_only_by_force(fill, tmp_path):
    (tmp_path / "out.wav").write_text("a day's work")
    source = write("in.wav", holed(room(6), (2, 3)))
    assert "--force" in fill(source, expect=1)
    assert "1 filled" in fill(source, "--force")


def test_a_session_texture_can_be_the_tone_of_a_take(tmp_path):
    spoken = take(room(20))
    write(tmp_path / "take.wav", spoken.audio)
    (tmp_path / "reel.toml").write_text(
        f'format = 1\nsample_rate = {RATE}\n[textures.set]\nsources = ["take.wav"]\n'
        'tone_only = true\n[[tracks]]\nname = "Tone"\n'
        '[[tracks.scenes]]\nname = "Kitchen"\ntexture = "set"\nstart = 0\nend = 40\n'
    )
    grainwalk("render", tmp_path / "reel.toml", "-o", tmp_path / "reel")
    stem = read(tmp_path / "reel/stems/Tone.wav")
    assert_matches(stem, spoken.room, 0, 40)
    assert np.abs(stem).max() < 6 * LEVEL


@given(st.lists(st.tuples(st.integers(-200, 1700), st.integers(0, 255)), min_size=1, max_size=6))
def test_damaged_metadata_gives_a_readable_file_or_a_message(tmp_path_factory, damage):
    folder = tmp_path_factory.mktemp("damaged")
    source = write_stamped(folder / "in.wav", holed(room(1), (0.5, 0.6)))
    contents = bytearray(source.read_bytes())
    for offset, value in damage:
        contents[offset] = value
    source.write_bytes(contents)
    if main(["fill", str(source), "-o", str(folder / "out.wav")]) == 0:
        assert soundfile.info(folder / "out.wav").frames > 0
    else:
        assert not (folder / "out.wav").exists()


def test_24_bits_padded_to_four_bytes_keep_their_length_and_samples(fill, tmp_path):
    source = write(tmp_path / "in.wav", holed(room(6), (2, 3)), "PCM_32")
    contents = bytearray(source.read_bytes())
    struct.pack_into("<H", contents, contents.index(b"fmt ") + 22, 24)
    source.write_bytes(contents)
    assert "24 bits in 4 bytes" in fill(source)
    np.testing.assert_allclose(read("out.wav")[:, :RATE], read(source)[:, :RATE], atol=1e-7)
    assert read("out.wav").shape == (2, 6 * RATE)


def test_a_region_shorter_than_a_sample_is_ignored_like_a_point(fill, tmp_path):
    (tmp_path / "holes.txt").write_text("1.000001\t1.000002\tslip\n2\t3\tcough\n")
    printed = fill(write("in.wav", room(6)), "--labels", "holes.txt")
    assert "1 label(s) of holes.txt" in printed
    assert [marker[:2] for marker in markers("out.wav")] == [(2 * RATE, RATE)]
