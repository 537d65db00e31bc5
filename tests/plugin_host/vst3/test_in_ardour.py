"""Ardour loads a preset, saves the project, opens it again, bounces it and locates in it."""

import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support import program
from tests.vst3_support import RATE, SESSION, difference_db, read, rendered, written

SCANNER = Path("/usr/lib/ardour7/ardour-vst3-scanner")
TICKS_A_SAMPLE, HOUR, TRIES = 282_240_000 // RATE, 3600 * RATE, 4
MESSAGES = [
    (12_000, bytes([0x90, 70, 100])),
    (60_500, bytes([0x90, 37, 90])),
    (100_000, bytes([0xB1, 7, 90])),
    (130_500, bytes([0x91, 62, 100])),
]
NEW_PROJECT = """
AudioEngine:set_backend("None (Dummy)", "", "")
local session = create_session(arg[1], "reel", 48000)
local function ports(kind, count) return ARDOUR.ChanCount(ARDOUR.DataType(kind), count) end
local tracks = session:new_midi_track(ports("midi", 1), ports("audio", 2), true,
  ARDOUR.PluginInfo(), nil, nil, 1, "Ambience", ARDOUR.PresentationInfo.max_order,
  ARDOUR.TrackMode.Normal, false)
local track = tracks:front()
local plugin = ARDOUR.LuaAPI.new_plugin(session, "grainwalk", ARDOUR.PluginType.VST3, "a")
track:add_processor_by_index(plugin, 0, nil, true)
ARDOUR.LuaAPI.set_processor_param(plugin, 6, -6)
ARDOUR.LuaAPI.usleep(500000)
session:save_state("", false, false, false, false, false)
close_session()
"""
# Prints whether there is sound, at a place in the reel and at one after its end.
LOCATES = """
AudioEngine:set_backend("None (Dummy)", "", "")
local session = load_session(arg[1], "reel")
local meter = session:route_by_name("Ambience"):peak_meter()
local function go_to(sample)
  session:request_locate(sample, false, ARDOUR.LocateTransportDisposition.MustRoll,
    ARDOUR.TransportRequestSource.TRS_UI)
  ARDOUR.LuaAPI.usleep(500000)
  meter:reset_max()
  ARDOUR.LuaAPI.usleep(500000)
  return meter:meter_level(1, ARDOUR.MeterType.MeterMaxPeak) > -60
end
for _, case in ipairs({{3602, true}, {600, false}, {1, true}}) do
  local tries = 0
  while go_to(case[1] * 48000) ~= case[2] and tries < 60 do tries = tries + 1 end
  print("@", tries < 60)
  io.stdout:flush()
end
close_session()
"""


def run(home, *words, **variables):
    private = {"HOME": str(home), "LANG": "C.UTF-8", "PATH": "/usr/bin:/bin", **variables}
    done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=240, env=private)
    return done.stdout + done.stderr


def lua(home, script, project):
    (home / "script.lua").write_text(script)
    return run(home, program("ardour7-lua"), home / "script.lua", project)


@pytest.fixture
def project(bundle, preset, home, tmp_path):
    """Its folder. The session file is gone, so the sound can come only from Ardour's own state."""
    program("ardour7-lua")
    preset(written(tmp_path))
    (presets := home / ".vst3/presets/grainwalk/grainwalk").mkdir(parents=True, exist_ok=True)
    shutil.move(tmp_path / "a.vstpreset", presets / "a.vstpreset")
    for module in bundle.rglob("*.so"):  # Ardour distrusts a scan made in the module's own second
        os.utime(module, (module.stat().st_mtime - 60,) * 2)
    run(home, SCANNER, bundle, LD_LIBRARY_PATH=str(SCANNER.parent))
    said = lua(home, NEW_PROJECT, tmp_path / "reel")
    assert "<vst3" in (tmp_path / "reel/reel.ardour").read_text(), said
    shutil.rmtree(presets)
    (tmp_path / "reel.toml").unlink()
    return tmp_path / "reel"


def edit(project, start, stop, midi=None):
    """Sets the range to bounce, and puts a MIDI file on the track."""
    tree = ElementTree.parse(project / "reel.ardour")
    tree.getroot().set("id-counter", "9100")
    tree.find("Locations").clear()
    ends = {"start": f"a{start * TICKS_A_SAMPLE}", "end": f"a{stop * TICKS_A_SAMPLE}"}
    place = {"id": "9000", "name": "session", "flags": "IsSessionRange", "locked": "0", **ends}
    ElementTree.SubElement(tree.find("Locations"), "Location", place)
    if midi:
        shutil.copy(midi, project / "interchange/reel/midifiles")
        source = {"name": midi.name, "type": "midi", "flags": "", "id": "9001", "origin": ""}
        ElementTree.SubElement(tree.find("Sources"), "Source", source)
        region = {"name": "take", "type": "midi", "id": "9002", "channels": "1", "start": "b0"}
        region |= {"length": "b19200@b0", "source-0": "9001", "master-source-0": "9001"}
        ElementTree.SubElement(tree.find("Playlists/Playlist"), "Region", region)
    tree.write(project / "reel.ardour", encoding="utf-8", xml_declaration=True)


def bounce_difference_db(home, project, expected):
    """The best of a few, since Ardour 7.3's exporter now and then hangs or spoils a bounce."""
    best, bounce = 0, project / "bounce.wav"
    for _ in range(TRIES):
        bounce.unlink(missing_ok=True)
        with suppress(subprocess.TimeoutExpired):
            run(home, program("ardour7-export"), "-b", "float", "-o", bounce, project, "reel")
        if bounce.exists() and read(bounce).shape == expected.shape:
            best = min(best, difference_db(read(bounce), expected * 10**-0.3))
        if best < -80:
            break
    return best


def test_a_saved_project_bounces_as_render_does_from_the_start_and_from_a_locate(project, home):
    (folder := project.parent / "expected").mkdir()
    plain, noted = rendered(written(folder, SESSION)), rendered(written(folder), MESSAGES)
    edit(project, HOUR + 3 * RATE, HOUR + 5 * RATE)
    assert bounce_difference_db(home, project, plain[:, 3 * RATE :]) < -80
    edit(project, 0, 5 * RATE, folder / "take.mid")
    assert bounce_difference_db(home, project, noted) < -80


@pytest.mark.realtime
def test_it_follows_ardours_locates_as_it_plays(project, home):
    said = lua(home, LOCATES, project)
    assert [line.split() for line in said.splitlines() if line[:1] == "@"] == [["@", "true"]] * 3, (
        said
    )
