"""What of a recording may be played, and what is refused."""

import numpy as np
import pytest

from synth_core import Corpus, GrainwalkError, GrainwalkWarning, Recording
from tests.synth_core.sounds import RATE, corpus_of, hiss, hum, ping, swelling, with_events

FADE_SHAPES = {
    "linear": lambda x: x,
    "equal power": lambda x: np.sin(np.pi / 2 * x),
    "S curve": lambda x: np.sin(np.pi / 2 * x) ** 2,
    "logarithmic": lambda x: 10 ** (3 * (x - 1)),
}


def spans_s(corpus):
    return [(span.start / RATE, span.stop / RATE) for span in corpus.spans]


@pytest.mark.parametrize(
    "audio",
    [
        hiss(10),
        swelling(10, -50, -20),
        hiss(10, -95),
        hiss(10) * np.linspace(0.05, 1, 10 * RATE, dtype=np.float32),
    ],
)
def test_a_plain_recording_is_used_whole(audio):
    assert spans_s(corpus_of(audio)) == [(0, 10)]


def test_a_passing_car_is_not_taken_for_two_fades():
    gains = 10 ** (np.sin(np.linspace(0, np.pi, 12 * RATE, dtype=np.float32)) ** 2)
    assert spans_s(corpus_of(hiss(12) * gains)) == [(0, 12)]


def test_avoided_ranges_are_cut_to_the_sample_even_where_they_overlap():
    corpus = corpus_of(hiss(10), avoid=[(2.5, 4), (3, 5.25), (9, 99)])
    assert spans_s(corpus) == [(0, 2.5), (5.25, 9)]


@pytest.mark.parametrize("length_s", [0.015, 0.2, 3])
@pytest.mark.parametrize("floor", [0, 10 ** (-96 / 20)])
def test_digital_silence_is_left_out(length_s, floor):
    length_s = max(length_s, 0.06 if floor else 0)
    audio = hiss(12, -30)
    audio[:, 5 * RATE : round((5 + length_s) * RATE)] *= floor / 10 ** (-30 / 20)
    (_, stop_s), (start_s, _) = spans_s(corpus_of(audio))
    assert 4.8 < stop_s <= 5
    assert 5 + length_s <= start_s < 5.2 + length_s


@pytest.mark.parametrize("shape", FADE_SHAPES)
@pytest.mark.parametrize("fade_s", [0.1, 1, 5])
@pytest.mark.parametrize("bed", [hiss(30), hiss(30, -50) + hum(30)])
def test_a_files_own_fades_are_left_out_but_little_more(shape, fade_s, bed):
    time_s = np.arange(30 * RATE) / RATE
    gains = FADE_SHAPES[shape](np.minimum(np.minimum(time_s, 30 - time_s) / fade_s, 1))
    (span,) = corpus_of((bed * gains).astype(np.float32)).spans
    assert 20 * np.log10(gains[span.start : span.stop].min()) > -1
    assert len(span) / RATE > 30 - 2.5 * fade_s - 0.5


def test_silence_between_ticks_is_part_of_the_texture():
    audio = with_events(0 * hiss(10), ping(0.05, 3000, 0.005), np.arange(0.2, 10, 0.73))
    ((start_s, stop_s),) = spans_s(corpus_of(audio))
    assert stop_s - start_s > 9.4


def test_a_time_counts_through_the_recordings():
    moment = corpus_of(hiss(3), hiss(3, seed=1)).moment_at(4.0)
    assert (moment.span.recording, moment.sample) == (1, RATE)


def test_a_time_in_an_avoided_range_moves_to_the_nearest_sound():
    with pytest.warns(GrainwalkWarning, match="from 6.0 s instead"):
        assert corpus_of(hiss(10), avoid=[(2, 6)]).moment_at(5).sample == 6 * RATE


@pytest.mark.parametrize(
    ("recordings", "message"),
    [
        ([], "at least one recording"),
        ([Recording("a.wav", 0 * hiss(2))], "a.wav is silent"),
        ([Recording("a.wav", hiss(0.01))], "a.wav is too short"),
        ([Recording("a.wav", hiss(0.4))], "a.wav is too short"),
        ([Recording("a.wav", hiss(2), [(0, 2)])], "Avoid less"),
        ([Recording("a.wav", hiss(2), [(2, 1)])], "cannot avoid 2 to 1"),
        ([Recording("a.wav", hiss(2)[0])], r"shaped \(channels, samples\)"),
        ([Recording("a.wav", hiss(2).T)], r"shaped \(channels, samples\)"),
        ([Recording("a.wav", hiss(2) * np.float32("nan"))], "not numbers"),
        ([Recording("a.wav", hiss(2)), Recording("b.wav", hiss(2, channels=1))], "channels"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_what_cannot_be_played_is_refused_by_name(recordings, message):
    with pytest.raises(GrainwalkError, match=message):
        Corpus(recordings, RATE)
