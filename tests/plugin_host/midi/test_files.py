import csv
import re
import struct
from contextlib import suppress
from fractions import Fraction

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plugin_host.midi.files import LARGEST_FILE_MB, read_midi
from synth_core.errors import GrainwalkError, GrainwalkWarning
from tests.support import shared

NOTE = "90 3c 40"
A_BEAT = "60"  # 96 ticks
TEMPO_60 = "ff 51 03 0f4240"
END = "00 ff 2f 00"


def chunk(name, content):
    return name + struct.pack(">I", len(content)) + content


def midi(*tracks, kind=1, division=96):
    header = chunk(b"MThd", struct.pack(">HHH", kind, len(tracks), division))
    return header + b"".join(chunk(b"MTrk", bytes.fromhex(track)) for track in tracks)


def rmid(content):
    body = b"RMID" + b"DISP\x01\0\0\0x\0" + b"data" + struct.pack("<I", len(content)) + content
    return b"RIFF" + struct.pack("<I", len(body)) + body


@pytest.fixture(scope="module")
def times(tmp_path_factory):
    path = tmp_path_factory.mktemp("midi") / "take.mid"

    def read(content):
        path.write_bytes(content)
        return [seconds for seconds, _ in read_midi(path)]

    return read


TEMPO_MAP = midi(f"{A_BEAT} {TEMPO_60} {END}", f"{A_BEAT} {NOTE} {A_BEAT} 3e 40 {END}")


def test_a_tempo_in_one_track_times_the_others(times):
    assert times(TEMPO_MAP) == [Fraction(1, 2), Fraction(3, 2)]


def test_a_riff_wrapper_an_unknown_chunk_and_padding_change_nothing(times):
    with_chunk = TEMPO_MAP[:14] + chunk(b"XFIH", b"abc") + TEMPO_MAP[14:]
    assert times(rmid(TEMPO_MAP)) == times(with_chunk) == times(TEMPO_MAP + bytes(9)) == [0.5, 1.5]


def test_the_patterns_of_type_2_follow_each_other_each_at_its_own_tempo(times):
    slow = f"00 {TEMPO_60} {A_BEAT} {NOTE} {A_BEAT} ff 2f 00"
    assert times(midi(slow, f"{A_BEAT} {NOTE} {END}", kind=2)) == [1, 2.5]


@pytest.mark.parametrize(
    ("division", "seconds"),
    [(0xE728, Fraction(96, 1000)), (0xE804, 1), (0xE360, Fraction(1001, 30_000))],
)
def test_smpte_division_counts_frames_whatever_the_tempo(times, division, seconds):
    assert times(midi(f"00 {TEMPO_60} 60 {NOTE} {END}", division=division)) == [seconds]


def test_running_status_survives_a_sysex_and_an_odd_key_signature(times):
    between = "00 f0 02 7e f7  00 ff 59 02 63 05"
    assert times(midi(f"00 {NOTE} {between} {A_BEAT} 3e 40 {END}")) == [0, 0.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"RIFF....WAVE", "no MIDI header"),
        (TEMPO_MAP[:-3], "cut short"),
        (midi(END, division=0), "time division"),
        (midi(END, kind=7), "type is 7"),
        (midi("00 3c 40" * 9), "no status byte"),
        (midi("ff ff ff ff 7f"), "past four bytes"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(times, content, cause):
    with pytest.raises(GrainwalkError, match=rf"take\.mid cannot be read as MIDI: .*{cause}"):
        times(content)


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ("b0 0a 80", "over 127"),
        ("90 ff 40", "over 127"),
        ("c0 80", "over 127"),
        ("3c 40", "no status byte"),
        ("ff 51 03 000000", "tempo"),
        ("ff 51 02 0f42", "tempo"),
    ],
)
def test_one_odd_event_costs_a_warning_and_moves_nothing(times, odd, cause):
    with pytest.warns(GrainwalkWarning, match=rf"take\.mid, at 0\.500 s: .*{cause}.*That event"):
        assert times(midi(f"{A_BEAT} {odd} {A_BEAT} {NOTE} {END}")) == [1]


@pytest.mark.parametrize("odd", ["00 ff 01 7f 41", "00 90 3c", "ff ff ff ff 7f"])
def test_an_event_without_an_end_costs_only_the_rest_of_its_track(times, odd):
    with pytest.warns(GrainwalkWarning, match="rest of that track"):
        assert times(midi(f"00 {NOTE} {odd}", f"{A_BEAT} {NOTE} {END}")) == [0, 0.5]


@pytest.mark.filterwarnings("error")
def test_a_file_that_lacks_only_its_last_byte_is_whole(times):
    assert times(TEMPO_MAP[:-1]) == [0.5, 1.5]


def test_a_missing_or_huge_file_is_refused(times, tmp_path):
    with pytest.raises(GrainwalkError, match=r"gone\.mid"):
        read_midi(tmp_path / "gone.mid")
    with pytest.raises(GrainwalkError, match="over the limit"):
        times(bytes((LARGEST_FILE_MB << 20) + 1))


@pytest.mark.filterwarnings("ignore::synth_core.errors.GrainwalkWarning")
@settings(max_examples=400)
@given(st.sampled_from([TEMPO_MAP, rmid(TEMPO_MAP)]), st.data())
def test_a_mutated_file_gives_ordered_times_or_our_own_error(times, content, data):
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        removed = data.draw(st.integers(0, 3))
        content = content[:at] + data.draw(st.binary(max_size=3)) + content[at + removed :]
    with suppress(GrainwalkError):
        found = times(content)
        assert [0, *found] == sorted([0, *found])


def notes(name):
    messages = read_midi(shared(f"formats/midi/{name}.mid"))
    return [
        (float(seconds), each.note)
        for seconds, each in messages
        if each.type == "note_on" and each.velocity
    ]


def test_real_files_agree_with_mido_wherever_it_can_time_them():
    with shared("formats/index.csv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index) if row["mido"] == "ok"]
    assert len(rows) >= 12
    for row in rows:
        path, now, expected = shared(f"formats/{row['file']}"), 0.0, []
        for message in mido.MidiFile(path):
            now += message.time
            if not message.is_meta and message.type != "sysex":
                expected.append((pytest.approx(now), message.bytes()))
        found = read_midi(path)
        assert [(each.time, each.bytes()) for _, each in found] == expected
        counted = re.search(r"note_on (\d+)", row["observed"])
        assert len(notes(path.stem)) == (int(counted[1]) if counted else 0)


def test_real_files_that_mido_rejects_or_mistimes_have_the_right_times():
    scale = [60, 62, 64, 65, 67, 69, 71, 72]
    for name in ("non-midi-track", "running-status-sysex"):
        assert notes(name) == [(step / 2, note) for step, note in enumerate(scale)]
    assert notes("derived-smpte-division") == [
        (96 * step / 1000, note) for step, note in enumerate(scale)
    ]
    in_turn = [seconds for seconds, _ in notes("2-tracks-type-2")]
    assert in_turn == [start + step / 2 for start in (0.5, 5) for step in range(8)]
