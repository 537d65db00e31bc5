"""What a locate remembers, and what stands in for a walk that is still on its way."""

import numpy as np
import pytest
import soundfile

from plugin_host.base.actions import ChangeLocation, ChangeTexture, SetGain
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import parse_session
from plugin_host.vst3 import protocol
from plugin_host.vst3.history import History
from plugin_host.vst3.knobs import Knob
from plugin_host.vst3.protocol import QueueItem
from plugin_host.vst3.stand_in import stand_in
from plugin_host.vst3.transport import HostTransport
from tests.vst3_support import level_db

RATE, BLOCK = 16_000, 100
REEL = """
sample_rate = 16000
textures.room.sources = ["room.wav"]
textures.rain.sources = ["rain.wav"]
locations.hut.layers = [{ track = "Air", texture = "room", level_lufs = -50 }]
locations.yard.layers = [{ track = "Air", texture = "rain", level_lufs = -25, pan = 0.8 }]
midi.map = [{ note = 1, location = "yard" }, { note = 2, texture = "rain" }]
[[scenes]]
location = "hut"
start = 0
end = 100
gain_points = [[0, 0], [20, 0], [21, -9]]
cuts = [{ at = 62, gain_db = -12, effects = [{ type = "HighpassFilter" }] }]
[[scenes]]
location = "yard"
start = 70
end = 140
morph = true
fade_out = 10
"""


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("steady"), np.random.default_rng(1)
    for name, level in (("room", 0.01), ("rain", 0.1)):
        soundfile.write(folder / f"{name}.wav", rng.normal(0, level, (20 * RATE, 2)), RATE)
    return Engine(plan_session(parse_session(REEL, folder / "reel.toml"))).load(live=True)


@pytest.mark.parametrize(
    ("second", "sent"),
    [
        (40, []),
        (60, []),
        (105, []),
        (133, []),
        (40, [(RATE, ChangeTexture("rain")), (2 * RATE, SetGain(-7))]),
        (50, [(RATE, ChangeLocation("yard"))]),
    ],
)
def test_a_stand_in_is_another_walk_with_the_same_textures_and_levels(engine, second, sent):
    plan, rest = stand_in(engine.plan, second * RATE, [sent])
    heard = []
    for playing, events in ((engine, [sent]), (engine.playing(plan), rest)):
        stream = MixStream(playing, live=True)
        stream.seek(second * RATE, exact=False, sent=events)
        heard.append(stream.read(4 * RATE)[1])
    assert min(clip.walk.zero for clip in plan.clips) == second * RATE
    assert not np.allclose(*heard)
    for true, other in zip(*(audio.reshape(4, -1) for audio in heard), strict=True):
        assert level_db(other) == pytest.approx(level_db(true), abs=0.5)


class Host:
    def __init__(self):
        self.transport, self._clock = HostTransport(History()), 0
        self.transport.restart(RATE)

    def block(self, position, loudness=None, controller=None, flags=protocol.ROLLS):
        items = [QueueItem(self._clock, position, BLOCK, protocol.BLOCK, flags)]
        if loudness is not None:
            items.insert(0, QueueItem(self._clock, 0, loudness, protocol.KNOB, Knob.LOUDNESS))
        if controller is not None:
            items.insert(0, QueueItem(self._clock, 0, 0x01B0 | controller << 16, protocol.MIDI, 0))
        self.transport.take(items)
        self._clock += BLOCK
        return [(max(it.position, 0), it.value) for it in self.transport.passes[-1].entries]


def test_automation_that_was_played_stands_and_a_knob_that_disagrees_starts_afresh():
    host = Host()
    for block in range(10):
        host.block(block * BLOCK, loudness=10 * block)
    assert host.block(250, loudness=25) == [(0, 0), (100, 10), (200, 20), (250, 25)]
    assert host.block(5000, loudness=90)[-2:] == [(800, 80), (900, 90)]
    assert host.block(3000, loudness=15) == [(0, 15)]


def test_a_controller_moved_while_stopped_is_chased_except_by_a_bounce_from_the_start():
    host, bounce = Host(), protocol.ROLLS | protocol.OFFLINE
    host.block(0, controller=5, flags=0)
    assert host.block(0, flags=bounce) == []
    host.block(700, controller=5, flags=0)
    host.block(700, controller=6, flags=0)
    assert host.block(700) == [(700, 0x0601B0)]


def test_a_position_that_was_rounded_is_no_locate():
    host = Host()
    for position in (0, 101, 199, 300):
        host.block(position)
    assert len(host.transport.passes) == 1
    host.block(420)
    assert len(host.transport.passes) == 2
