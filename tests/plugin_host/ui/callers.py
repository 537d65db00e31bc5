"""Editing and listening as the page does."""

import numpy as np

from plugin_host.ui.editor import Editor
from plugin_host.ui.exchange import Fields
from plugin_host.ui.loaded import LoadedTextureCache
from plugin_host.ui.uploads import Uploads


class Desk:
    def __init__(self, workspace):
        self.workspace = workspace
        self._editor = Editor(workspace, LoadedTextureCache(), Uploads(workspace.path.parent))

    def __call__(self, action, **values):
        revision = self.workspace.revision
        return self._editor.act(Fields({"action": action, "revision": revision, **values}))

    def scene(self, track, index):
        return self.workspace.session.tracks[track].scenes[index]


class Listener:
    def __init__(self, ui, **what):
        self._ui, self.opened, self.steps = ui, ui.ask("/api/playback", what).json, []

    def ask(self, samples, **steering):
        request = {"playback": self.opened["playback"], "frames": samples, **steering}
        return self._ui.ask("/api/sound", request)

    def hear(self, samples, **steering):
        facts, audio = self.ask(samples, **steering).sound
        self.steps += facts["steps"]
        self.ended = facts["ended"]
        return audio

    def to_the_end(self):
        blocks = [self.hear(777)]
        while not self.ended:
            blocks.append(self.hear(30_011))
        return np.hstack(blocks)
