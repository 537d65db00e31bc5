"""MIDI inputs: a virtual port for a DAW to drive, or a port that exists already.

They are polled. A callback would need the interpreter, on a thread that the driver waits for.
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from plugin_host.base.drivers import choose, library, quiet_drivers
from synth_core.errors import GrainwalkError

PORT_NAME = "grainwalk"
_QUEUED_MESSAGES = 8192


class NoMidiError(GrainwalkError):
    """This machine cannot open the virtual port. Playing can go on without."""


class MidiInput:
    def __init__(self, ports: list[Any], description: str) -> None:
        self.description = description
        self._ports = ports
        for port in ports:
            port.ignore_types(sysex=False, timing=False, active_sense=True)  # lets timecode in

    def poll(self, most: int) -> Iterator[bytes]:
        """The messages that have come, oldest first. Any beyond `most` wait their turn."""
        for port in self._ports:
            for _ in range(most):
                received = port.get_message()
                if received is None:
                    break
                yield bytes(received[0])

    def close(self) -> None:
        ports, self._ports = self._ports, []
        _delete(ports)


def input_names() -> list[str]:
    clients = _clients()
    names = [name for client in clients for name in client.get_ports()]
    _delete(clients)
    return names


def open_input(name: str | None) -> MidiInput:
    """The port whose name holds `name`, or else the virtual port on every MIDI system that runs."""
    clients = _clients()
    used: list[Any] = []
    try:
        used, description = _open_virtual(clients) if name is None else _open_named(clients, name)
    finally:
        _delete([client for client in clients if client not in used])
    return MidiInput(used, description)


def _open_named(clients: list[Any], name: str) -> tuple[list[Any], str]:
    ports = [(client, *port) for client in clients for port in enumerate(client.get_ports())]
    if not ports:
        raise GrainwalkError(f"There is no MIDI input '{name}', nor any other. {_cure(clients)}")
    client, index, full_name = ports[choose(name, [port[2] for port in ports], "MIDI input")]
    try:
        with quiet_drivers():
            client.open_port(index, PORT_NAME)
    except _rtmidi().RtMidiError as error:
        raise GrainwalkError(
            f"The MIDI input '{full_name}' cannot be opened ({error}). "
            "Close any other program that holds it."
        ) from None
    return [client], full_name


def _open_virtual(clients: list[Any]) -> tuple[list[Any], str]:
    if sys.platform == "win32":
        raise NoMidiError(
            "Windows has no virtual MIDI ports. Make one with a loopback driver such as loopMIDI, "
            "send the DAW's MIDI to it, and name it with --port."
        )
    rtmidi, opened = _rtmidi(), []
    for client in clients:
        with quiet_drivers(), suppress(rtmidi.RtMidiError):
            client.open_virtual_port(PORT_NAME)
            opened.append(client)
    if not opened:
        raise NoMidiError(f"The MIDI port '{PORT_NAME}' cannot be made. {_cure(opened)}")
    systems = " and ".join(rtmidi.get_api_display_name(each.get_current_api()) for each in opened)
    return opened, f"{PORT_NAME} ({systems.replace('Jack', 'JACK')})"


def _cure(clients: list[Any]) -> str:
    if clients:
        return "Plug the device in, or start the program that makes the port."
    if sys.platform == "linux":
        return "Start JACK, or load the ALSA sequencer: sudo modprobe snd-seq"
    return "Check the system's MIDI set-up."


def _delete(clients: list[Any]) -> None:
    """A client that vanishes unannounced stalls a JACK server, and every program on it."""
    with quiet_drivers():
        for client in clients:
            client.delete()


def _rtmidi() -> Any:
    return library("rtmidi", "python-rtmidi")


def _clients() -> list[Any]:
    """One for each MIDI system that runs. Under JACK, hardware may be known only to ALSA."""
    rtmidi, clients = _rtmidi(), []
    for api in rtmidi.get_compiled_api():
        if api != rtmidi.API_RTMIDI_DUMMY:
            with quiet_drivers(), suppress(rtmidi.RtMidiError):
                clients.append(rtmidi.MidiIn(api, PORT_NAME, _QUEUED_MESSAGES))
    return clients
