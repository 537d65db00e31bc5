"""What many tests need: the real command, and the outside parts that may be missing."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
NO_SHARED = "there is no ../shared on this machine"  # the one reason to skip that CI accepts
COMMAND = [sys.executable, "-m", "plugin_host"]


def shared(relative):
    """A file or folder of the reference material beside the checkout."""
    if not SHARED.exists():
        pytest.skip(NO_SHARED)
    if not (SHARED / relative).exists():
        pytest.skip(f"../shared/{relative} is missing")
    return SHARED / relative


def program(name):
    path = shutil.which(name)
    if path is None:
        pytest.skip(f"{name} is not installed")
    return path


def grainwalk(*arguments, cwd=None, expect=0):
    """Run the command as a process; `expect` is its exit status."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=600
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stderr
    return done


def shared_folder_mode(parent):
    """Of a folder made plainly. On Windows, a mode of 0o700 locks colleagues out of its files."""
    (parent / "plain").mkdir()
    return (parent / "plain").stat().st_mode
