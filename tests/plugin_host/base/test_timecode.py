from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.base.timecode import (
    FRAME_RATES,
    format_time,
    format_timecode,
    frame_rate,
    parse_time,
    parse_timecode,
    to_samples,
)
from synth_core.errors import GrainwalkError


@pytest.mark.parametrize(
    ("name", "sample"),
    [
        ("23.976", 172_972_800),
        ("24", 172_800_000),
        ("25", 172_800_000),
        ("29.97", 172_972_800),
        ("29.97df", 172_799_827),
        ("30", 172_800_000),
        ("50", 172_800_000),
        ("59.94", 172_972_800),
        ("59.94df", 172_799_827),
        ("60", 172_800_000),
    ],
)
def test_one_hour_falls_on_the_sample_that_daws_use(name, sample):
    assert to_samples(parse_timecode("01:00:00:00", frame_rate(name)), 48000) == sample


@pytest.mark.parametrize(("name", "skipped"), [("29.97df", 2), ("59.94df", 4), ("23.976", 0)])
def test_labels_agree_with_a_counter_that_ticks_frame_by_frame(name, skipped):
    rate, frame = frame_rate(name), 0
    for minute in range(12):
        for second in range(60):
            first = skipped if second == 0 and minute % 10 else 0
            if second in (0, 1, 59):
                for step, label in enumerate(range(first, rate.nominal)):
                    text = f"00:{minute:02}:{second:02}{';' if skipped else ':'}{label:02}"
                    assert format_timecode((frame + step) / rate.fps, rate) == text
                    assert parse_timecode(text, rate) * rate.fps == frame + step
            frame += rate.nominal - first


@pytest.mark.parametrize("rate", FRAME_RATES.values(), ids=FRAME_RATES)
@given(frame=st.integers(0, 24 * 3600 * 60), sample_rate=st.sampled_from([8000, 44100, 48000]))
def test_a_frame_survives_its_label_and_its_nearest_sample(rate, frame, sample_rate):
    seconds = frame / rate.fps
    rounded = Fraction(to_samples(seconds, sample_rate), sample_rate)
    assert parse_timecode(format_timecode(rounded, rate), rate) == seconds


@pytest.mark.parametrize(
    ("text", "name"),
    [(23.98, "23.976"), ("29,97 DF", "29.97df"), ("29.97 ndf", "29.97"), ("25 fps", "25"),
     (24.0, "24"), ("30000/1001", "29.97"), ("59.94 drop-frame", "59.94df")],
)  # fmt: skip
def test_frame_rates_are_read_as_people_write_them(text, name):
    assert frame_rate(text).name == name


@pytest.mark.parametrize(
    ("value", "seconds"),
    [(90, 90), (0.1, "1/10"), ("90s", 90), ("5 MIN", 300), ("1h", 3600), ("1h 30m", 5400),
     ("1:30", 90), ("90:00", 5400), ("1:02:03.5", "3723.5"), ("1,5", "1.5"), ("250ms", "1/4"),
     ("0,500", "1/2"), ("00:00:01:05", "1.2")],
)  # fmt: skip
def test_times_are_exact(value, seconds):
    assert parse_time(value, frame_rate(25)) == Fraction(seconds)


@pytest.mark.parametrize(
    ("value", "rate", "cause"),
    [
        ("00:01:00;01", "29.97df", "begins at 00:01:00;02"),
        ("00:00:00:24", "23.976", "00 to 23"),
        ("01:00:00;00", "29.97", "use the rate 29.97df"),
        ("00:60:00:00", "25", "00 to 59"),
        ("01:00:00:00", None, "needs a frame rate"),
        ("1,500", None, "1.500 or 1500"),
        ("1:75", None, "not a time"),
        ("1 5", None, "not a time"),
        ("", None, "not a time"),
        (True, None, "not a time"),
        (float("nan"), None, "not a time"),
        ("-1", None, "negative"),
    ],
)
def test_a_bad_time_is_refused_with_its_cause(value, rate, cause):
    with pytest.raises(GrainwalkError, match=cause):
        parse_time(value, rate and frame_rate(rate))


@given(st.integers(0, 10**8))
def test_the_clock_reads_back_to_the_millisecond(milliseconds):
    seconds = Fraction(milliseconds, 1000)
    assert parse_time(format_time(seconds, None)) == seconds


@given(st.text("0123456789:;.,/ -hmsdf", max_size=14), st.sampled_from([*FRAME_RATES.values()]))
def test_any_text_gives_a_result_or_our_own_error(text, rate):
    with suppress(GrainwalkError):
        assert parse_time(text, rate) >= 0
    with suppress(GrainwalkError):
        assert frame_rate(text) in FRAME_RATES.values()
