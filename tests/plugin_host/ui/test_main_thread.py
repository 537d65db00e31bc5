"""An Audio Unit hangs any thread but the main one that frees it. A VST3 stands in for it here."""

import time

from tests.chain_support import vst3
from tests.page import serving
from tests.plugin_host.ui.reel import SESSION, write_reel

WATCHED = """
import gc, sys, threading, time, weakref
import numpy as np, pedalboard
from plugin_host.cli.main import main

def report(event):
    sys.stderr.write(f"{event} on {threading.current_thread().name}\\n")

def load_plugin(*arguments, load=pedalboard.load_plugin, **keywords):
    plugin = load(*arguments, **keywords)
    report("loaded")
    # The collector does not see an array, so this one goes only when the plugin truly does.
    vars(plugin)["witness"] = witness = np.zeros(1)
    weakref.finalize(witness, report, "freed").atexit = False
    return plugin

def collect():  # as any request's thread may
    while True:
        time.sleep(0.3)
        gc.collect()

pedalboard.load_plugin = load_plugin
threading.Thread(target=collect, name="another thread", daemon=True).start()
sys.exit(main())
"""


def test_the_page_loads_and_frees_every_plugin_on_the_main_thread(tmp_path):
    highpass = '{ type = "HighpassFilter", cutoff_frequency_hz = 60 }'
    session = write_reel(tmp_path, SESSION.replace(highpass, f'{{ plugin = "{vst3("ZamComp")}" }}'))
    with serving(tmp_path, session, program=("-c", WATCHED)) as ui:
        for what in (
            {"what": "session", "at": 3.5},
            {"what": "scene", "track": 0, "scene": 0},
            {"what": "texture", "texture": "hiss"},
        ):
            playback = ui.ask("/api/playback", what).json["playback"]
            assert ui.ask("/api/sound", {"playback": playback, "frames": 65_536}).status == 200
        give_up_at = time.monotonic() + 30
        while ui.log.count("freed on") < ui.log.count("loaded on"):
            assert time.monotonic() < give_up_at, ui.log
            time.sleep(0.05)
        events = {line for line in ui.log.splitlines() if line.startswith(("loaded", "freed"))}
    assert events == {"loaded on MainThread", "freed on MainThread"}
