"""The real command, through a JACK server that these tests start and no other."""

import importlib.util
import re
import shlex
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile

from plugin_host.cli.main import main
from plugin_host.midi.files import read_midi
from plugin_host.midi.takes import write_take
from tests.jack_server import RATE, jack_server, midi_output, sealed_environment
from tests.plugin_host.live.playing import cc, find, note, notes_in
from tests.plugin_host.session.building import REVERB, scene, write_session
from tests.support import COMMAND, ROOT, grainwalk, program
from tests.timecode_sender import full_frame, quarter_frames

pytestmark = pytest.mark.realtime

NOISES = {name: {"sources": [f"{name}.wav"]} for name in ("wind", "rain")}


def require_live():
    for name in ("rtmidi", "sounddevice"):
        if importlib.util.find_spec(name) is None:
            pytest.skip(f"{name} is not installed; it comes with the extra `live`")


@pytest.fixture(autouse=True)
def sealed(tmp_path, monkeypatch):
    """No server runs under this name, until a test starts one."""
    environment = sealed_environment(tmp_path)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)
    for index, name in enumerate(NOISES):
        noise = np.random.default_rng(index).normal(0, 0.03, (5 * RATE, 2))
        soundfile.write(f"{name}.wav", noise * np.linspace(1, 2, len(noise))[:, None], RATE)
    session(tmp_path)
    return environment


@pytest.fixture
def jack(sealed):
    require_live()
    program("jackd")
    with jack_server(sealed) as server:
        yield server


def session(folder, *scenes, **keys):
    usual = {"sample_rate": RATE, "textures": NOISES, "track": {"effects": [REVERB]}}
    write_session(folder, *(scenes or [scene("Moor", 0, 90)]), **usual | keys)


class Running:
    def __init__(self, process):
        self.process, self.output = process, ""

    def wait_for(self, pattern):
        while line := self.process.stdout.readline():
            self.output += line
            if re.search(pattern, line):
                return
        pytest.fail(f"It ended without printing {pattern}:\n{self.output}")

    def end(self, number=signal.SIGINT):
        if number:
            self.process.send_signal(number)
        self.output += self.process.stdout.read()
        assert "Traceback" not in self.output, self.output
        return self.process.wait()


@contextmanager
def playing(arguments, command=COMMAND):
    words = [*command, "play", *shlex.split(arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, **pipes) as process:
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        try:
            running = Running(process)
            running.wait_for("drop-outs")
            yield running
        finally:
            watchdog.cancel()
            process.kill()


@contextmanager
def capturing(seconds):
    ports = ["grainwalk_out:out_0", "grainwalk_out:out_1"]
    flags = ["-f", "heard.wav", "-d", str(seconds), "-b", "32", "-B", str(8 * RATE)]
    with subprocess.Popen(["jack_rec", *flags, *ports]) as recorder:
        while "jackrec" not in subprocess.check_output(["jack_lsp", "-c", ports[1]], text=True):
            assert recorder.poll() is None
        yield
        assert recorder.wait(60) == 0


def captured():
    """Without the first blocks, in which jack_rec is still connecting."""
    return soundfile.read("heard.wav", dtype="int32")[0].T[:, 4096:]


def as_captured(path):
    """jack_rec stores 32-bit integers, finer than the floats themselves above -42 dBFS."""
    return np.rint(soundfile.read(path)[0].T * 2**31).astype(np.int32)


def perform(daw, messages):
    for message in messages:
        time.sleep(0.15)
        daw.send_message(message)


def run_printed_command(output, *flags):
    (line,) = re.findall(r"^  grainwalk (.+)$", output, re.MULTILINE)
    assert main([*shlex.split(line), "--bits", "32", *flags]) == 0


@pytest.mark.parametrize(
    ("arguments", "rendered", "number"),
    [
        ("reel.toml", "take/mix.wav", signal.SIGINT),
        ("wind.wav rain.wav --seed 4 --avoid 1-2", "take.wav", signal.SIGTERM),
    ],
)
def test_the_take_renders_the_samples_that_jack_carried(jack, arguments, rendered, number):
    messages = [note(37), cc(1, 120), note(62), cc(7, 100), note(72)]
    with playing(f"{arguments} --record take.mid") as running, midi_output("grainwalk:") as daw:
        with capturing(4):
            perform(daw, messages[:-1])
            running.wait_for("rain.* -> loudness 94%")  # the last message releases that target
            perform(daw, messages[-1:])
        assert running.end(number) == 0
    run_printed_command(running.output)
    start = find(captured(), as_captured(rendered))
    assert start is not None
    taken = [
        (at, bytes(it.bytes())) for at, it in read_midi("take.mid") if at and it.type != "note_off"
    ]
    assert [data for _, data in taken] == messages
    assert start < taken[0][0] * RATE < taken[-1][0] * RATE < start + captured().shape[1]


def test_it_follows_a_daws_timecode(jack, tmp_path):
    session(tmp_path, frame_rate="25", start="01:00:00:00")
    with playing("reel.toml --mtc") as running, midi_output("grainwalk:") as daw:
        assert "waiting for timecode" in running.output
        daw.send_message(full_frame(90_000, "25"))
        running.wait_for("01:00:00:0. stopped")
        with capturing(3):
            began = time.monotonic()
            for at, message in quarter_frames(90_000, "25", 2):
                time.sleep(max(began + at - time.monotonic(), 0))
                daw.send_message(message)
        running.wait_for("following at 25 fps")
        running.wait_for("01:00:0(1:2|2:0). stopped")
        assert running.end() == 0
    assert main(["render", "reel.toml", "-o", "out", "--bits", "32"]) == 0
    heard, rendered = captured(), as_captured("out/mix.wav")[:, : 3 * RATE]
    pieces = [piece for piece in np.array_split(heard, 300, axis=1) if piece.all()]
    places = [place for piece in pieces if (place := find(piece, rendered)) is not None]
    assert len(places) > len(pieces) / 2 > 25  # a busy machine makes it slip, or chase
    assert max(places) == pytest.approx(2.1 * RATE, abs=0.3 * RATE)


def test_a_port_is_listed_and_opened_by_part_of_its_name(jack):
    with midi_output() as daw:
        listing = grainwalk("play", "--list").stdout
        assert "1  system (JACK): 2 channels, 48 kHz, the default" in listing
        assert "1  daw:keys" in listing
        refused = grainwalk("play", "reel.toml", "--port", "daw:kyes", expect=1)
        assert (
            refused.stderr == "error: There is no MIDI input 'daw:kyes'. Did you mean 'daw:keys'?\n"
        )
        with playing("reel.toml --port KEYS --device system") as running:
            perform(daw, [note(37)])
            running.wait_for("Air: rain")
            assert running.end() == 0


def test_another_rate_and_layout_are_converted_and_a_long_take_is_pointed_out(jack, tmp_path):
    session(tmp_path, scene("Moor", 0, 0.5), sample_rate=44_100, track={"channels": "5.1"})
    done = grainwalk("play", "reel.toml", "-d", "1.2", "--record", "take.mid")
    assert "5.1 as stereo, 44.1 kHz as 48 kHz" in done.stdout
    assert "Played 0:01.2;" in done.stdout
    assert "give the last scenes end = 2 or later" in done.stderr


def test_a_fault_in_the_callback_ends_with_a_message_and_keeps_the_take(jack):
    faulty = (
        "import sys; from plugin_host.cli.main import main; from synth_core.voice import Voice;"
        "Voice.release = lambda voice: 1 / 0; sys.exit(main())"
    )
    command = [sys.executable, "-c", faulty]
    with (
        playing("reel.toml --record take.mid", command) as running,
        midi_output("grainwalk:") as daw,
    ):
        perform(daw, [note(37), note(72)])
        assert running.end(None) == 1
    assert re.search(r"^error: Playing stopped .*ZeroDivisionError", running.output, re.MULTILINE)
    assert [it.note for _, it in read_midi("take.mid") if it.type == "note_on"] == [37, 72]


def test_a_process_that_is_killed_without_warning_leaves_its_take(sealed, tmp_path):
    """As when a Windows console is closed. A patient server would wait a minute for it."""
    require_live()
    program("jackd")
    with jack_server(sealed, patient=False), playing("reel.toml --record take.mid") as running:
        with midi_output("grainwalk:") as daw:
            while not notes_in(tmp_path / "take.mid"):  # this server may drop a message
                assert running.process.poll() is None
                perform(daw, [note(37)])
        assert running.end(signal.SIGKILL) == -signal.SIGKILL
    assert set(notes_in(tmp_path / "take.mid")) == {37}


def test_drop_outs_are_counted_and_losing_the_server_keeps_the_take(sealed):
    require_live()
    program("jackd")
    with jack_server(sealed, patient=False) as server, playing("wind.wav --record take.mid") as it:
        it.process.send_signal(signal.SIGSTOP)
        time.sleep(0.2)
        it.process.send_signal(signal.SIGCONT)
        it.wait_for("drop-outs [1-9]")
        server.terminate()
        assert it.end(None) == 1
    assert it.output.splitlines()[-1].startswith("error: The audio device has stopped.")
    assert read_midi("take.mid") == []


def test_with_no_device_it_says_what_to_start():
    require_live()
    if sys.platform != "linux":
        pytest.skip("only on Linux can the sound card be hidden")
    done = grainwalk("play", "wind.wav", expect=1)
    assert re.fullmatch(r"error: There is no audio output\. .*start JACK.*\n", done.stderr)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name a session or recordings"),
        ("reel.toml wind.wav", "not both"),
        ("reel.toml --seed 3", "--seed is for recordings"),
        ("wind.wav --mtc", "--mtc needs a session"),
        ("wind.wav -d 0", "no time at all"),
        ("wind.wav --block-size 3", "from 32 to 8192"),
        ("wind.wav --channels sterio", "Did you mean 'stereo'"),
        ("gone.wav", "gone.wav"),
        ("wind.wav --record take.wav", "Name it take.mid"),
        ("wind.wav --record wind.wav/take.mid", "cannot be written"),
        ("reel.toml --midi ride.mid --record ride.mid --force", "one of the sources"),
    ],
)
def test_bad_flags_are_refused_before_anything_plays(tmp_path, capsys, arguments, message):
    write_take(tmp_path / "ride.mid", [(0, note(37))], RATE, 0)
    assert main(["play", *arguments.split()]) == 1
    assert re.fullmatch(f"error: .*{message}.*\n", capsys.readouterr().err)


def test_without_the_extra_it_says_what_to_install():
    script = "import sys; sys.modules['sounddevice'] = None; import plugin_host.cli.main as it; "
    done = subprocess.run(
        [sys.executable, "-c", f"{script}sys.exit(it.main())", "play", "wind.wav"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "needs sounddevice. Install it with `pip install sounddevice python-" in done.stderr


def test_the_manuals_examples_run(jack, tmp_path):
    page = (ROOT / "docs/live.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n([^`]+)```", page)).splitlines()
    for words in (shlex.split(line, comments=True) for line in lines):
        if words[0] == "grainwalk":
            grainwalk(*words[1:], *["-d", "0.2"] * (words[1] == "play"))
    assert (tmp_path / "take.wav").exists()
