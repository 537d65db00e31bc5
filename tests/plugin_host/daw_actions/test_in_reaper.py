"""REAPER's scripts, run by Lua against the stand-in in reaper.lua."""

import ast
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from plugin_host.daw_actions.child import lua_value
from tests.plugin_host.daw_actions.material import AWKWARD, air, dialogue, install, levels_db, write
from tests.support import program
from tests.synth_core.room_tone.takes import LEVEL

RATE = 24_000


@pytest.fixture
def folder(tmp_path):
    return tmp_path / AWKWARD


def item(path, start_s, length_s, take=(), **keys):
    take = {"name": path.name, "source": {"path": path}, **dict(take)}
    return {"D_POSITION": start_s, "D_LENGTH": length_s, "take": take, **keys}


def act(action, folder, selection, *tracks):
    script = install("reaper", folder / "Scripts")[action]
    project = {"media": folder / "Media", "selection": list(selection), "tracks": list(tracks)}
    (folder / "project.lua").write_text(f"return {lua_value(project)}")
    command = [
        program("lua5.4"),
        Path(__file__).with_name("reaper.lua"),
        folder / "project.lua",
        script,
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600)
    assert done.returncode == 0, done.stderr
    assert not list(folder.glob("Scripts/*.request"))
    return ast.literal_eval(done.stdout)


def played(*tracks):
    """The first channel of twelve seconds. Fades are linear, or else of equal power."""
    mix = np.zeros(12 * RATE)
    for each in (each for track in tracks for each in track["items"]):
        take, start = each["take"], round(each["D_POSITION"] * RATE)
        audio = soundfile.read(take["source"]["path"], always_2d=True)[0][:, 0]
        samples, offset = round(each["D_LENGTH"] * RATE), round(take.get("D_STARTOFFS", 0) * RATE)
        sound = audio[offset : offset + samples] * each.get("D_VOL", 1) * take.get("D_VOL", 1)
        for side, from_edge in ("IN", sound), ("OUT", sound[::-1]):
            ramp = np.linspace(0, 1, round(each.get(f"D_FADE{side}LEN", 0) * RATE))
            is_linear = each.get(f"C_FADE{side}SHAPE") == 0
            from_edge[: len(ramp)] *= ramp if is_linear else np.sin(ramp * np.pi / 2)
        mix[start : start + samples] += sound
    return mix


def test_extend_crossfades_the_audible_part_with_a_bed_on_each_side(folder):
    path = write(folder / f"{AWKWARD}.wav", air(RATE), RATE)
    clip = item(path, 3, 4, {"D_STARTOFFS": 2, "D_VOL": 0.5}, B_UISEL=1, D_VOL=4, D_FADEOUTLEN=2)
    after = act("extend", folder, (1, 11), {"items": [clip, {"D_POSITION": 8, "D_LENGTH": 1}]})
    assert (after["undo_steps"], after["messages"]) == (["Extend to selection"], [])
    clip, _, *beds = after["tracks"][0]["items"]
    assert [bed["take"]["name"] for bed in beds] == [f"{AWKWARD} bed {n}" for n in (1, 2)]
    assert {Path(bed["take"]["source"]["path"]) for bed in beds} == set(folder.glob("Media/*"))
    assert all(bed["take"]["source"]["has_peaks"] and not bed["B_LOOPSRC"] for bed in beds)
    mix = played({"items": [clip, *beds]})
    assert np.flatnonzero(mix)[[0, -1]] == pytest.approx([RATE, 11 * RATE - 1], abs=1)
    assert abs(levels_db(mix, RATE, 1.1, 10.9, 2 * LEVEL)).max() < 1


def test_a_slowed_clip_gets_a_bed_as_slow_and_a_word_about_its_effects(folder):
    take = {"D_STARTOFFS": 2, "D_PLAYRATE": 0.5, "B_PPITCH": 0, "I_CHANMODE": 4, "effects": 1}
    clip = item(write(folder / "air.wav", air(RATE), RATE), 0, 8, take)
    after = act("extend", folder, (8, 20), {"items": [clip], "I_SELECTED": 1})
    bed = after["tracks"][0]["items"][1]
    assert (bed["take"]["D_PLAYRATE"], bed["take"]["B_PPITCH"]) == (0.5, 0)
    assert bed["D_POSITION"] + bed["D_LENGTH"] == pytest.approx(20)
    assert soundfile.info(bed["take"]["source"]["path"]).channels == 1
    assert after["messages"] == ["The new sound lacks the effects and envelopes of 'air.wav'."]


def test_fill_goes_on_a_track_of_its_own_in_the_dialogues_folder_and_only_once(folder):
    path = write(folder / f"{AWKWARD}.wav", dialogue(RATE), RATE)
    first = item(path, 0, 4, D_FADEOUTLEN=0.5, C_FADEOUTSHAPE=0)
    muted, second = item(path, 5, 1, B_MUTE=1), item(path, 7, 3, {"D_STARTOFFS": 4.5}, D_VOL=2)
    voice = {"name": AWKWARD, "I_SELECTED": 1, "I_FOLDERDEPTH": -1, "D_VOL": 0.25}
    after = act("fill", folder, (3, 8), {**voice, "items": [first, muted, second]}, {"items": []})
    assert after["undo_steps"] == ["Fill selection with room tone"]
    voice, tone, _ = after["tracks"]
    assert (tone["name"], tone["D_VOL"]) == (f"{AWKWARD} room tone", 0.25)
    assert (voice["I_FOLDERDEPTH"], tone["I_FOLDERDEPTH"]) == (0, -1)
    mix = played({"items": [first, second]}, tone)
    assert abs(levels_db(mix, RATE, 3, 4.3)).max() < 1.5
    assert abs(levels_db(mix, RATE, 6.8, 7.5, 2 * LEVEL)).max() < 1.5
    again = act("fill", folder, (3, 8), *after["tracks"])
    assert again["undo_steps"] == []
    assert "has room tone already" in again["messages"][0]


@pytest.mark.parametrize(
    ("source", "selection", "words"),
    [
        ({}, (0, 9), f"{AWKWARD}/gone.wav does not exist"),
        ({}, (0, 0), "no time selection"),
        ({"source": {"parent": {"path": "air.wav"}}}, (0, 9), "'gone.wav' is reversed"),
        ({"is_midi": True}, (0, 9), "no audio clip"),
    ],
)
def test_our_message_is_shown_and_nothing_changes(folder, source, selection, words):
    clip = item(folder / "gone.wav", 0, 4, source, B_UISEL=1)
    after = act("extend", folder, selection, {"items": [clip]})
    assert words in after["messages"][0]
    assert (after["undo_steps"], list(folder.glob("Media/*"))) == ([], [])


def test_a_python_that_has_gone_is_explained(folder, monkeypatch):
    monkeypatch.setattr("sys.executable", str(folder / "gone"))
    assert "`grainwalk install reaper` again" in act("fill", folder, (0, 1))["messages"][0]
