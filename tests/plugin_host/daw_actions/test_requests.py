"""What the actions make of a selection, without a DAW."""

import json

import numpy as np
import pytest
import soundfile

from benchmarks.dialogue import speak_over
from plugin_host.daw_actions.child import answer
from tests.plugin_host.daw_actions.material import air, dialogue, levels_db, write
from tests.support import program
from tests.synth_core.room_tone.takes import LEVEL, RATE, hum, room


@pytest.fixture
def ask(tmp_path):
    def ask(action, audio, selection, *clips):
        files = [{"path": str(write(tmp_path / "in.wav", audio, RATE))}]
        usual = {"name": "Clip", "track": 1, "files": files}
        request = {
            "action": action,
            "start_s": selection[0],
            "end_s": selection[1],
            "clips": [{**usual, "number": n, **it} for n, it in enumerate(clips, start=1)],
            "filled": [],
            "folder": str(tmp_path / "media"),
        }
        return answer(json.dumps(request).encode())

    return ask


def clip(start_s, length_s, offset_s=0, **keys):
    return {"start_s": start_s, "length_s": length_s, "offset_s": offset_s, **keys}


def spans_s(reply):
    return [it["start_s"] + n * it["length_s"] for it in reply["placements"] for n in (0, 1)]


def sound(placed):
    start, samples = (round(placed[key] * RATE) for key in ("offset_s", "length_s"))
    return soundfile.read(placed["file"], always_2d=True)[0][start : start + samples, 0]


@pytest.mark.parametrize("selection", [(10, 20), (0, 10)], ids=["after", "before"])
def test_a_bed_meets_the_clips_hum_in_phase(ask, selection):
    audio = room(6) + hum(6)
    (bed,) = ask("extend", audio, selection, clip(7, 6))["placements"]
    samples = RATE // 2
    edge = slice(-samples, None) if bed["joins"] == "end" else slice(samples)
    meeting = slice(samples) if bed["joins"] == "end" else slice(-samples, None)
    assert bed["is_linear"]
    assert np.corrcoef(audio[0, edge], sound(bed)[meeting])[0, 1] > 0.6


def test_a_bed_joins_a_swell_at_its_level_and_a_second_run_is_another_take(ask):
    swell = 10 ** (np.sin(2 * np.pi * np.arange(16 * RATE) / RATE / 5) / 2)
    audio = room(16) * swell
    beds = [ask("extend", audio, (16, 20), clip(0, 16))["placements"][0] for _ in range(2)]
    for bed in beds:
        step_db = levels_db(sound(bed), RATE, 0, 0.5) - levels_db(audio[0], RATE, 15.5, 16)
        assert abs(step_db.mean()) < 1.5
    assert beds[0]["file"] != beds[1]["file"]
    assert not np.array_equal(*map(sound, beds))


def test_each_track_is_extended_up_to_its_next_clip(ask):
    clips = clip(0, 3, 2), clip(6, 3, 2), clip(0, 3, 2, track=2)
    reply = ask("extend", air(RATE), (3, 6.004), *clips)
    assert [it["beside"] for it in reply["placements"]] == [1, 3]
    assert (spans_s(reply), reply["message"]) == (pytest.approx([2.75, 6, 2.75, 6.004]), None)
    reply = ask("extend", air(RATE), (0, 20), clip(0, 3, 2, is_selected=True), clips[1])
    assert spans_s(reply) == pytest.approx([2.75, 6])
    assert "stops at the next clip" in reply["message"]


def test_a_selection_away_from_a_looped_clip_gets_a_bed_of_its_own(ask):
    reply = ask("extend", room(3), (50, 55), clip(0, 20, 1, loops=True, is_selected=True))
    assert spans_s(reply) == [50, 55]
    assert abs(levels_db(sound(reply["placements"][0]), RATE, 0, 5)).max() < 2.5


@pytest.mark.parametrize(
    ("action", "audio", "only", "words"),
    [
        ("extend", room(2), clip(0, 0.5), "'Clip' is too short"),
        ("extend", room(2), clip(0, 4), "'Clip' is silent at its end"),
        ("extend", room(2), clip(0, 2, channel_mode=7), "channel 5 of a file that has 2"),
        ("extend", room(2) * 0, clip(20, 2, is_selected=True), "Clip.wav is silent"),
        ("fill", room(2) * 0, clip(0, 2), "no clean room tone"),
        ("fill", room(2), clip(0, 2, offset_s=9), "no clean room tone"),
    ],
)
def test_a_refusal_names_the_cause_and_leaves_no_file(ask, tmp_path, action, audio, only, words):
    error = ask(action, audio, (0, 9), only)["error"]
    assert words in error
    assert str(tmp_path) not in error
    assert list(tmp_path.glob("media/*")) == []


def test_only_what_no_track_covers_is_filled_and_through_one_fader(ask):
    clips = clip(0, 4), clip(5, 2, 3, track=2, gain=4, fader=0.25), clip(9, 3, 4.5)
    reply = ask("fill", dialogue(RATE), (0, 12), *clips)
    assert spans_s(reply) == pytest.approx([4, 5, 7, 9], abs=0.006)
    for placed in reply["placements"]:
        assert abs(levels_db(sound(placed), RATE, 0.1, 0.9)).max() < 1.5


@pytest.mark.parametrize("selection", [(3.5, 4.5), (500, 502)], ids=["in a clip", "far from one"])
def test_a_selection_that_meets_no_edge_is_filled_as_it_is(ask, selection):
    reply = ask("fill", dialogue(RATE), selection, clip(0, 8), clip(5000, 8, gain=10))
    assert spans_s(reply) == pytest.approx(selection)
    assert abs(levels_db(sound(reply["placements"][0]), RATE, 0, 1)).max() < 1.5


def test_hum_keeps_its_level_under_a_clips_fade(ask):
    audio = (room(8, level=LEVEL / 4) + hum(8))[:1]
    reply = ask("fill", audio, (4, 6), clip(0, 4, fade_out=[0.5, 0.5]), clip(6, 3, 5))
    faded = audio[0, 7 * RATE // 2 : 4 * RATE] * np.linspace(1, 0, RATE // 2)
    both = faded + sound(reply["placements"][0])[: RATE // 2]
    assert abs(levels_db(both, RATE, 0, 0.5, audio.std())).max() < 1


def test_clips_that_are_all_speech_take_tone_from_their_handles(ask):
    program("espeak-ng")
    take = speak_over(room(30), RATE, above_db=25, seed=1)
    (_, first_s), (gap_s, second_s), (last_s, _) = np.array(take.pauses[-3:]) / RATE
    clips = clip(first_s, gap_s - first_s, first_s), clip(second_s, last_s - second_s, second_s)
    (placed,) = ask("fill", take.audio, (gap_s, second_s), *clips)["placements"]
    assert 10 * np.log10(np.mean(sound(placed) ** 2) / LEVEL**2) == pytest.approx(0, abs=2)
