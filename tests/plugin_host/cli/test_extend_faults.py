"""The real command, stopped in mid-render."""

import signal
import subprocess
import time

import pytest

from plugin_host.cli.main import main
from plugin_host.media.riff import list_chunks
from tests.recordings import noise, save
from tests.support import COMMAND, grainwalk

resource = pytest.importorskip("resource", reason="signals and file-size limits need POSIX")

LONG_RENDER = [*COMMAND, "extend", "in.wav", "-d", "1h", "-o", "out.wav"]


@pytest.fixture
def earlier(tmp_path):
    """The folder's contents after a first, finished render."""
    save(tmp_path / "in.wav", noise(8))
    assert main(["extend", str(tmp_path / "in.wav"), "-d1", f"-o{tmp_path / 'out.wav'}"]) == 0
    return contents(tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def stop_in_mid_render(folder, number):
    def listen():  # a test run in the background would pass on that it ignores these
        for each in (signal.SIGINT, signal.SIGHUP):
            signal.signal(each, signal.SIG_DFL)

    with subprocess.Popen(
        LONG_RENDER, cwd=folder, stderr=subprocess.PIPE, text=True, preexec_fn=listen
    ) as run:
        while run.poll() is None and not any(has_audio(path) for path in folder.glob(".*.part")):
            time.sleep(0.002)
        run.send_signal(number)
        return run.communicate()[1], run.returncode


def has_audio(path):
    try:
        return path.stat().st_size > 1_000_000
    except FileNotFoundError:
        return False


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_ctrl_c_or_kill_leaves_the_folder_as_it_was(tmp_path, earlier, number):
    assert stop_in_mid_render(tmp_path, number) == ("Stopped.\n", 128 + number)
    assert contents(tmp_path) == earlier


def test_kill_9_leaves_nothing_that_looks_finished_and_the_next_run_tidies_up(tmp_path, earlier):
    assert stop_in_mid_render(tmp_path, signal.SIGKILL)[1] == -signal.SIGKILL
    (leftover,) = tmp_path.glob(".*.part")
    assert list_chunks(leftover) == []
    assert (tmp_path / "out.wav").read_bytes() == earlier["out.wav"]
    grainwalk("extend", "in.wav", "-d", 1, "-o", "other.wav", cwd=tmp_path)
    assert set(contents(tmp_path)) == {*earlier, "other.wav"}


@pytest.mark.parametrize("room_bytes", [100, 5_000_000])
def test_a_disk_that_fills_up_gives_one_line_and_leaves_the_folder_as_it_was(
    tmp_path, earlier, room_bytes
):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))

    done = subprocess.run(
        LONG_RENDER, cwd=tmp_path, capture_output=True, text=True, preexec_fn=limit
    )
    assert done.returncode == 1
    assert done.stderr.startswith("error: The disk is full")
    assert done.stderr.count("\n") == 1
    assert contents(tmp_path) == earlier
