"""The one place that imports pedalboard, so that a failure comes with its cure."""

import importlib
from typing import Any

from synth_core.errors import GrainwalkError

try:
    pedalboard: Any = importlib.import_module("pedalboard")
except ImportError as error:
    raise GrainwalkError(
        f"Effects need pedalboard, which does not load: {error}. Reinstall it with pip; "
        "on Debian or Ubuntu it also needs the package libatomic1."
    ) from error
