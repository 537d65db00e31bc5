"""A JACK server of our own, with no hardware, for the tests and the benchmark of live playing."""

import os
import subprocess
import time
import uuid
from contextlib import contextmanager

RATE = 48_000


def sealed_environment(folder):
    """Variables under which no sound card, and no JACK server but one of this name, is reached."""
    alsa = folder / "alsa.conf"
    alsa.write_text("pcm.none { type hw\n card 31 }\n")  # PortAudio aborts on an empty list
    return {
        "JACK_DEFAULT_SERVER": f"grainwalk-{uuid.uuid4().hex[:8]}",
        "JACK_NO_START_SERVER": "1",
        "JACK_NO_AUDIO_RESERVATION": "1",
        "ALSA_CONFIG_PATH": str(alsa),
    }


@contextmanager
def jack_server(environment, block_samples=1024, patient=True):
    """A patient server waits for late clients, so on a busy machine it slows but loses nothing."""
    options = ["--sync", "--timeout", "3000"] if patient else []
    driver = ["-d", "dummy", "-r", str(RATE), "-p", str(block_samples)]
    quietly = {
        "env": os.environ | environment,
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    name = environment["JACK_DEFAULT_SERVER"]
    server = subprocess.Popen(["jackd", "-n", name, "-r", *options, *driver], **quietly)
    try:
        subprocess.run(["jack_wait", "-s", name, "-w", "-t", "30"], check=True, **quietly)
        yield server
    finally:
        server.terminate()
        server.wait(30)


@contextmanager
def midi_output(to=None):
    """A JACK MIDI client named daw, connected to the port whose name holds `to`."""
    import rtmidi

    output = rtmidi.MidiOut(rtmidi.API_UNIX_JACK, "daw")
    try:
        if to is None:
            output.open_virtual_port("keys")
        else:
            output.open_port([to in name for name in output.get_ports()].index(True))
        time.sleep(0.1)  # a new connection counts from a later block
        yield output
    finally:
        output.delete()
