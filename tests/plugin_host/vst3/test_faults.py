"""The host lives, the engine comes back, and the user can read why."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

from plugin_host.cli.main import main
from plugin_host.vst3.bundle import install, log_file
from tests.support import ROOT
from tests.vst3_host import Instance, engines
from tests.vst3_support import RATE, difference_db, eventually, extended

HOST = """
import sys
from pathlib import Path
from tests.vst3_host import Instance
Instance(Path(sys.argv[1])).activate().bounce(512)
print(flush=True)
input()
"""


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_an_engine_that_dies_or_hangs_goes_on_where_it_was(bundle, preset, tmp_path):
    sources, note = ("demo:wind", "demo:rain"), (9000, bytes([0x90, 37, 100]))
    expected = extended(tmp_path, *sources, seconds=3, messages=[note, (500, b"\xb0\x01\x7f")])
    with Instance(bundle, preset(*sources)).activate() as plugin:
        blocks = [plugin.play(RATE, events=[note, (500, "Loudness", "100")])]
        for second, fault in ((1, signal.SIGKILL), (2, signal.SIGSTOP)):
            (engine,) = engines()
            os.kill(engine, fault)
            blocks.append(plugin.play(RATE, second * RATE))
            assert not is_running(engine)
        assert "The engine was restarted" in plugin.text("Status")
        bounce = np.hstack(blocks)[:, plugin.latency :]
    assert difference_db(bounce, expected[:, : bounce.shape[1]]) < -120
    assert "The engine stopped" in log_file().read_text()
    assert "The engine hung" in log_file().read_text()
    assert not engines()


def test_in_real_time_a_hung_engine_is_not_waited_for(bundle, preset):
    with Instance(bundle, preset("demo:wind")).activate(offline=False) as plugin:
        plugin.await_status("Playing")
        eventually(lambda: plugin.play(RATE // 2)[:, -512:].any())
        os.kill(*engines(), signal.SIGSTOP)
        # Far more than its queue holds. If each block waited, this would take days.
        blocks = [plugin.process(16, RATE // 2 + 16 * block) for block in range(20_000)]
        assert not np.hstack(blocks[200:]).any()
        os.kill(*engines(), signal.SIGCONT)
        eventually(lambda: plugin.play(RATE // 2)[:, -512:].any())
        assert "Drop-outs" in plugin.text("Status")


def test_no_engine_outlives_a_host_that_is_killed(bundle):
    command = [sys.executable, "-c", HOST, bundle]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=ROOT) as host:
        host.stdout.readline()
        (engine,) = engines(host.pid)
        os.kill(engine, signal.SIGSTOP)  # so it cannot notice for itself
        host.kill()
    eventually(lambda: not is_running(engine), limit_s=30)


def test_a_scan_starts_no_engine(bundle):
    with Instance(bundle) as plugin:
        assert plugin.text("Status") == "Not started."
        assert not engines()


def test_a_missing_recording_is_named_and_plays_once_it_is_back(bundle, preset, tmp_path):
    (folder := tmp_path / ("a long way down " * 9)).mkdir()
    recording = folder / "café 🐦.wav"
    soundfile.write(recording, np.random.default_rng(1).normal(0, 0.1, 80_000), 8000)
    state = preset(recording)
    away = recording.rename(tmp_path / "away")
    with Instance(bundle, state).activate() as plugin:
        assert not plugin.bounce(RATE).any()
        assert "café 🐦.wav does not exist" in plugin.text("Status")
        assert str(recording) in log_file().read_text()
        plugin.activate(offline=False).play(2048, rolls=False)
        away.rename(recording)
        plugin.await_status("Playing")
        assert plugin.activate().bounce(RATE).any()


def test_a_python_that_has_gone_or_is_broken_is_reported(preset, tmp_path, monkeypatch):
    python, state = tmp_path / 'py "thon" é', preset("demo:wind")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(python))
        bundle = install(tmp_path)
    for script, words in [
        (None, "Python has gone"),
        ("echo No module named plugin_host >&2", "The engine stopped time after time"),
        ("echo Welcome to this computer; exec cat >/dev/null", "made no sense time after time"),
    ]:
        if script:
            python.write_text(f"#!/bin/sh\n{script}\n")
            python.chmod(0o755)
        with Instance(bundle, state).activate() as plugin:
            assert not plugin.bounce(RATE).any()
            assert words in plugin.text("Status")
            assert "grainwalk install vst3" in plugin.text("Status")
            assert plugin.save().endswith(state[16:])
    assert "No module named plugin_host" in log_file().read_text()


def test_the_hosts_python_and_libraries_are_not_the_engines(bundle, preset, tmp_path, monkeypatch):
    state = preset("demo:wind")
    (tmp_path / "libm.so.6").write_text("the host's own")
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    for name in ("LD_LIBRARY_PATH", "PYTHONPATH", "PYTHONHOME"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    with Instance(bundle, state).activate() as plugin:
        assert plugin.bounce(RATE).any()


def test_install_says_how_to_remove_it_and_keeps_it_when_a_build_fails(home, monkeypatch, capsys):
    assert main(["install", "vst3"]) == 0
    assert f"To remove it, delete {home / '.vst3/grainwalk.vst3'}." in capsys.readouterr().out
    (library,) = home.glob(".vst3/grainwalk.vst3/Contents/*/*")
    before = library.read_bytes()
    monkeypatch.setenv("CC", "false")
    monkeypatch.setitem(sys.modules, "ziglang", None)
    assert main(["install", "vst3"]) == 1
    assert "pip install ziglang" in capsys.readouterr().err
    assert library.read_bytes() == before
    assert main(["install", "vst"]) == 1
    assert "Did you mean 'vst3'?" in capsys.readouterr().err
