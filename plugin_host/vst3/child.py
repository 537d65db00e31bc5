"""The processes that the plugin starts: the engine, and the page. Neither outlives the host."""

import _thread
import ctypes
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

from plugin_host.base.python_command import python_command
from synth_core.cores import keep_numpy_on_one_thread

_PR_SET_PDEATHSIG = 1
_THIS_PROCESS, _ABOVE_NORMAL_PRIORITY_CLASS = -1, 0x8000
_WATCH_S = 0.5
_PAGE_EXIT_S = 5  # for it to keep its unsaved edits
_MOST_LOG_BYTES = 1 << 20
# The thread that plays waits this long for the interpreter each time that numpy hands it over.
_SWITCH_INTERVAL_S = 0.0001


def command(function: str) -> list[str]:
    """Runs a function of this module."""
    return python_command(__name__, function)


def run_engine() -> None:
    _end_with_parent()
    if sys.platform == "win32":  # a venv's python.exe is a launcher, and hands on no priority
        this = ctypes.c_void_p(_THIS_PROCESS)
        ctypes.windll.kernel32.SetPriorityClass(this, _ABOVE_NORMAL_PRIORITY_CLASS)
    with suppress(OSError):
        if os.fstat(2).st_size > _MOST_LOG_BYTES:
            os.ftruncate(2, 0)
    if os.name == "posix":  # the host's devices and files must not be held open from here
        for name in os.listdir("/dev/fd"):  # noqa: PTH208
            if int(name) > 2:
                with suppress(OSError):
                    os.close(int(name))
    # Whatever a library or a plugin prints goes to the log, and not among our messages.
    reader, writer = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    keep_numpy_on_one_thread()

    from plugin_host.vst3.cueing import Cueing
    from plugin_host.vst3.protocol import Connection
    from plugin_host.vst3.server import ShimServer
    from plugin_host.vst3.status import StatusLine

    status = StatusLine()
    cueing = Cueing(status)
    warnings.showwarning = status.warn
    sys.setswitchinterval(_SWITCH_INTERVAL_S)

    def serve() -> None:
        try:
            ShimServer(Connection(reader, writer), cueing, status).serve()
        except BaseException:
            traceback.print_exc()
        os._exit(0)  # the main thread may be deep in an analysis

    threading.Thread(target=serve, daemon=True).start()
    cueing.work()


def run_page() -> None:
    """The page on the session that is named, until the engine's end of our input closes."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, a read of it would block imports

    def watch() -> None:
        os.read(lifeline, 1)
        if sys.platform == "win32":
            _thread.interrupt_main()
        else:  # which also ends a wait
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        time.sleep(_PAGE_EXIT_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    from plugin_host.vst3.page_server import serve_and_report

    with suppress(KeyboardInterrupt):
        serve_and_report(Path(sys.argv[1]))


def _end_with_parent() -> None:
    """Even if we have hung, and so never see our input close. On Windows the shim sees to it."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    elif os.name == "posix":
        parent = os.getppid()

        def watch() -> None:
            while os.getppid() == parent:
                time.sleep(_WATCH_S)
            os._exit(0)

        threading.Thread(target=watch, daemon=True).start()
