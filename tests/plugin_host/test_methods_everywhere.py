"""Every method works in `extend`, in a session and in the chain, and the manual lists it."""

import re

import numpy as np
import pytest
import soundfile

from plugin_host import TextureChain
from plugin_host.cli.main import main
from plugin_host.media.textures import TextureSpec
from synth_core.methods.catalog import METHODS, method_class
from tests.support import ROOT
from tests.synth_core.methods.listening import RATE, levels_db, noise

pytestmark = pytest.mark.filterwarnings("ignore:.*too short")
every_method = pytest.mark.parametrize("method", METHODS)

GAINS = np.array([1, 0.5, 0.25, 0.125])
SESSION = """
format = 1
sample_rate = 16000
[textures.room]
sources = ["room.wav"]
method = "{method}"
[[tracks]]
name = "Room"
[[tracks.scenes]]
name = "Hall"
texture = "room"
start = 0
end = 8
"""


@pytest.fixture
def room(tmp_path):
    soundfile.write(tmp_path / "room.wav", noise(4)[:, None] * GAINS, RATE, "FLOAT")
    return tmp_path / "room.wav"


def assert_is_eight_seconds_of_the_room(audio):
    assert audio.shape == (4, 8 * RATE)
    for channel, gain in zip(audio, GAINS, strict=True):
        np.testing.assert_allclose(levels_db(channel / gain, RATE), -26, atol=1.5)


@every_method
def test_extend_runs_the_method(method, room):
    output = room.with_name("long.wav")
    assert main(["extend", str(room), "-d", "8", "-o", str(output), "--method", method]) == 0
    assert_is_eight_seconds_of_the_room(soundfile.read(output)[0].T)


@every_method
def test_a_session_runs_the_method(method, room):
    session, folder = room.with_name("reel.toml"), room.with_name("out")
    session.write_text(SESSION.format(method=method))
    assert main(["render", str(session), "-o", str(folder)]) == 0
    assert_is_eight_seconds_of_the_room(soundfile.read(folder / "stems" / "Room.wav")[0].T)


@every_method
def test_the_chain_runs_the_method(method, room):
    chain = TextureChain({"room": TextureSpec((room.name,), room.parent, method=method)})
    assert_is_eight_seconds_of_the_room(chain([], duration=8, sample_rate=RATE, num_channels=4))


@pytest.mark.parametrize("flag", [["--target", "loudness=90%"], ["--start-from", "2"]])
def test_extend_says_what_a_method_cannot_follow_and_writes_nothing(flag, room, capsys):
    output = room.with_name("long.wav")
    assert main(["extend", str(room), "-d", "8", "-o", str(output), "--method", "wavelet", *flag])
    assert "The method 'wavelet' cannot" in capsys.readouterr().err
    assert not output.exists()


def test_the_manual_gives_every_setting_with_its_default():
    manual = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`.+`) \| `([a-z_]+)` \| (\S+) \|", manual, re.MULTILINE)
    listed = {
        (method, name, default)
        for methods, name, default in rows
        for method in re.findall(r"`(\w+)`", methods)
    }
    assert listed == {
        (method, parameter.name, str(parameter.default).lower().removesuffix(".0"))
        for method in METHODS
        for parameter in method_class(method).parameters
    }
