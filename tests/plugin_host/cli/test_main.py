import io
import subprocess
import sys
import time

import pytest

from plugin_host.base.progress import busy, progress
from plugin_host.cli import analyze
from plugin_host.cli.main import COMMANDS, main
from synth_core.errors import GrainwalkError, warn
from tests.support import grainwalk


def test_the_overview_names_every_command():
    overview = grainwalk("--help").stdout
    assert all(f"\n  {name} " in overview for name in COMMANDS)
    assert grainwalk("--version").stdout.startswith("grainwalk 1.")


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("asking", ["{} --help", "help {}"])
def test_every_command_has_help(capsys, command, asking):
    with pytest.raises(SystemExit, match="0"):
        main(asking.format(command).split())
    assert capsys.readouterr().out.startswith(f"usage: grainwalk {command} ")


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("render reel1.edl -o out", "Give it to `grainwalk spot`"),
        ("render wind.WAV -o out", "Give it to `grainwalk extend`"),
        ("render reel1.tmol -o out", "Did you mean 'reel1.toml'?"),
        ("extend reel1.toml -d 5 -o out.wav", "use `grainwalk render`"),
        ("extend demo:room -d 5 -o out.wav --midi ride.midi", "Did you mean 'ride.mid'?"),
        ("spot reel1.eld -o out.toml", "Did you mean 'reel1.edl'?"),
        ("spot reel1.edl -o out.wav", "End its name in .toml"),
    ],
)
def test_the_wrong_file_gets_a_pointer_to_the_right_one(
    capsys, monkeypatch, tmp_path, arguments, cure
):
    monkeypatch.chdir(tmp_path)
    for name in "reel1.edl", "reel1.toml", "ride.mid", "wind.WAV":
        (tmp_path / name).write_text("format = 1")
    assert main(arguments.split()) == 1
    assert cure in capsys.readouterr().err
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize("command", [[], ["extend"], ["analyze"]])
def test_help_imports_no_numpy(command):
    call = [sys.executable, "-X", "importtime", "-m", "plugin_host", *command, "--help"]
    done = subprocess.run(call, capture_output=True, text=True, check=True)
    assert "argparse" in done.stderr
    assert "numpy" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("extnd", "Did you mean 'extend'?"),
        ("analyse a.wav", "Did you mean 'analyze'?"),
        ("extend a.wav -d 5 -o b.wav --loop", "Did you mean '--loopable'?"),
        ("extend a.wav -d 5 -o b.wav --sede=3", "Did you mean '--seed'?"),
        ("extend a.wav -d 5 -o b.wav --start_from 3", "Did you mean '--start-from'?"),
        ("extend a.wav -d 5 -o b.wav --from 3", "Did you mean '--start-from'?"),
        ("render a.toml -o out --channel 1", "'--channel'. Choose from: --"),
        ("render a.toml -o out --level 1", "'--level'. Choose from: --"),
        ("render a.toml -o out -z", "'-z'. Choose from: --"),
        ("wind.wav -d 5m", "grainwalk extend SOURCE"),
        ("reel1.toml", "grainwalk render SESSION"),
        ("render Reel 1.toml -o out", "'1.toml'. Put quotes around a name with spaces"),
        ("extend a.wav -d 5", "-o/--output. See `grainwalk extend --help`"),
    ],
)
def test_a_slip_of_the_keyboard_gets_one_helpful_line(capsys, arguments, words):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


@pytest.mark.parametrize(
    ("fault", "status", "line"),
    [
        (GrainwalkError("Do this."), 1, "error: Do this."),
        (PermissionError(13, "Permission denied", "a.wav"), 1, "error: a.wav: Permission denied."),
        (MemoryError(), 1, "error: There is not enough memory. Use fewer or shorter recordings."),
        (KeyboardInterrupt(), 130, "Stopped."),
    ],
)
def test_faults_become_one_line_and_each_warning_is_said_once(
    capsys, monkeypatch, fault, status, line
):
    def run(_args):
        for text in ("Mind this.", "And this.", "Mind this."):
            warn(text)
        raise fault

    monkeypatch.setattr(analyze, "run", run)
    assert main(["analyze", "a.wav"]) == status
    assert capsys.readouterr().err == f"warning: Mind this.\nwarning: And this.\n{line}\n"


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_bar_in_seconds_of_audio_is_drawn_only_on_a_terminal(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    with progress("out.wav", 480_000, 48_000) as advance:
        time.sleep(0.35)  # quick jobs show no bar
        advance(240_000)
    assert "5/10 s" in screen.getvalue() if is_terminal else screen.getvalue() == ""


def test_a_long_analysis_shows_a_clock_on_a_terminal(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    with busy("Analysing"):
        for _ in range(600):
            time.sleep(0 if screen.getvalue() else 0.05)
    assert "Analysing 00:0" in screen.getvalue()
