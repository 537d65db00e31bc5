"""What other programs' files say of their channels: masks, names, families and tracks."""

import struct
import subprocess

import numpy as np
import pytest

from plugin_host.base.layout import LAYOUTS
from plugin_host.media.bwf import BwfWriter
from plugin_host.media.channel_files import wav_names
from plugin_host.media.read import decode, read_audio, read_header
from plugin_host.media.riff import list_chunks, pack_chunk, read_chunk
from plugin_host.media.sources import find_sources
from synth_core.errors import GrainwalkWarning
from tests.recordings import RATE, noise, save
from tests.support import program, shared

pytestmark = pytest.mark.filterwarnings("error")
HALF_POWER = np.sqrt(0.5)


def wav(path, audio, mask=0, names=(), functions=(), family="", first=1, stamp=0):
    channels = len(audio)
    shape = struct.pack("<HHIIHH", 0xFFFE, channels, RATE, RATE * 4 * channels, 4 * channels, 32)
    fmt = shape + struct.pack("<HHII", 22, 32, mask, 3) + bytes.fromhex("00001000800000aa00389b71")
    tag = "FUNCTION" if functions else "NAME"
    tracks = "".join(
        f"<TRACK><CHANNEL_INDEX>{first + n}</CHANNEL_INDEX><{tag}>{label}</{tag}></TRACK>"
        for n, label in enumerate(functions or names)
    )
    files = f"<TOTAL_FILES>2</TOTAL_FILES><FAMILY_UID>{family}</FAMILY_UID>"
    chunks = {
        b"bext": struct.pack("<338xQ256x", stamp),
        b"fmt ": fmt,
        b"iXML": f"<BWFXML>{files}{tracks}</BWFXML>".encode(),
        b"data": audio.T.tobytes(),
    }
    body = b"".join(pack_chunk(*each) for each in chunks.items())
    path.write_bytes(pack_chunk(b"RIFF", b"WAVE" + body))
    return path


def mask_of(path):
    return int.from_bytes(read_chunk(path, list_chunks(path), b"fmt ")[20:24], "little")


def written_again(path, folder):
    file = read_audio(path)
    with BwfWriter(folder / "again.wav", sample_rate=RATE, layout=file.layout) as writer:
        writer.write(file.audio)
    return folder / "again.wav"


def takes_in(folder):
    return find_sources(["."], folder).takes


def whole(take):
    return decode(take, RATE, take.layout)


@pytest.mark.parametrize(
    ("channels", "mask", "names", "layout"),
    [
        (7, 0x13F, "L R C LFE Ls Rs Cs", "6.1"),
        (7, 0x70F, "L R C LFE Cs Ls Rs", "6.1"),
        (6, 0x60F, "Left Right Centre Sub Ls Rs", "5.1"),
        (8, 0xFF, "L R C LFE Ls Rs Lc Rc", "L R C LFE Ls Rs Lc Rc"),
        (8, 0x63F, "L R C LFE Ls Rs Sl Sr", "7.1"),
        (4, 0x107, "L R C S", "lcrs"),
        (10, 0x63F, "L R C LFE Ls Rs Sl Sr Tsl Tsr", "7.1.2"),
        (10, 0x63F, "", "7.1 + 2"),
        (8, 0x3F, "L R C LFE Ls Rs Boom Lav", "5.1 + 2"),
        (4, 0x3, "", "4 channels"),
    ],
)
def test_the_mask_that_came_in_is_written_back(tmp_path, channels, mask, names, layout):
    path = wav(tmp_path / "a.wav", noise(0.01, channels), mask, names.split())
    again = written_again(path, tmp_path)
    assert (read_header(path).layout.name, mask_of(again)) == (layout, mask)
    assert read_header(again).layout == read_header(path).layout


@pytest.mark.parametrize(
    ("name", "layout"),
    [("formats/wav/nuendo-7.1.2.wav", "7.1.2"), ("cases/real/nuendo-7.0.2.wav", "7.0.2")],
)
def test_nuendos_tops_go_back_as_nuendo_wrote_them(tmp_path, name, layout):
    path = shared(name)
    again = written_again(path, tmp_path)
    assert read_header(path).layout.channel_names == LAYOUTS[layout].channel_names
    assert mask_of(again) == mask_of(path)
    assert read_header(again).notes.functions[-4:] == read_header(path).notes.functions[-4:]


@pytest.mark.parametrize(
    ("names", "to_stereo"),
    [
        (["Mid", "Side"], HALF_POWER * np.array([[1, 1], [1, -1]])),
        (["MKH50 MID", "MKH30 SIDE"], HALF_POWER * np.array([[1, 1], [1, -1]])),
        (["MS-M", "MS-S"], HALF_POWER * np.array([[1, 1], [1, -1]])),
        (["MKH50 M", "MKH30 S"], HALF_POWER * np.array([[1, 1], [1, -1]])),
        (["Ch1 W", "Ch2 Y", "Ch3 Z", "Ch4 X"], [[0.5, 0.5, 0, 0], [0.5, -0.5, 0, 0]]),
        (["Side", "Mid"], HALF_POWER * np.array([[1, 1], [-1, 1]])),
        (["Right", "Left"], [[0, 1], [1, 0]]),
        (["Boom M", "Lav S"], np.eye(2)),
        (["W", "Y", "Z", "X"], [[0.5, 0.5, 0, 0], [0.5, -0.5, 0, 0]]),
        (
            ["Ambeo W", "Ambeo X", "Ambeo Y", "Ambeo Z"],
            [[HALF_POWER, 0, s, 0] for s in (0.5, -0.5)],
        ),
        (["L", "C", "R", "S"], [[1, HALF_POWER, 0, 0.5], [0, HALF_POWER, 1, 0.5]]),
    ],
)
def test_names_decide_how_channels_are_heard_whatever_the_mask(tmp_path, names, to_stereo):
    habit = {2: 0x3, 4: 0x33}[len(names)]
    path = wav(tmp_path / "a.wav", np.eye(len(names), dtype="f4") / 2, habit, names)
    for file in (path, written_again(path, tmp_path)):
        heard = 2 * decode(read_header(file), RATE, LAYOUTS["stereo"])
        np.testing.assert_allclose(heard, to_stereo, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        (b"bext", b"sSPEED=025.000-ND\r\nsTRK3=Mid\r\nsTRK4=Side\r\n".ljust(602, b"\0")),
        (b"iXML", "<TRACK><NAME>Mid</NAME></TRACK><TRACK><NAME>Side</NAME>".encode("utf-16")),
    ],
    ids=["bext", "utf-16"],
)
def test_names_are_found_wherever_a_recorder_puts_them(tmp_path, name, contents):
    path = save(tmp_path / "a.wav", noise(0.01))
    path.write_bytes(pack_chunk(b"RIFF", path.read_bytes()[8:] + pack_chunk(name, contents)))
    assert read_header(path).layout.name == "mid/side"


def test_ixmls_top_centre_is_at_the_front(tmp_path):
    functions = [f"{name}-GENERIC" for name in ("L", "R", "VoG", "Tc")]
    path = wav(tmp_path / "a.wav", noise(0.01, 4), functions=functions)
    assert read_header(path).layout.mask == 0x2803


def test_a_partial_mask_places_the_channels_that_it_names(tmp_path):
    header = read_header(wav(tmp_path / "a.wav", np.eye(8, dtype="f4"), 0x3F))
    with pytest.warns(GrainwalkWarning, match="does not label its last 2"):
        heard = decode(header, RATE, LAYOUTS["5.1"])
    np.testing.assert_allclose(heard, np.hstack([np.eye(6), HALF_POWER * np.eye(6, 2)]), atol=1e-6)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_every_set_that_we_write_is_read_back_whole(tmp_path, layout):
    audio = noise(0.5, layout.channels)
    for name, row in zip(wav_names("Air", layout, split_mono=True), audio, strict=True):
        save(tmp_path / name, row[None])
    (take,) = takes_in(tmp_path)
    assert take.layout == layout
    np.testing.assert_array_equal(whole(take), audio)


@pytest.mark.parametrize(
    ("labels", "layout"),
    [("Lo,Ro", "stereo"), ("Left,Right,Center,LFE,Left Surround,Right Surround", "5.1")],
)
def test_a_set_may_spell_its_speakers_otherwise(tmp_path, labels, layout):
    audio = noise(0.5, LAYOUTS[layout].channels)
    for label, row in zip(labels.split(","), audio, strict=True):
        save(tmp_path / f"Air {label}.wav", row[None])
    (take,) = takes_in(tmp_path)
    assert take.layout.name == layout
    np.testing.assert_array_equal(whole(take), audio)


@pytest.mark.parametrize("family", ["F8", ""])
def test_a_recorders_take_is_joined_without_its_safety_tracks(tmp_path, family):
    audio = noise(0.5, 5)
    tracks = [("L_R", 1, 2), ("1", 3, 1), ("3_4", 5, 2), ("1_D", 5, 1), ("3_4_D", 7, 2)]
    done = 0
    for track, first, count in tracks:
        rows = noise(0.5, count, seed=1) if "D" in track else audio[done : done + count]
        names = [f"Mic {first + n}" for n in range(count)]
        wav(tmp_path / f"T001_Tr{track}.WAV", rows, 0, names, (), family, first, stamp=99)
        done += count
    with pytest.warns(GrainwalkWarning, match=r"safety.*Tr1_D\.WAV and T001_Tr3_4_D\.WAV"):
        (take,) = takes_in(tmp_path)
    np.testing.assert_array_equal(whole(take), audio)
    assert len(take.other_files) == 4


@pytest.mark.parametrize(
    ("names", "layout"), [(["Mid", "Side"], "mid/side"), (["W", "Y", "Z", "X"], "ambisonic")]
)
def test_a_family_takes_its_layout_from_its_tracks_names(tmp_path, names, layout):
    audio = noise(0.5, len(names))
    for n, name in enumerate(names):
        wav(tmp_path / f"a_{name}.wav", audio[n : n + 1], 0, [name], family="A", first=n + 1)
    wav(tmp_path / "z.wav", audio[:1], 0, [f"{names[0]} safety"], family="A", first=9)
    with pytest.warns(GrainwalkWarning, match=r"safety.*z\.wav"):
        (take,) = takes_in(tmp_path)
    assert take.layout.name == layout
    np.testing.assert_array_equal(whole(take), audio)


def test_a_take_that_goes_on_in_further_files_is_played_in_turn(tmp_path):
    for part, stamp in enumerate((100, 100 + RATE // 2)):
        for track in (1, 2):
            path = tmp_path / f"a{part}_{track}.wav"
            wav(path, noise(0.5, 1), 0, [f"Mic {track}"], family="A", first=track, stamp=stamp)
    assert [take.layout.name for take in takes_in(tmp_path)] == ["stereo", "stereo"]


@pytest.mark.parametrize(
    ("stems", "channels", "notes"),
    [
        (["a.L", "a.C"], 1, {}),
        (["a.L", "a.R", "a.Odd"], 1, {}),
        (["a_W", "a_X", "a_Y"], 1, {}),
        (["a_L_01", "a_R_01"], 1, {}),
        (["windL", "windR"], 1, {}),
        (["a_FLU", "a_FRD", "a_BLD", "a_BRU"], 1, {}),
        (["a front", "a rear"], 2, {}),
        (["a_01_L", "a_02_R", "a_03_C"], 1, {}),
        (["a_Boom", "a_Lav1"], 1, {}),
        (["ZOOM0001MS", "ZOOM0001XY"], 2, {}),
        (["4CH000I", "4CH000M"], 2, {"stamp": 123_456}),
        (["a", "a copy"], 1, {"family": "A", "names": ["Boom"]}),
        ([f"a_Tr{n}" for n in range(1, 18)], 1, {}),
    ],
)
def test_what_looks_like_one_take_and_is_not_joined_is_pointed_out(
    tmp_path, stems, channels, notes
):
    for stem in stems:
        wav(tmp_path / f"{stem}.wav", noise(0.5, channels), **notes)
    with pytest.warns(GrainwalkWarning, match="look like the channels of one take") as caught:
        assert len(takes_in(tmp_path)) > 1
    assert len(caught) == 1


def test_files_of_one_odd_length_look_like_one_take_unless_their_stamps_differ(tmp_path):
    for number in (1, 2):
        wav(tmp_path / f"a_{number}.wav", noise(0.6013, 1))
    with pytest.warns(GrainwalkWarning, match="look like the channels of one take"):
        assert len(takes_in(tmp_path)) == 2
    for number in (1, 2):
        wav(tmp_path / f"a_{number}.wav", noise(0.6013, 1), stamp=number)
    assert len(takes_in(tmp_path)) == 2


def test_takes_that_are_only_of_one_length_pass_without_a_word(tmp_path):
    for stamp, stem in enumerate(["Rain A.L", "Rain A.R", "Rain C.L", "Rain C.R", "x 1", "x 2"]):
        wav(tmp_path / f"{stem}.wav", noise(0.5, 1), stamp=stamp)
    assert len(takes_in(tmp_path)) == 4


def camera_file(path, audio, *options):
    """Each channel as a mono track, beside a picture."""
    command = [program("ffmpeg"), "-v", "error", "-f", "lavfi", "-i", "color=s=64x64:r=25:d=1"]
    for index, row in enumerate(audio):
        command += ["-i", save(path.with_name(f"{index}.wav"), row[None])]
    maps = [word for index in range(len(audio) + 1) for word in ("-map", str(index))]
    subprocess.run([*command, *maps, "-c:v", "mpeg2video", *options, path], check=True)
    return path


@pytest.mark.parametrize(("name", "channels"), [("a.mxf", 2), ("a.mxf", 8), ("a.mov", 4)])
def test_all_the_mono_tracks_of_a_camera_file_are_its_channels(tmp_path, name, channels):
    audio = noise(1, channels)
    path = camera_file(tmp_path / name, audio, "-c:a", "pcm_s24le")
    np.testing.assert_array_equal(read_audio(path).audio, audio)


def test_tracks_that_name_their_speakers_keep_their_order(tmp_path):
    audio = noise(1, 3)
    labels = [(f"-filter:a:{n}", f"pan={to}|c0=c0") for n, to in enumerate(("FL", "FC", "FR"))]
    path = camera_file(tmp_path / "a.mov", audio, "-c:a", "pcm_s24le", *sum(labels, ()))
    assert read_audio(path).layout.channel_names == ("L", "C", "R")
    np.testing.assert_array_equal(read_audio(path).audio, audio)


def test_a_track_that_is_left_out_is_mentioned(tmp_path):
    path = camera_file(tmp_path / "a.mov", noise(1), "-c:a", "alac")
    with pytest.warns(GrainwalkWarning, match="2 sound tracks, and 1 of them"):
        np.testing.assert_array_equal(read_audio(path).audio, noise(1)[:1])


@pytest.mark.parametrize(("name", "mask"), [("a.flac", 0x137), ("a.wv", 0x13F), ("a.wv", 0x60F)])
def test_other_formats_give_their_masks_too(tmp_path, name, mask):
    source = wav(tmp_path / "a.wav", noise(0.1, mask.bit_count()), mask)
    subprocess.run([program("ffmpeg"), "-v", "error", "-i", source, tmp_path / name], check=True)
    assert read_header(tmp_path / name).layout.mask == mask
