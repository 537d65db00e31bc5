"""The main thread's work while the sound plays: staying out of its way, and minding it."""

import gc
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from plugin_host.live.callback import AudioCallback
from plugin_host.live.display import Display
from synth_core.errors import GrainwalkError

STALL_S = 5.0
_POLL_S = 0.01
_REDRAW_S = 0.1
_LONGEST_FADE_OUT_S = 1.0
# The callback waits this long for the interpreter each time that numpy hands it over.
_SWITCH_INTERVAL_S = 0.0001


@contextmanager
def calm_interpreter() -> Iterator[None]:
    """A full collection takes longer than a block, and would strike in the audio thread.

    So all that is loaded is put out of the collector's sight, and `mind` clears young garbage.
    """
    interval_s, was_enabled = sys.getswitchinterval(), gc.isenabled()
    gc.collect()
    gc.freeze()
    gc.disable()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        yield
    finally:
        sys.setswitchinterval(interval_s)
        gc.unfreeze()
        if was_enabled:
            gc.enable()


@contextmanager
def one_interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C or kill interrupts, unless the event is set. No other one can.

    That lets the take be saved, however impatient the hand on the keys.
    """
    is_ending = threading.Event()

    def interrupt(_number: int, _frame: object) -> None:
        if not is_ending.is_set():
            is_ending.set()
            raise KeyboardInterrupt

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {
        number: signal.signal(number, interrupt)
        for number in numbers
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN  # as by nohup
    }
    try:
        yield is_ending
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def deferred_warnings() -> Iterator[deque[str]]:
    """Printing may block, so the audio thread leaves its warnings here."""
    waiting: deque[str] = deque(maxlen=16)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: waiting.append(str(message))
        yield waiting


def mind(callback: AudioCallback, display: Display, warned: deque[str]) -> None:
    """Returns when the callback has finished. Raises if the device stops asking for sound."""
    said: set[str] = set()
    redraw_at, blocks, idle_polls = 0.0, 0, 0
    while not callback.is_finished:
        time.sleep(_POLL_S)
        # Polls are counted, not seconds, so that a sleeping laptop is no stalled device.
        blocks, idle_polls = callback.blocks, (idle_polls + 1) * (callback.blocks == blocks)
        if idle_polls > STALL_S / _POLL_S:
            raise GrainwalkError(
                "The audio device has stopped. Check that it is plugged in, or that JACK still "
                "runs, and play again."
            )
        if callback.follower and callback.follower.needs_cue:
            gc.collect()  # nothing is heard now, and the last place's chains are garbage
            callback.follower.cue()
        while warned:
            if (message := warned.popleft()) not in said:
                said.add(message)
                display.clear()
                print(f"warning: {message}", file=sys.stderr)
        if time.monotonic() >= redraw_at and (status := callback.status):
            callback.status, redraw_at = None, time.monotonic() + _REDRAW_S
            display.show(status)
            gc.collect(1)


def fade_out(callback: AudioCallback, display: Display) -> None:
    callback.stop()
    with suppress(OSError):  # the terminal may have been closed
        display.clear()
    give_up_at = time.monotonic() + _LONGEST_FADE_OUT_S
    while not callback.is_finished and time.monotonic() < give_up_at:
        time.sleep(_POLL_S)
