import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.base.timecode import frame_rate
from plugin_host.midi.mtc import MtcClock, MtcDecoder
from tests.timecode_sender import frames_a_second, full_frame, quarter_frames

HOUR = 90_000  # picture frames at 25


def readings(decoder, timed):
    return [(at, reading) for at, data in timed if (reading := decoder.feed(data))]


def test_eight_pieces_spell_the_time_of_the_first():
    # 01:37:52:16 at 30 frames a second: frames, seconds, minutes, hours, each low half first.
    pieces = [0x00, 0x11, 0x24, 0x33, 0x45, 0x52, 0x61, 0x76]
    decoder = MtcDecoder()
    *early, last = (decoder.feed(bytes([0xF1, piece])) for piece in pieces)
    assert early == [None] * 7
    assert last.seconds == pytest.approx(3600 + 37 * 60 + 52 + (16 + 7 / 4) / 30, abs=1e-9)


@pytest.mark.parametrize(
    ("bits", "own", "name", "sample"),
    [
        (0, None, "24", 172_800_000),
        (0, "47.952", "23.976", 172_972_800),
        (1, "100", "25", 172_800_000),
        (1, "23.976", "25", 172_800_000),
        (2, "30df", "30df", 172_627_200),
        (2, "30", "29.97df", 172_799_827),
        (3, "120", "30", 172_800_000),
        (3, "29.97", "29.97", 172_972_800),
    ],
)
def test_a_full_frame_for_one_hour_names_the_known_sample(bits, own, name, sample):
    decoder = MtcDecoder(own and frame_rate(own))
    reading = decoder.feed(bytes([0xF0, 0x7F, 0x7F, 1, 1, bits << 5 | 1, 0, 0, 0, 0xF7]))
    assert (round(reading.seconds * 48_000), decoder.rate.name) == (sample, name)
    assert not reading.is_running


@pytest.mark.parametrize("fps", ["23.976", "24", "25", "29.97df", "29.97", "30"])
def test_every_quarter_frame_is_read_at_its_own_time_across_a_minute(fps):
    first = round(59 * frames_a_second(fps))
    found = readings(MtcDecoder(frame_rate(fps)), quarter_frames(first, fps, 2))
    assert [reading.seconds - at for at, reading in found] == pytest.approx(
        [first / frames_a_second(fps)] * (round(8 * frames_a_second(fps)) - 7), abs=1e-6
    )
    assert sum(reading.is_new_count for _, reading in found) == 1


def test_a_time_that_is_torn_at_the_minute_is_not_followed():
    timed = list(quarter_frames(1490, "25", 1))
    timed[36] = timed[36][0], bytes([0xF1, 0x41])  # 00:00:59:23 is spelt 00:01:59:23
    assert max(reading.seconds for _, reading in readings(MtcDecoder(), timed)) < 61


def test_a_jump_without_a_full_frame_is_followed_within_four_frames():
    decoder = MtcDecoder()
    readings(decoder, quarter_frames(0, "25", 0.8))
    at, reading = readings(decoder, quarter_frames(HOUR, "25", 0.16))[-1]
    assert reading.seconds == pytest.approx(3600 + at)


def test_backward_play_gives_no_readings():
    assert readings(MtcDecoder(), reversed(list(quarter_frames(HOUR, "25", 1)))) == []


def test_the_clock_sees_through_late_messages_and_stops_when_they_do():
    clock, block_s = MtcClock(), 1024 / 48_000
    assert clock.position_s(0) is None
    for at, data in quarter_frames(HOUR, "25", 1):
        clock.feed(data, (at // block_s + 1) * block_s)
    assert clock.position_s(1.1) == pytest.approx(3601.1, abs=0.001)
    assert clock.position_s(1.3) == pytest.approx(3600.99)
    assert not clock.is_running


def test_after_a_full_frame_the_clock_runs_from_the_first_quarter_frame():
    clock = MtcClock()
    clock.feed(full_frame(HOUR, "25"), 0)
    assert (clock.position_s(4), clock.is_running) == (3600, False)
    clock.feed(bytes([0xF1, 0]), 5)
    assert clock.position_s(5.01) == pytest.approx(3600.01)


def test_a_sender_that_starts_later_than_it_located_is_believed_at_once():
    clock = MtcClock()
    clock.feed(full_frame(HOUR, "25"), 0)
    for at, data in quarter_frames(HOUR + 2, "25", 0.08):
        clock.feed(data, at)
    assert clock.position_s(0.1) == pytest.approx(3600.18)


def test_a_full_frame_in_passing_does_not_stop_the_clock():
    clock = MtcClock()
    for at, data in quarter_frames(HOUR, "25", 0.8):
        clock.feed(data, at)
    clock.feed(full_frame(HOUR + 20, "25"), 0.8)
    assert clock.is_running
    clock.feed(full_frame(HOUR + 200, "25"), 0.8)
    assert (clock.position_s(0.9), clock.is_running) == (3608, False)


_NIBBLES = st.lists(st.integers(0, 15), min_size=8, max_size=8)
_PIECES = _NIBBLES.map(lambda row: [bytes([0xF1, i << 4 | n]) for i, n in enumerate(row)])
_FULL = st.binary(min_size=4, max_size=4).map(lambda it: [b"\xf0\x7f\x7f\x01\x01" + it + b"\xf7"])


@given(st.lists(_PIECES | _FULL | st.lists(st.binary(max_size=11), max_size=3)))
def test_any_bytes_give_a_time_that_could_be_spelt_or_none(bursts):
    clock = MtcClock()
    for data in (data for burst in bursts for data in burst):
        clock.feed(data, 0)
        assert 0 <= (clock.position_s(0) or 0) < 33 * 3600
