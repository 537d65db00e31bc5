import pytest

from tests.page import chromium
from tests.plugin_host.ui.reel import LOCATIONS, write_reel
from tests.support import program

CONTROLLER = """
  window.knob = { name: "Knob", state: "connected" };
  navigator.requestMIDIAccess = async () => ({ inputs: new Map([["1", knob]]) });
"""


@pytest.fixture(scope="module")
def browser():
    program("chromium")
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, tmp_path):
    from tests.plugin_host.ui.browser import visiting  # which skips without Playwright

    write_reel(tmp_path, LOCATIONS)
    with visiting(browser, tmp_path, "reel.toml", size=(1280, 720), script=CONTROLLER) as opened:
        yield opened
