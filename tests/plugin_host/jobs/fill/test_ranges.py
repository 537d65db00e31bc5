"""Ranges in the timecode of a take that runs over midnight."""

import pytest

from plugin_host.base.timecode import frame_rate, parse_timecode, to_samples
from plugin_host.jobs.fill.ranges import TakeClock
from synth_core.errors import GrainwalkError

RATE = 48_000


def night_take(fps="25", start="23:59:57:00"):
    rate = frame_rate(fps)
    return TakeClock(RATE, 7 * RATE, to_samples(parse_timecode(start, rate), RATE), rate)


@pytest.mark.parametrize(("fps", "second"), [("25", RATE), ("23.976", 48_048), ("29.97df", 48_048)])
@pytest.mark.parametrize(
    ("text", "first", "last"),
    [("00:00:01:00-00:00:02:00", 4, 5), ("23:59:59:00-00:00:01:00", 2, 4),
     ("23:59:58:00-23:59:59:00", 1, 2), ("24:00:01:00-24:00:02:00", 4, 5), ("0-00:00:01:00", 0, 4)],
)  # fmt: skip
def test_timecode_wraps_at_midnight(fps, second, text, first, last):
    assert night_take(fps).parse_range(text) == (first * second, last * second)


def test_a_range_may_begin_on_the_day_before_the_take():
    assert night_take(start="00:00:00:00").parse_range("23:59:59:00-00:00:01:00") == (0, RATE)


def test_places_after_midnight_are_reported_as_the_recorder_shows_them():
    assert night_take().timecode(4 * RATE) == "00:00:01:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("00:00:02:00-00:00:01:00", "must end after"), ("00:01:00:00-00:01:01:00", "outside")],
)
def test_a_wrong_range_is_still_refused(text, cause):
    with pytest.raises(GrainwalkError, match=cause):
        night_take().parse_range(text)


@pytest.mark.parametrize(
    ("rows", "seconds"),
    [
        ("a,00:00:01:00,00:00:02:00,", [(4, 5)]),
        ("a,23:59:59:00,00:00:01:00,DX\nb,00:00:02:00,00:00:03:00,DX", [(2, 4), (5, 6)]),
        ('"a,1,2\nb,3,4\nc",5,6', [(1, 2), (3, 4), (5, 6)]),
    ],
)
def test_labels_are_found_across_midnight_and_between_quotes(tmp_path, rows, seconds):
    (tmp_path / "holes.csv").write_text(f"name,start,end,track\n{rows}\n")
    ranges = night_take().read_ranges(tmp_path / "holes.csv")
    assert ranges == [(first * RATE, last * RATE) for first, last in seconds]
