"""One line for the plugin's Status parameter. The log has each message whole."""

import re
import sys
import time

from plugin_host.plan.model import Plan
from plugin_host.vst3.state import Programme
from synth_core.errors import GrainwalkError

# A host shows 127 characters, so a file goes by its name alone.
_FOLDERS = re.compile(r"""(?<![^\s'"(])(?:[A-Za-z]:)?[/\\](?:(?![.,:;] ).)*[/\\]""")
_MOST_REMEMBERED = 1000


class StatusLine:
    """For any thread."""

    def __init__(self) -> None:
        self._text, self._warnings = "Loading.", 0
        self._has_failed = False
        self._logged: set[str] = set()

    @property
    def line(self) -> str:
        is_warned = self._warnings and not self._has_failed
        return self._text + f" Warnings in vst3.log: {self._warnings}." * bool(is_warned)

    def begin(self) -> None:
        if not self._has_failed:  # or each new try would hide the reason
            self._text = "Loading."

    def play(self, programme: Programme, plan: Plan) -> None:
        name = plan.session.name + (f", {programme.track}" if programme.track else "")
        self._text, self._has_failed = f"Playing {name}.", False

    def fail(self, error: BaseException) -> None:
        text = str(error) if isinstance(error, GrainwalkError) else _described(error)
        self.log(text)
        self._text, self._has_failed = _FOLDERS.sub("", text), True

    def warn(self, message: object, *_details: object, **_more: object) -> None:
        self._warnings += self.log(f"warning: {message}")

    def log(self, text: str) -> bool:
        """Returns whether it was new."""
        if text in self._logged or len(self._logged) >= _MOST_REMEMBERED:
            return False
        self._logged.add(text)
        print(time.strftime("%Y-%m-%d %H:%M:%S"), text, file=sys.stderr, flush=True)
        return True


def _described(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer or shorter recordings."
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'}: {error.strerror or error}."
    return f"A fault in grainwalk or a plugin ({type(error).__name__}). Please report vst3.log."
