"""Sound cards and JACK, through PortAudio."""

import atexit
import ctypes
import ctypes.util
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from plugin_host.base.drivers import choose, library, quiet_drivers
from plugin_host.live.settings import BLOCK_SIZE
from synth_core.arrays import Array
from synth_core.errors import GrainwalkError

JACK_CLIENT = b"grainwalk_out"  # PortAudio keeps the pointer, so this must stay alive
_JACK = "JACK"
_LONGEST_CLOSE_S = 3

Fill = Callable[[Array, bool], None]  # a block shaped (samples, channels); whether one was lost


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    system: str
    channels: int
    sample_rate: int

    def __str__(self) -> str:
        return f"{self.name} ({self.system})"

    def rate_for(self, wanted: int, channels: int) -> int:
        """`wanted` if the device can run at it, or else its own."""
        sounddevice = _sounddevice()
        with quiet_drivers(), suppress(sounddevice.PortAudioError):
            sounddevice.check_output_settings(self.index, channels, "float32", samplerate=wanted)
            return wanted
        return self.sample_rate

    def open(self, fill: Fill, sample_rate: int, channels: int, block_samples: int | None) -> Any:
        """A sounddevice stream that is not yet started."""
        sounddevice = _sounddevice()
        usual_samples = 0 if self.system == _JACK else BLOCK_SIZE.default  # 0 is JACK's period
        try:
            with quiet_drivers():
                return sounddevice.OutputStream(
                    sample_rate,
                    block_samples or usual_samples,
                    self.index,
                    channels,
                    "float32",
                    latency="low",
                    callback=lambda block, _, __, status: fill(block, status.output_underflow),
                )
        except sounddevice.PortAudioError as error:
            raise self._refusal(error) from None

    def start(self, stream: Any) -> None:
        try:
            stream.start()
        except _sounddevice().PortAudioError as error:
            raise self._refusal(error) from None

    def close(self, stream: Any) -> None:
        def drain_and_close() -> None:
            stream.stop()
            stream.close()

        # Once its JACK server has gone PortAudio waits for ever, here and again as Python exits.
        closer = threading.Thread(target=drain_and_close, daemon=True)
        with quiet_drivers():
            closer.start()
            closer.join(_LONGEST_CLOSE_S)
        if closer.is_alive():
            atexit.unregister(_sounddevice()._exit_handler)

    def _refusal(self, error: Exception) -> GrainwalkError:
        return GrainwalkError(
            f"{self} cannot be played ({error}). Close any program that holds it, or choose "
            "another with --device; `grainwalk play --list` shows them."
        )


def outputs() -> list[Device]:
    sounddevice = _sounddevice()
    systems = [system["name"] for system in sounddevice.query_hostapis()]
    return [
        Device(
            found["index"],
            found["name"],
            _JACK if _JACK in systems[found["hostapi"]] else systems[found["hostapi"]],
            found["max_output_channels"],
            round(found["default_samplerate"]),
        )
        for found in sounddevice.query_devices()
        if found["max_output_channels"]
    ]


def find_output(name: str | None) -> Device:
    """The one named, or else JACK's own where it runs, or else the system's default."""
    devices = outputs()
    if not devices:
        cure = "start JACK or PipeWire" if sys.platform == "linux" else "switch on the sound"
        raise GrainwalkError(
            f"There is no audio output. Plug one in or {cure}. To make a file instead, use "
            "`grainwalk extend` or `grainwalk render`."
        )
    if name is not None:
        return devices[choose(name, list(map(str, devices)), "audio output")]
    default = _sounddevice().default.device["output"]
    return max(
        devices,
        key=lambda it: (
            it.system == _JACK,
            it.system == _JACK and it.name == "system",
            it.index == default,
        ),
    )


@cache
def _sounddevice() -> Any:
    # sounddevice has no call for this, and every PortAudio program would be named PortAudio.
    if sys.platform == "linux" and (path := ctypes.util.find_library("portaudio")):
        with suppress(OSError, AttributeError):
            ctypes.CDLL(path).PaJack_SetClientName(JACK_CLIENT)
    try:
        return library("sounddevice", "sounddevice")
    except GrainwalkError:
        raise
    except Exception as error:  # its own error class is not to be had, as the import failed
        raise GrainwalkError(
            f"The sound system does not answer ({error}). Restart it, or start JACK."
        ) from None
