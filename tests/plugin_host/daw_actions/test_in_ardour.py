"""Both actions in Ardour's own editor, on a display and a sound card that are not there."""

import ast
import contextlib
import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from plugin_host.daw_actions.child import lua_value
from tests.plugin_host.daw_actions.material import AWKWARD, air, dialogue, install, levels_db, write
from tests.support import program
from tests.synth_core.room_tone.takes import LEVEL

RATE = 48_000
VOICE = "Zoë's boom"
HERE = Path(__file__).parent
_PATIENCE_S = 900
_CONFIG = """\
<Ardour>
<Config>
  <Option name="try-autostart-engine" value="1"/>
  <Option name="discover-plugins-on-start" value="0"/><Option name="hide-dummy-backend" value="0"/>
</Config>
<Extra><AudioMIDISetup><EngineStates>
  <State backend="None (Dummy)" driver="Normal Speed" device="Silence" input-device=""
    output-device="" sample-rate="48000" buffer-size="8192" n-periods="0" input-latency="0"
    output-latency="0" lm-input="" lm-output="" active="1" use-buffered-io="0"
    midi-option="No MIDI I/O" lru="1"><MIDIDevices/></State>
</EngineStates></AudioMIDISetup></Extra>
</Ardour>
"""


@contextlib.contextmanager
def running(command, end=subprocess.Popen.kill, **how):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **how) as process:
        try:
            yield process
        finally:
            end(process)


def press_start(xdotool, env):
    """A new session always asks for its sound card first. The button is at the bottom right."""
    find = ["search", "--onlyvisible", "--name", "Audio/MIDI Setup", "getwindowgeometry"]
    shown = subprocess.run([xdotool, *find], env=env, capture_output=True, text=True).stdout
    if place := re.search(r"(\d+),(\d+).*?(\d+)x(\d+)", shown, re.DOTALL):
        left, top, width, height = map(int, place.groups())
        button = map(str, (left + width - 59, top + height - 29))
        subprocess.run([xdotool, "mousemove", *button, "click", "1"], env=env)


def run_ardour(home, session, script, result):
    ardour, xvfb, xdotool = map(program, ("ardour", "Xvfb", "xdotool"))
    settings = home / ".config/ardour7"
    (settings / "scripts").mkdir(parents=True)
    (settings / ".a7").touch()
    (settings / "scripts/edit.lua").write_text(
        f'ardour {{ type = "SessionInit", name = "edit" }}\n'
        f"function factory() return function()\n{script}\nend end"
    )
    (settings / "config").write_text(_CONFIG)
    (settings / "instant.xml").write_text("<instant><no-memory-warning/></instant>")
    display = [
        xvfb,
        "-displayfd",
        "1",
        "-nolisten",
        "tcp",
        "-noreset",
        "-screen",
        "0",
        "1280x800x24",
    ]
    with (
        (home / "log").open("w") as log,
        running(display, subprocess.Popen.terminate, stdout=subprocess.PIPE, stderr=log) as screen,
    ):
        env = {"HOME": str(home), "LANG": "C.UTF-8", "PATH": "/usr/bin:/bin"}
        env["DISPLAY"] = f":{int(screen.stdout.readline())}"
        env["GRAINWALK_CACHE"] = os.environ["GRAINWALK_CACHE"]
        command = [ardour, "--no-announcements", "-n", "-N", session, "-T", "edit"]
        with running(command, env=env, stdout=log, stderr=log) as process:
            deadline = time.monotonic() + _PATIENCE_S
            while not result.exists() and process.poll() is None and time.monotonic() < deadline:
                if not session.exists():
                    press_start(xdotool, env)
                time.sleep(1)
    assert result.exists(), (home / "log").read_text(errors="replace")[-3000:]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return tmp_path_factory.mktemp("ardour") / AWKWARD.replace(";", "") / "Reel d'été"


@pytest.fixture(scope="module")
def seen(session):
    """What Ardour had after each step of ardour.lua."""
    out, folder = session.parents[1], session.parent
    given = {
        "scripts": install("ardour", folder / "scripts"),
        "literal": HERE / "literal.lua",
        "air": write(folder / f"{AWKWARD}.wav", air(RATE), RATE),
        "take": write(folder / "take.wav", dialogue(RATE), RATE),
        "clip_name": AWKWARD,
        "dialogue_track": VOICE,
        "seconds": 12,
        "out": out,
    }
    body = f"local GIVEN = {lua_value(given)}\n{(HERE / 'ardour.lua').read_text()}"
    run_ardour(out, session, body, out / "seen")
    steps = ast.literal_eval((out / "seen").read_text(encoding="utf-8"))
    assert steps.pop("problem") == ""
    return steps


def sound(step, track):
    return np.fromfile(step["tracks"][track]["sound"], np.float32)


def spans_s(step, track):
    regions = step["tracks"][track]["regions"]
    return sorted((it["start"] / RATE, (it["start"] + it["samples"]) / RATE) for it in regions)


def test_the_bed_fills_the_selection_at_the_clips_level_through_both_crossfades(seen):
    before, after = sound(seen["before"], "Air"), sound(seen["extended"], "Air")
    assert seen["extended"]["messages"] == []
    assert np.flatnonzero(after)[[0, -1]] == pytest.approx([RATE, 11 * RATE - 1], abs=1)
    assert abs(levels_db(after, RATE, 1.1, 10.9, LEVEL / 2)).max() < 1
    kept = slice(round(3.4 * RATE), round(6.4 * RATE))
    assert np.array_equal(after[kept], before[kept])
    assert [it["channels"] for it in seen["extended"]["tracks"]["Air"]["regions"]] == [2, 2, 2]


def test_tone_on_its_own_track_makes_up_a_fade_and_meets_each_side(seen):
    step, track = seen["filled"], f"{VOICE} room tone"
    assert np.ravel(spans_s(step, track)) == pytest.approx([3.5, 7], abs=0.03)
    assert step["tracks"][track]["fader"] == 0.25
    assert np.array_equal(sound(step, VOICE), sound(seen["before"], VOICE))
    both = sound(step, VOICE) + sound(step, track)
    assert abs(levels_db(both, RATE, 3, 4.3)).max() < 1.5
    assert abs(levels_db(both, RATE, 6.8, 7.5, 2 * LEVEL)).max() < 1.5


@pytest.mark.parametrize(
    ("step", "like"),
    [
        ("refused", "before"),
        ("extend undone", "before"),
        ("extend redone", "extended"),
        ("fill undone", "extended"),
        ("both undone", "before"),
    ],
)
def test_each_action_is_one_undo_step(seen, step, like):
    for track in seen[step]["tracks"]:
        if track in seen[like]["tracks"]:
            assert spans_s(seen[step], track) == spans_s(seen[like], track)
            assert np.array_equal(sound(seen[step], track), sound(seen[like], track))
        else:
            assert spans_s(seen[step], track) == []


def test_the_new_files_are_in_the_sessions_media_folder_and_nothing_is_left_over(seen, session):
    regions = [it for track in seen["filled"]["tracks"].values() for it in track["regions"]]
    new = {it["name"]: Path(it["file"]) for it in regions if session in Path(it["file"]).parents}
    assert set(new) == {f"{AWKWARD} bed 1", f"{AWKWARD} bed 2", "Room tone 1"}
    assert {file.parent for file in new.values()} == set(session.glob("interchange/*/audiofiles"))
    assert all(file.exists() for file in new.values())
    leftovers = "*.wav", ".grainwalk*", "../scripts/*.request"
    assert [path for pattern in leftovers for path in session.glob(pattern)] == []


def test_our_message_is_shown_with_the_clips_name_kept_from_being_markup(seen):
    (message,) = seen["refused"]["messages"]
    assert "no free time beside 'L'été \"x\" &amp; &lt;y&gt; $HOME; 100%s'" in message
