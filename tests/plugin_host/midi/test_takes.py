import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.base.timecode import to_samples
from plugin_host.midi.files import read_midi
from plugin_host.midi.takes import write_take

RATES = st.sampled_from([44_100, 47_952, 48_000, 96_000, 176_400, 192_000]) | st.integers(
    8000, 192_000
)


@given(RATES, st.lists(st.integers(0, 48_000 * 86_400), max_size=8))
def test_every_message_comes_back_on_its_own_sample(tmp_path_factory, rate, samples):
    path = tmp_path_factory.getbasetemp() / "ticks.mid"
    messages = [(sample, bytes([0xB0, 1, value])) for value, sample in enumerate(sorted(samples))]
    write_take(path, messages, rate, 0)
    read = [(to_samples(seconds, rate), bytes(it.bytes())) for seconds, it in read_midi(path)]
    assert read == messages


def test_another_reader_finds_the_notes_with_their_ends_and_the_length(tmp_path):
    write_take(tmp_path / "take.mid", [(96_000, b"\x91\x25\x64")], 96_000, 240_000)
    file = mido.MidiFile(tmp_path / "take.mid")
    notes = [(it.type, it.channel, it.note, it.time) for it in file if not it.is_meta]
    assert notes == [("note_on", 1, 37, pytest.approx(1)), ("note_off", 1, 37, pytest.approx(0.05))]
    assert file.length == pytest.approx(2.5)
