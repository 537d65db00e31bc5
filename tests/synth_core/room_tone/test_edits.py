"""Tightly cut clips, their fades, and tone from other recordings."""

import numpy as np
import pytest
from scipy import signal

from benchmarks.dialogue import LINES, rms, speak_over, spoken
from benchmarks.fill_cases import FADE_SHAPES, READING, edit
from benchmarks.fill_measures import errors_db
from synth_core.room_tone.filling import fill_holes
from synth_core.room_tone.holes import find_silences
from synth_core.room_tone.spare import SpareTone
from tests.support import program, shared
from tests.synth_core.room_tone.takes import (
    LEVEL,
    RATE,
    assert_matches,
    filled,
    holed,
    part,
    room,
    take,
)

QUIET, LOUD = {"pole": 0.9}, {"pole": 0.6, "level": 3.3 * LEVEL}


def line(number, handle_s=0.06, **kind):
    """(2, channels, samples): a room, and one line over it."""
    program("espeak-ng")
    voice = np.pad(spoken(LINES[number], "en-us", RATE), round(handle_s * RATE))
    bed = room(len(voice) / RATE, seed=number, **kind)
    return np.array([bed, np.broadcast_to(0.1 * voice, bed.shape)], np.float32)


def cut(*clips, gap_s=2):
    """The clips with silence between them, and those gaps in seconds."""
    gap = np.zeros((*clips[0].shape[:-1], round(gap_s * RATE)), np.float32)
    stops_s = np.cumsum([clip.shape[-1] / RATE + gap_s for clip in clips[:-1]])
    whole = np.concatenate([it for clip in clips for it in (clip, gap)][:-1], axis=-1)
    return whole, [(stop_s - gap_s, stop_s) for stop_s in stops_s]


def spare(name, audio):
    return SpareTone.of(name, audio, RATE)


def test_tight_clips_keep_their_own_room_though_only_another_has_pauses():
    roomy = line(0, 2, **QUIET), line(2, 2, **QUIET)
    parts, gaps = cut(roomy[0], line(4, **LOUD), line(6, **LOUD), roomy[1])
    result, fills = filled(parts.sum(axis=0))
    assert_matches(result, room(5, **LOUD), *gaps[1])
    assert [fill.room_changes for fill in fills] == [True, False, True]


def test_an_edit_without_one_pause_is_filled_at_the_floor_under_its_lines():
    parts, gaps = cut(*(line(number, **LOUD) for number in (0, 2, 4)))
    result, fills = filled(parts.sum(axis=0))
    assert len(fills) == 2
    for gap in gaps:
        assert_matches(result, room(5, **LOUD), *gap)


def test_the_room_of_the_nearer_of_two_butted_clips_is_the_one_filled():
    butted = np.concatenate([line(0, 1, **QUIET), line(9, 0.1, **LOUD)], axis=-1)
    parts, (gap,) = cut(butted, line(6, 0.15, **LOUD))
    assert_matches(filled(parts.sum(axis=0))[0], room(5, **LOUD), *gap)


@pytest.mark.parametrize(("first", "second"), [(QUIET, LOUD), (LOUD, QUIET)])
def test_in_an_edit_the_room_changes_with_the_next_clip_and_not_in_mid_gap(first, second):
    parts, ((start_s, stop_s),) = cut(line(2, 0.3, **first), line(4, 0.3, **second), gap_s=5)
    result, (fill,) = filled(parts.sum(axis=0))
    assert fill.room_changes
    assert not fill.doubts
    assert_matches(result, room(5, **first), start_s, stop_s - 1)
    assert_matches(result, room(5, **second), stop_s - 0.5, stop_s)


# The manual gives the last of FADE_SHAPES as a limit.
@pytest.mark.parametrize("shape", [*FADE_SHAPES[:-1], lambda x: 1000 ** (x - 1)])
@pytest.mark.parametrize("frames", [2, 5, 10])
def test_the_room_holds_through_a_clips_fades_and_the_clip_is_not_touched(frames, shape):
    fade_s = frames / 24
    fade = round(fade_s * RATE)
    clips = [line(number, 0.8 * fade_s + 0.05, **LOUD) for number in (0, 2, 4)]
    for clip in clips:
        clip[..., :fade] *= shape(np.arange(1, fade + 1) / fade)
        clip[..., -fade:] *= shape(np.arange(fade, 0, -1) / fade)
    (bed, speech), gaps = cut(*clips)
    result, fills = filled(bed + speech)
    for fill, (start_s, stop_s) in zip(fills, gaps, strict=True):
        through = part(result - speech, start_s - fade_s, start_s + 0.04)
        through = np.hstack([through, part(result - speech, stop_s - 0.04, stop_s + fade_s)])
        for window in np.array_split(through, through.shape[1] // (RATE // 25), axis=1):
            assert abs(20 * np.log10(rms(window) / LOUD["level"])) < 1.5
        assert set(fill.keep) == {0, 1}
        assert fill.start > (start_s - 1.3 * fade_s - 0.05) * RATE


def test_the_fades_of_real_lines_are_not_taken_for_longer_ones():
    shared(f"speech/{READING}.mp3")
    rng, ratios = np.random.default_rng(0), []
    for frames in (4, 6, 10):
        case = edit(("room-tone-air-conditioner", "rain-leaves"), frames, rng)
        for fill in filled(case.audio, case.rate)[1]:
            found = np.array([fill.hole.start - fill.start, fill.stop - fill.hole.stop])
            ratios += list(found / (frames / 24 * case.rate))
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


def test_under_a_short_fade_a_rumbling_fill_has_the_same_level_whatever_the_seed():
    seconds = np.arange(12 * RATE) / RATE
    gain = np.clip(np.maximum(5 - seconds, seconds - 6) / 0.1, 0, 1).astype(np.float32)
    audio = room(12, pole=0.995, channels=1) * gain
    laid = [filled(audio, seed=seed)[0] - audio for seed in range(8)]
    for span_s in ((4.9, 5), (6, 6.1)):
        assert np.ptp([20 * np.log10(rms(part(it, *span_s))) for it in laid]) < 1.5


def test_a_breath_that_is_the_only_scrap_of_an_edit_does_not_colour_its_fills():
    clips = [line(0, **QUIET), line(2, **QUIET), line(4, **QUIET), line(6, **QUIET)]
    pause = room(0.3, seed=9, **QUIET)
    band = signal.butter(4, (3000, 5000), "bandpass", fs=RATE, output="sos")
    breath = signal.sosfilt(band, room(0.3, seed=10, pole=0, level=1.2 * LEVEL))
    clips[:2] = [np.concatenate([clips[0], np.array([pause, breath], "f4"), clips[1]], axis=-1)]
    parts, gaps = cut(*clips)
    result, _ = filled(parts.sum(axis=0))
    for gap in gaps:
        assert_matches(result, room(5, **QUIET), *gap)


@pytest.mark.parametrize("fade_s", [0.01, 0.04, 0.5])
def test_a_fade_in_bare_room_is_bridged_and_never_taken_for_the_room(fade_s):
    background, seconds = room(12, pole=0.3), np.arange(12 * RATE) / RATE
    gain = np.clip(np.maximum(5 - seconds, seconds - 6) / fade_s, 0, 1).astype(np.float32)
    result, (fill,) = filled(background * gain)
    assert_matches(result, background, 5, 6)
    assert not fill.doubts
    for window in np.split(part(result, 4, 7), 150, axis=1):
        assert abs(20 * np.log10(rms(window) / LEVEL)) < 1.5


@pytest.mark.parametrize("handle_s", [0, 0.01, 0.03, 0.1])
def test_the_rise_of_a_word_is_not_taken_for_a_fade(handle_s):
    parts, _ = cut(line(0, 1, **QUIET), *(line(n, handle_s, **QUIET) for n in (1, 2, 4, 5, 6)))
    for fill in filled(parts.sum(axis=0))[1]:
        assert fill.hole.start - fill.start <= 0.05 * RATE >= fill.stop - fill.hole.stop


def test_each_side_gets_the_spare_tone_that_is_like_it_at_its_own_level():
    parts, gaps = cut(line(0, **QUIET), line(2, **QUIET), line(4, **LOUD), line(6, **LOUD))
    offered = [
        spare("hiss", room(8, seed=20, pole=0, level=LOUD["level"])),
        spare("street", 0.3 * take(room(20, seed=21, **LOUD)).audio),
        spare("study", 4 * room(8, seed=22, **QUIET)),
    ]
    result, fills = filled(parts.sum(axis=0), spare=offered)
    assert [it.borrowed for it in fills] == [("study",), ("study", "street"), ("street",)]
    assert all(fill.woven for fill in fills)
    assert_matches(result, room(5, **QUIET), *gaps[0])
    assert_matches(result, room(5, **LOUD), *gaps[2])


def test_a_wild_track_of_another_colour_is_brought_to_that_of_the_clips():
    parts, (gap,) = cut(line(2, **LOUD), line(4, **LOUD))
    wild = room(8, seed=20, pole=0.85)
    assert errors_db(wild * 3.3, room(5, **LOUD), RATE)[1] > 4
    result, _ = filled(parts.sum(axis=0), spare=[spare("wild", wild)])
    assert_matches(result, room(5, **LOUD), *gap)


def test_a_take_with_tone_enough_borrows_none():
    _, (fill,) = filled(holed(room(20), (8, 10)), spare=[spare("wild", room(8, seed=1))])
    assert not fill.borrowed


def test_a_mono_edit_gets_the_microphone_of_a_poly_take_that_it_was_cut_from():
    parts, (gap,) = cut(line(2, channels=1, **LOUD), line(4, channels=1, **LOUD))
    boom, lavalier = room(8, channels=1, pole=0.995), room(8, channels=1, seed=20, **LOUD)
    result, _ = filled(parts.sum(axis=0), spare=[spare("poly", np.vstack([boom, lavalier]))])
    assert_matches(result, lavalier, *gap)


def test_a_fill_is_doubtful_where_the_level_jumps_about_and_not_where_the_treble_does():
    steps = np.repeat(10 ** np.random.default_rng(0).uniform(-0.3, 0.3, 20), RATE).astype("f4")
    bass, hiss = room(20, pole=0.99), room(20, seed=1, pole=0, level=LEVEL / 8)
    (_, (jumping,)), (_, (steady,)) = (
        filled(holed(it, (9, 10))) for it in (bass * steps + hiss, bass + hiss * steps)
    )
    assert "not steady" in jumping.doubts[0]
    assert not steady.doubts
    assert jumping.risk_db > steady.risk_db


def test_a_room_glimpsed_only_under_a_fade_is_never_louder_than_the_lines():
    program("espeak-ng")
    spoken_over = speak_over(room(30), RATE, above_db=25, seed=1)
    (_, start), gap, (stop, _) = spoken_over.pauses[:3]
    audio = spoken_over.audio
    lines = rms(audio[:, start : gap[0]])
    audio[:, slice(*gap)] = 0
    audio = audio[:, start:stop]
    (fill,) = fill_holes(audio, RATE, find_silences(audio, RATE))
    assert rms(fill.audio) < lines / 2
