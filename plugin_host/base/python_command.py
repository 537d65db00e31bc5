"""The command line by which a DAW starts this Python on this copy of grainwalk."""

import sys
from pathlib import Path


def python_command(module: str, function: str) -> list[str]:
    """Calls the function, whatever the host's folder and PYTHON variables are."""
    root = str(Path(__file__).absolute().parents[2])
    code = (
        "import sys; root = sys.argv.pop(1); root in sys.path or sys.path.insert(0, root); "
        f"from {module} import {function}; {function}()"
    )
    return [sys.executable, "-E", "-P", "-X", "utf8", "-c", code, root]
