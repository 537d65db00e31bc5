import io
import json
import subprocess
import tracemalloc

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from wavinfo import WavInfoReader

from plugin_host.base.layout import LAYOUTS, from_names, unlabelled
from plugin_host.base.timecode import frame_rate
from plugin_host.media import bwf
from plugin_host.media.bwf import BwfWriter, Marker
from plugin_host.media.read import read_audio
from plugin_host.media.riff import list_chunks, read_chunk
from plugin_host.media.seal import is_untouched
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.recordings import RATE, level_db, load, noise, tone
from tests.support import program, shared

MARKERS = [Marker("Falaise, été", 4800, 9600), Marker("Hut", 100)]


def write(file, audio, *, block=1 << 30, **options):
    options = {"sample_rate": RATE, "layout": unlabelled(len(audio))} | options
    with BwfWriter(file, **options) as writer:
        for start in range(0, audio.shape[1], block):
            writer.write(audio[:, start : start + block])
    return writer


def chunk(path, name):
    return read_chunk(path, list_chunks(path), name)


@pytest.fixture(params=["RIFF", "RF64"])
def stem(request, tmp_path, monkeypatch):
    if request.param == "RF64":
        monkeypatch.setattr(bwf, "MAX_RIFF_BYTES", 100_000)
    path = tmp_path / "stem.wav"
    write(
        path,
        noise(0.5, 6),
        layout=LAYOUTS["5.1"],
        time_reference=5_000_000_000,
        frame_rate=frame_rate("29.97df"),
        markers=MARKERS,
        description="Forêt <&>",
    )
    assert path.read_bytes()[:4] == request.param.encode()
    return path


def test_wavinfo_reads_the_stamp_the_notes_and_the_markers(stem):
    info = WavInfoReader(stem, info_encoding="utf-8")
    assert (info.fmt.channel_count, info.fmt.bits_per_sample, info.data.frame_count) == (
        6,
        24,
        24_000,
    )
    assert (info.bext.time_reference, info.bext.description) == (5_000_000_000, "Foret <&>")
    assert [track.name for track in info.ixml.track_list] == ["L", "R", "C", "LFE", "Ls", "Rs"]
    assert list(info.cues.each_cue()) == [(1, 100), (2, 4800)]
    assert info.cues.label_and_note(1)[0] == "Hut"
    assert info.cues.range(2) == 9600


def test_ffprobe_reads_the_stamp_the_layout_and_the_markers(stem):
    command = [program("ffprobe"), "-v", "warning", "-of", "json", "-show_chapters"]
    done = subprocess.run([*command, "-show_format", "-show_streams", stem], capture_output=True)
    report = json.loads(done.stdout)
    assert done.stderr == b""
    assert report["format"]["tags"]["time_reference"] == "5000000000"
    assert report["streams"][0]["channel_layout"] == "5.1"
    assert report["streams"][0]["duration_ts"] == 24_000
    chapters = [(chapter["start"], chapter["tags"]["title"]) for chapter in report["chapters"]]
    assert chapters == [(100, "Hut"), (4800, "Falaise, été")]


def test_ixml_is_well_formed_and_agrees_with_bext(stem):
    xml = etree.fromstring(chunk(stem, b"iXML"))
    high, low = (
        int(xml.findtext(f"SPEED/TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_{half}")) for half in ("HI", "LO")
    )
    assert (high << 32) + low == 5_000_000_000
    assert xml.findtext("SPEED/TIMECODE_RATE") == "30000/1001"
    assert xml.findtext("SPEED/TIMECODE_FLAG") == "DF"
    assert xml.findtext("NOTE") == "Forêt <&>"


def test_the_samples_come_back_and_the_file_is_sealed(stem):
    np.testing.assert_array_equal(read_audio(stem).audio, noise(0.5, 6))
    assert is_untouched(stem)


def test_a_recorders_24_bit_file_passes_through_bit_for_bit(tmp_path):
    source = shared("formats/wav/zoom-f8-stereo.WAV")
    write(tmp_path / "a.wav", read_audio(source).audio)
    before, after = (
        soundfile.read(path, dtype="int32")[0] for path in (source, tmp_path / "a.wav")
    )
    np.testing.assert_array_equal(after, before)


@pytest.mark.parametrize("bits", [16, 24])
def test_every_integer_value_passes_through_exactly(bits):
    values = np.arange(-(1 << bits - 1), 1 << bits - 1, dtype=np.int32)
    file = io.BytesIO()
    writer = write(file, values[None].astype(np.float32) / (1 << bits - 1), bits=bits)
    file.seek(0)
    assert np.array_equal(soundfile.read(file, dtype="int32")[0] >> 32 - bits, values)
    assert writer.clipping.count == 0


@given(
    channels=st.integers(1, 16),
    samples=st.integers(0, 5001),
    bits=st.sampled_from([16, 24, 32]),
    block=st.integers(50, 6000),
    gain=st.sampled_from([1e-5, 1, 8, 1e30]),
    stamp=st.integers(0, 2**63),
    text=st.text(max_size=300),
)
def test_any_audio_in_any_blocks_reads_back_as_the_nearest_values(
    tmp_path_factory, channels, samples, bits, block, gain, stamp, text
):
    path = tmp_path_factory.getbasetemp() / "any.wav"
    audio = noise(samples / RATE, channels) * np.float32(gain)
    write(
        path,
        audio,
        bits=bits,
        block=block,
        time_reference=stamp,
        description=text,
        markers=[Marker(text, 0)],
    )
    full = 2.0 ** (bits - 1)
    nearest = np.clip(np.rint(audio.astype(float) * full), -full, full - 1) / full
    np.testing.assert_array_equal(load(path), audio if bits == 32 else nearest)
    assert int.from_bytes(path.read_bytes()[4:8], "little") == path.stat().st_size - 8
    assert list_chunks(path)[-1].name == b"gwlk"
    assert WavInfoReader(path).bext.time_reference == stamp
    assert etree.fromstring(chunk(path, b"iXML")).tag == "BWFXML"


@pytest.mark.parametrize(
    "layout",
    [*LAYOUTS.values(), unlabelled(6), from_names(["L", "C", "R", "Ls", "Rs", "LFE"])],
    ids=lambda layout: layout.name,
)
def test_every_layout_is_recognised_when_read_back(tmp_path, layout):
    write(tmp_path / "a.wav", noise(0.01, layout.channels), layout=layout)
    assert read_audio(tmp_path / "a.wav").layout == layout


@pytest.mark.parametrize(("bits", "words"), [(24, "clips"), (32, "passes full scale")])
def test_clipping_is_reported_with_its_places(tmp_path, bits, words):
    audio = noise(5)
    audio[0, [72_000, 72_001]], audio[1, 192_000] = 2, -1.5
    clipping = write(tmp_path / "a.wav", audio, bits=bits, block=7000).clipping
    assert (clipping.count, clipping.peak, clipping.places) == (3, 2, [72_000, 192_000])
    with pytest.warns(GrainwalkWarning, match=rf"{words} at 1\.500 s, 4\.000 s .*\+6\.0 dBFS"):
        clipping.report("a.wav")


def test_nan_from_an_effect_is_written_as_silence_and_reported(tmp_path):
    clipping = write(tmp_path / "a.wav", np.float32([[0.5, np.nan, -np.inf, 0.25]])).clipping
    assert load(tmp_path / "a.wav").tolist() == [[0.5, 0, 0, 0.25]]
    with pytest.warns(GrainwalkWarning, match="2 NaN or infinite"):
        clipping.report("a.wav")


def test_dither_keeps_a_tone_under_the_last_bit_and_ignores_block_sizes(tmp_path):
    faint = tone(1000, 2, channels=2) * np.float32(4 * 0.3 / 2**15)
    write(tmp_path / "plain.wav", faint, bits=16)
    write(tmp_path / "a.wav", faint, bits=16, dither=True)
    write(tmp_path / "b.wav", faint, bits=16, dither=True, block=777)
    dithered = load(tmp_path / "a.wav")
    assert not load(tmp_path / "plain.wav").any()
    assert np.vdot(dithered, faint) / np.vdot(faint, faint) == pytest.approx(1, abs=0.03)
    assert level_db((dithered - faint) * 2**15) == pytest.approx(level_db(0.5), abs=0.1)
    np.testing.assert_array_equal(load(tmp_path / "b.wav"), dithered)


def test_memory_does_not_grow_with_the_length(tmp_path):
    second = noise(1)
    tracemalloc.start()
    with BwfWriter(tmp_path / "a.wav", sample_rate=RATE, layout=LAYOUTS["stereo"]) as writer:
        for _ in range(200):
            writer.write(second)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "a.wav").stat().st_size / 4
    np.testing.assert_array_equal(load(tmp_path / "a.wav"), np.tile(second, 200))


def test_a_file_that_falls_short_of_its_promised_length_is_no_wav(tmp_path):
    with pytest.raises(ValueError, match="48000 samples were written of 48001"):
        write(tmp_path / "a.wav", noise(1), samples=RATE + 1)
    assert list_chunks(tmp_path / "a.wav") == []


def test_a_marker_past_32_bits_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(GrainwalkWarning, match="1 marker"):
        write(tmp_path / "a.wav", noise(0.1), markers=[Marker("far", 1 << 32), Marker("near", 7)])
    assert list(WavInfoReader(tmp_path / "a.wav").cues.each_cue()) == [(1, 7)]


@pytest.mark.parametrize("options", [{"bits": 8}, {"time_reference": -1}])
def test_a_format_that_cannot_be_written_is_refused(tmp_path, options):
    with pytest.raises(GrainwalkError):
        write(tmp_path / "a.wav", noise(0.1), **options)
    assert not (tmp_path / "a.wav").exists()
