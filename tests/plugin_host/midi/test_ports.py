import sys

import pytest

from plugin_host.base.drivers import choose
from plugin_host.midi import ports
from synth_core.errors import GrainwalkError

NAMES = ["Speakers (MME)", "Speakers (WASAPI)", "828x (ASIO)"]


@pytest.mark.parametrize(("wanted", "index"), [("wasapi", 1), ("3", 2), ("828", 2), (NAMES[0], 0)])
def test_a_name_a_part_of_one_or_a_number_chooses(wanted, index):
    assert choose(wanted, NAMES, "output") == index


def test_a_part_of_two_names_is_refused_with_their_numbers():
    with pytest.raises(GrainwalkError, match=r"1 \(Speakers \(MME\)\) or 2 "):
        choose("speakers", NAMES, "output")


def test_on_windows_the_message_says_how_to_get_a_port(monkeypatch):
    monkeypatch.setattr(ports, "_clients", list)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(ports.NoMidiError, match=r"loopMIDI.*--port"):
        ports.open_input(None)
