"""Open page: the real server, with a script for a browser."""

import io
import json
import socket
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile

from plugin_host.vst3.bundle import log_file
from plugin_host.vst3.state import Programme
from tests.page import Served
from tests.vst3_host import Instance
from tests.vst3_support import RATE, SESSION, difference_db, eventually, rendered, written

_PROGRAMME_AT = 72


@pytest.fixture
def address(tmp_path, monkeypatch):
    """Waits for the browser to be given one."""
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > "{tmp_path}/opened"\n')
    browser.chmod(0o755)
    (opened := tmp_path / "opened").touch()
    monkeypatch.setenv("BROWSER", str(browser))
    return lambda: eventually(opened.read_text).strip()


def programme_of(plugin):
    return Programme(**json.loads(plugin.save()[_PROGRAMME_AT:]))


def is_served(url):
    with socket.socket() as connection:
        return connection.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def test_what_is_written_meanwhile_is_played_and_stored(bundle, preset, tmp_path, address):
    with Instance(bundle, preset(session := written(tmp_path))).activate() as plugin:
        plugin.process(512, 0, [(0, "Open page", "On")], rolls=False)
        assert is_served(address())
        written(tmp_path, edited := SESSION.replace("gain_db = -6", "gain_db = -20"))
        eventually(lambda: programme_of(plugin).session == edited)
        assert difference_db(plugin.bounce(5 * RATE), rendered(session)) < -120
    eventually(lambda: not is_served(address()))
    assert f"The page is at http://{urlsplit(address()).netloc}/\n" in log_file().read_text()


def test_a_new_instance_plays_what_is_dropped_on_the_page_without_end(bundle, home, address):
    wav = io.BytesIO()
    soundfile.write(wav, np.random.default_rng(1).normal(0, 0.1, 80_000), 8000, format="WAV")
    with Instance(bundle) as plugin:
        plugin.turn("Open page", "On")  # before the host has activated it
        page = Served(SimpleNamespace(stdout=io.StringIO(address())), io.StringIO())
        number = page.ask("/api/recording?name=sea.wav", wav.getvalue()).json["recording"]
        page.edit("add_recordings", recordings=[number])
        eventually(lambda: b"sea.wav" in plugin.save())  # though nothing was saved
        assert Path(programme_of(plugin).path).parents[1] == home / "Documents/grainwalk"
        heard, state = plugin.activate().bounce(RATE, 90 * RATE), plugin.save()
    assert heard.all()
    with Instance(bundle, state).activate() as reopened:
        assert np.array_equal(reopened.bounce(RATE, 90 * RATE), heard)


def test_a_file_that_has_changed_is_left_alone(bundle, preset, tmp_path, address):
    state = preset(written(tmp_path))
    session = written(tmp_path, SESSION + "# since conformed\n")
    with Instance(bundle, state).activate() as plugin:
        plugin.turn("Open page", "On")
        address()
        assert (tmp_path / "reel.in-daw-1.toml").read_text() == SESSION
        assert session.read_text().endswith("conformed\n")
        assert programme_of(plugin).session == SESSION
