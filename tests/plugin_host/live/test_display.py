import os
import re

import pytest

from plugin_host.live.display import Panel, PlainLines
from tests.plugin_host.live.playing import Player, cc, note, session_source
from tests.plugin_host.session.building import scene


@pytest.fixture(autouse=True)
def terminal_size(monkeypatch):
    monkeypatch.setitem(os.environ, "COLUMNS", "100")
    monkeypatch.setitem(os.environ, "LINES", "24")


def engine_after(script, tracks):
    tracks = [{"name": name, "scenes": [scene(f"Cliff {name}", 0, 9)]} for name in tracks]
    player = Player(session_source(tracks=tracks, frame_rate="25", start="01:00:00:00"), script)
    player.play(1)
    player.callback.drop_outs, player.callback.status = 3, None
    player.play(0.01)
    return player.callback


def drawn(callback, capsys):
    Panel(callback, is_recorded=True).show(callback.status)
    return re.sub(r"\x1b\[[?\d]*[a-zA-Z]|\r", "", capsys.readouterr().out).splitlines()


def test_the_panel_shows_time_textures_targets_levels_and_drop_outs(capsys):
    callback = engine_after([(0, note(37, 1)), (0, cc(1, 114)), (0, cc(20, 5))], ["Air", "Wet"])
    _, head, air, wet, mix, foot = drawn(callback, capsys)
    assert head == "01:00:01:00   playing   RECORDING"
    assert re.fullmatch(r"  Air  █+·+ +-\d+ dB  wind \(Cliff Air\) -> loudness 90%", air)
    assert wet.endswith("dB  rain (Cliff Wet)")
    assert mix.startswith("  Mix  █")
    assert re.fullmatch(r"drop-outs 3 +load +\d+% +MIDI: CC 20 = 5, channel 1 .does nothing.", foot)


def test_the_panel_never_outgrows_the_terminal(capsys, monkeypatch):
    monkeypatch.setitem(os.environ, "LINES", "10")
    lines = drawn(engine_after([], list("ABCDEFGH")), capsys)
    assert len(lines) < 10
    assert "  and 5 more" in lines


def test_targets_that_do_not_fit_go_on_the_next_line(capsys, monkeypatch):
    monkeypatch.setitem(os.environ, "COLUMNS", "80")
    lines = drawn(engine_after([(0, cc(number, 0)) for number in (1, 74, 71)], ["Air"]), capsys)
    assert max(map(len, lines)) <= 80
    assert "loudness 0%, centroid 0%, noisiness 0%" in " ".join(" ".join(lines).split())


@pytest.mark.parametrize("display", [Panel, PlainLines])
def test_a_name_cannot_steer_the_terminal(capsys, display):
    callback = engine_after([], ["Air"])
    callback.source.track_names = ["A\x1b]0;x\x07"]
    display(callback, is_recorded=False).show(callback.status)
    assert "A?]0;x?" in capsys.readouterr().out


def test_plain_lines_come_once_and_hold_no_control_codes(capsys):
    callback = engine_after([(0, cc(74, 0))], ["Air"])
    lines = PlainLines(callback, is_recorded=False)
    for _ in range(3):
        lines.show(callback.status)
    assert re.fullmatch(
        r"01:00:01:00 playing \| Air: wind \(Cliff Air\) -> centroid 0% \| level -\d+ dB \| "
        r"drop-outs 3\n",
        capsys.readouterr().out,
    )
