"""A callback driven block by block, with messages that arrive on a script."""

import time
from collections import deque

import numpy as np

from plugin_host.engine.engine import Engine
from plugin_host.engine.store import TextureStore
from plugin_host.live.callback import AudioCallback
from plugin_host.live.source import LiveSource
from plugin_host.media.textures import probe
from plugin_host.midi.files import read_midi
from plugin_host.midi.takes import write_take
from plugin_host.plan.recordings import plan_recordings
from tests.plugin_host.session.building import RATE, engine_of

BLOCK = 160  # 10 ms
CAMP = {  # two locations, and a map for events, a morph and a change of location
    "textures": {name: {"sources": [f"demo:{name}"]} for name in ("wind", "rain", "fire")},
    "tracks": [{"name": "Air"}, {"name": "Life"}],
    "locations": {
        "camp": {
            "layers": [{"track": "Air", "texture": "wind"}, {"track": "Life", "texture": "fire"}]
        },
        "hut": {"layers": [{"track": "Air", "texture": "rain", "pan": 0.5}]},
    },
    "scenes": [{"location": "camp", "end": 12}],
    "midi": {
        "map": [
            {"cc": 3, "track": "Life", "events": True},
            {"note": 48, "track": "Life", "event": True},
            {"cc": 2, "track": "Air", "morph": ["wind", "rain"]},
            {"note": 50, "location": "hut"},
        ]
    },
}


def cc(number, value, channel=0):
    return bytes([0xB0 + channel, number, value])


def note(number, channel=0):
    return bytes([0x90 + channel, number, 100])


def notes_in(path):
    return [it.note for _, it in read_midi(path) if it.type == "note_on"] if path.exists() else None


def wait_for_notes(path, notes):
    give_up_at = time.monotonic() + 30
    while notes_in(path) != notes:
        assert time.monotonic() < give_up_at, notes_in(path)
        time.sleep(0.02)


def session_source(*scenes, endless=True, **keys):
    return LiveSource(engine_of(*scenes, **keys).load(live=True), endless=endless)


def recordings_source(spec, seed):
    source, store = probe(spec), TextureStore()
    corpus = store.load(spec, source.sample_rate, source.layout).corpus
    plan = plan_recordings(spec, corpus, source.layout, seed=seed)
    return LiveSource(Engine(plan, store).load(live=True), endless=False)


class Player:
    """`script` holds (seconds, message) pairs. `cue_blocks` is how long a locate takes."""

    def __init__(self, source, script=(), speakers=None, rate=RATE, cue_blocks=0, **options):
        self._script = deque(sorted(script, key=lambda timed: timed[0]))
        self._rate, self._samples, self._cue_blocks, self._waited = rate, 0, cue_blocks, 0
        self._speakers = speakers or source.layout
        options.setdefault("is_recorded", True)
        self.callback = AudioCallback(source, self._poll, self._speakers, rate, **options)
        self.cues = 0

    def _poll(self, most):
        for _ in range(most):
            if self._script and self._script[0][0] <= self._samples / self._rate + 1e-9:
                yield self._script.popleft()[1]

    def play(self, seconds, block=BLOCK):
        count = round(seconds * self._rate / block)
        audio = np.empty((count, block, self._speakers.channels), np.float32)
        for each in audio:
            self.callback.fill(each)
            self._samples += block
            self._cue_if_due()
        return audio.reshape(count * block, -1).T

    def _cue_if_due(self):
        follower = self.callback.follower
        self._waited = self._waited + 1 if follower and follower.needs_cue else 0
        if self._waited > self._cue_blocks:
            follower.cue()
            self.cues += 1

    def save(self, path, take=None):
        callback = self.callback
        messages = [*callback.source.backing, *(take or callback.performance.take)]
        write_take(path, messages, callback.source.sample_rate, callback.samples_played)
        return path


def find(part, whole):
    """The sample of `whole` at which exactly these samples lie, or None."""
    for start in np.flatnonzero(whole[0] == part[0, 0]):
        if np.array_equal(whole[:, start : start + part.shape[1]], part):
            return int(start)
    return None
