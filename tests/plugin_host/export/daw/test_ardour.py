"""Ardour itself opens and bounces our projects, after their folder has been moved."""

import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from plugin_host import render_session
from tests.plugin_host.export.daw.projects import (
    AWKWARD,
    LOWPASS,
    NAMES_THAT_BREAK_LINKS,
    RATE,
    ardour_bounce,
    busy_session,
    mixed_session,
    noise_file,
    null_db,
    read,
    render,
    ridden_session,
)
from tests.plugin_host.session.building import note, scene, write_midi, write_session
from tests.support import program
from tests.synth_core.events.scenery import wood_audio

_REPORT = """
local function show(...) print("@" .. table.concat({...}, "|")) end
local session = load_session(arg[1], arg[2])
local h, m, s, f = session:sample_to_timecode_lua(session:current_start_sample())
show("start", h, m, s, f)
for track in session:get_tracks():iter() do
  for region in track:to_track():playlist():region_list():iter() do
    show(track:name(), region:name(), region:position():samples(), track:comment())
  end
end
for marker in session:locations():list():iter() do
  if marker:is_range_marker() then show("marker", marker:name(), marker:start():samples()) end
end
io.stdout:flush()
"""


def assert_nulls(folder, limit_db):
    """As a whole, by tenths of a second and by samples, so that one bad join cannot hide."""
    bounce, mix = ardour_bounce(folder), read(folder / "mix.wav")
    assert null_db(bounce, mix) < limit_db
    tenths = np.array_split(bounce - mix, mix.shape[1] * 10 // RATE, axis=1)
    worst = max(np.mean(tenth**2) for tenth in tenths)
    assert 10 * np.log10(worst / np.mean(mix**2)) < limit_db
    assert np.abs(bounce - mix).max() < np.abs(mix).max() / 100


def test_a_bounce_of_the_scenes_is_the_mix(tmp_path):
    assert_nulls(render(busy_session(tmp_path, effects=[LOWPASS]), daw="ardour"), -60)


@pytest.mark.parametrize(
    "options", [{}, {"editable": True}, {"split_mono": True}], ids=["scenes", "stretches", "split"]
)
def test_a_bounce_of_locations_under_a_whole_mix_is_the_mix(tmp_path, options):
    assert_nulls(render(mixed_session(tmp_path), daw="ardour", **options), -60)


def test_a_bounce_of_the_stretches_is_the_mix(tmp_path):
    assert_nulls(render(busy_session(tmp_path, method="wavelet"), daw="ardour", editable=True), -50)


def test_stretches_follow_midi_through_nested_fades_and_changes_of_texture(tmp_path):
    assert_nulls(render(ridden_session(tmp_path), daw="ardour", editable=True), -50)


@pytest.mark.parametrize(("editable", "limit_db"), [(False, -60), (True, -50)])
def test_morphs_and_reach_are_in_the_clips(tmp_path, editable, limit_db):
    write_midi(tmp_path / "ride.mid", (2, note(60, channel=1)))
    weather = [
        scene("Calm", 0, 8, fade_in=1, gain_db=-9),
        scene("Wet", 3, 12, texture="rain", morph=True),
        scene("In", 10, 13, texture="room", morph=True, reach_db=20, targets=[{"centroid": 3000}]),
    ]
    tracks = [{"scenes": weather}, {"scenes": [scene("Played", 1, 6, gain_db=-12)]}]
    midi = {"file": "ride.mid", "map": [{"note": 60, "texture": "rain", "morph": True}]}
    session = write_session(tmp_path, tracks=tracks, midi=midi, sample_rate=RATE)
    assert_nulls(render(session, daw="ardour", editable=editable), limit_db)


@pytest.mark.parametrize(("editable", "limit_db"), [(False, -60), (True, -50)])
def test_a_bed_and_its_events_are_in_the_clips(tmp_path, editable, limit_db):
    soundfile.write(tmp_path / "wood.wav", wood_audio().T, 16_000)
    whole = scene("Wood", 0, 9, texture="wood", events=2, fade_in=2, gain_db=-3)
    birds = scene("Birds", 1, 10, texture="wood", part="events", offset=-3)
    tracks = [{"scenes": [whole]}, {"scenes": [birds]}]
    textures = {"wood": {"sources": ["wood.wav"]}}
    session = write_session(tmp_path, tracks=tracks, textures=textures, sample_rate=RATE)
    assert_nulls(render(session, daw="ardour", editable=editable), limit_db)


@pytest.mark.parametrize("layouts", [("ambisonic", "stereo", "mono"), ("stereo", "mono")])
def test_split_mono_tracks_reach_the_channels_that_they_have_in_the_mix(tmp_path, layouts):
    textures = {"wind": {"sources": [noise_file(tmp_path / "field.wav", 4)]}}
    tracks = [{"name": n, "channels": n, "scenes": [scene(n, 0, 2)]} for n in layouts]
    session = write_session(tmp_path, tracks=tracks, textures=textures, sample_rate=RATE)
    assert_nulls(render(session, daw="ardour", split_mono=True), -60)


def test_a_session_that_was_renamed_still_finds_its_media(tmp_path):
    for name in "Before", "After":
        session = write_session(tmp_path, scene(name, 0, 1), name=name, sample_rate=RATE)
        render_session(session, tmp_path / "out", daw="ardour")
    (tmp_path / "out" / "ardour" / "Before.ardour").unlink()
    assert_nulls(tmp_path / "out", -60)


def test_no_name_loses_its_media(tmp_path):
    scenes = [scene(name, at, at + 1) for at, name in enumerate(NAMES_THAT_BREAK_LINKS)]
    tracks = [{"name": "BG #1 %L", "scenes": scenes}]
    session = write_session(tmp_path, tracks=tracks, name="Reel #1 100%", sample_rate=RATE)
    assert_nulls(render(session, daw="ardour", handles=0), -60)


def test_ardour_shows_the_names_the_markers_and_the_timecode(tmp_path):
    lua = program("ardour7-lua")
    session = busy_session(tmp_path, frame_rate="29.97df", start="01:00:00;00")
    folder = shutil.copytree(render(session, daw="ardour") / "ardour", tmp_path / "opened")
    (script := tmp_path / "report.lua").write_text(_REPORT)
    done = subprocess.run(
        [lua, script, folder, next(folder.glob("*.ardour")).stem],
        capture_output=True,
        encoding="utf-8",
        timeout=300,
        env={"HOME": str(tmp_path), "LANG": "C.UTF-8", "PATH": "/usr/bin:/bin"},
    )
    shown = [line[1:].split("|") for line in done.stdout.splitlines() if line.startswith("@")]
    hour = 172_799_827
    assert shown[0] == ["start", "1", "0", "0", "0"]
    assert [f"{AWKWARD} A", AWKWARD, str(hour), ""] in shown
    assert [f"{AWKWARD} B", "Cliff", str(hour + 4 * RATE), ""] in shown
    assert ["marker", AWKWARD, str(hour)] in shown
    assert ["marker", "Hut", str(hour + 9 * RATE)] in shown
