"""Approved sound stays: the release and this checkout render the same inputs, and must null.

The release is installed outside the checkout, on this interpreter's libraries and with a cache of
its own. Both are run through the command line alone, so no change of structure can affect this.
"""

import argparse
import hashlib
import importlib.metadata
import math
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

RELEASE = "1a7ab22b06a6b036835abca8674c44555429abb6"
LIMIT_DB = -90
ROOT = Path(__file__).resolve().parents[1]
STORED = ROOT / ".ci" / "released"
METHODS = "weave descriptor mfcc random loop windows csdc csdce segments wavelet"
# Each is run among the inputs: the release's demo and sessions/, and the files in .ci/released/.
CASES = {
    "demo": "render demo/demo.toml",
    "calm-to-storm": "render sessions/calm-to-storm.toml",
    "perspective-cuts": "render sessions/perspective-cuts.toml",
    "reel": "render reel.toml",
    "take-on-session": "render default-map.toml --midi take.mid",
    "take-on-recordings": "extend demo:wind demo:rain -d 20 --midi take.mid",
    "steered": "extend demo:wind -d 30 --start-from loudness=10% --target loudness=90% --over 20",
    "loopable": "extend demo:surf -d 30 --loopable --avoid 3-5",
    "tone-only": "render tone-only.toml",
    **{name: f"extend demo:rain -d 45 --seed 3 --method {name}" for name in METHODS.split()},
}


def run(*command: str | Path, cwd: Path = ROOT, **variables: str) -> None:
    done = subprocess.run(
        command, cwd=cwd, env={**os.environ, **variables}, capture_output=True, text=True
    )
    if done.returncode:
        raise ChildProcessError(f"`{' '.join(map(str, command))}` failed:\n{done.stderr.strip()}")


def grainwalk(code: Path, cache: Path, inputs: Path, *words: str | Path) -> None:
    command = sys.executable, "-m", "plugin_host", *words
    run(*command, cwd=inputs, PYTHONPATH=str(code), GRAINWALK_CACHE=str(cache))


def install_release(folder: Path) -> None:
    """Leaves its packages in `site`, and what it shipped as examples in `inputs`."""
    source, inputs = folder / "source", folder / "inputs"
    shutil.rmtree(folder, ignore_errors=True)
    source.mkdir(parents=True)
    try:
        run("git", "archive", "--output", folder / "source.zip", RELEASE)
    except (ChildProcessError, FileNotFoundError) as error:
        raise ChildProcessError(
            f"{error}\nThis check needs git, and a clone that holds the release, commit "
            f"{RELEASE[:7]}. In a shallow clone, run `git fetch --unshallow` first."
        ) from None
    shutil.unpack_archive(folder / "source.zip", source)
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder / "site", source)
    shutil.copytree(source / "sessions", inputs / "sessions")
    grainwalk(folder / "site", folder / "cache", inputs, "demo", "demo")
    # A recording on disk, in mono and at another rate than the session's.
    surf, _ = soundfile.read(inputs / "demo" / "stems" / "Place.wav", start=48_000, stop=1_000_000)
    soundfile.write(inputs / "shore.wav", surf[:, 0], 44_100, "PCM_24")
    (folder / "installed").touch()


def write_dialogue(path: Path) -> None:
    """A take with a hum, lines that buzz, pauses, and a faded hole."""
    rate = 48_000
    seconds = np.arange(30 * rate) / rate
    noise = np.random.default_rng(0).standard_normal((2, len(seconds)))
    room = 0.002 * (noise + np.roll(noise, 1, axis=1) + np.sin(2 * np.pi * 100 * seconds))
    lines = (131 * seconds % 1 - 0.5) * np.sin(7 * seconds) ** 2 * (seconds % 3 > 1.2)
    gain = np.clip((abs(seconds - 13) - 0.5) / 0.2, 0, 1)
    soundfile.write(path, ((room + 0.3 * lines) * gain).T, rate, "PCM_24")


def render(case: str, code: Path, cache: Path, inputs: Path, folder: Path) -> None:
    """The folder appears only once it is whole, so an interrupted run leaves nothing to trust."""
    words, part = CASES[case].split(), folder.with_suffix(".part")
    for stale in (folder, part):
        shutil.rmtree(stale, ignore_errors=True)
    part.mkdir(parents=True)
    output = part if words[0] == "render" else part / "out.wav"
    grainwalk(code, cache, inputs, *words, "--bits", "32", "-o", output)
    part.rename(folder)


def residue_db(old: Path, new: Path) -> tuple[float, str]:
    """The largest difference in any file, against that file's peak, and where it first shows."""
    names = [{path.relative_to(top) for path in top.rglob("*.wav")} for top in (old, new)]
    if not names[0] or names[0] != names[1]:
        return math.inf, f"other files: {sorted(map(str, names[0] ^ names[1]))}"
    return max(_file_residue_db(old / name, new / name) for name in names[0])


def _file_residue_db(old: Path, new: Path) -> tuple[float, str]:
    (before, rate), (after, new_rate) = (
        soundfile.read(path, dtype="float32", always_2d=True) for path in (old, new)
    )
    if (before.shape, rate) != (after.shape, new_rate):
        return math.inf, f"{new.name} is {after.shape} at {new_rate}, not {before.shape} at {rate}"
    if not before.any() or not np.isfinite(after).all():
        return math.inf, f"{new.name} is silent or not finite"
    residue = np.abs(after - before) / np.abs(before).max()
    if not residue.any():
        return -math.inf, ""
    first_sample = np.argmax(residue.max(axis=1) >= 10 ** (LIMIT_DB / 20))
    return 20 * math.log10(residue.max()), f"{new.name}, from {first_sample / rate:.3f} s"


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def check(cases: list[str], kept: Path, work: Path) -> bool:
    libraries = ["librosa", "numpy", "pedalboard", "PyWavelets", "scikit-learn", "scipy", "soxr"]
    versions = map(importlib.metadata.version, libraries)
    release = kept / f"release-{fingerprint(RELEASE, sys.version, *versions)}"
    if not (release / "installed").exists():
        install_release(release)
    inputs = shutil.copytree(STORED, release / "inputs", dirs_exist_ok=True)
    write_dialogue(inputs / "dialogue.wav")
    stored = [path.read_bytes() for path in sorted(STORED.iterdir())]
    passed = True
    for case in cases:
        old, new = release / f"{case}-{fingerprint(CASES[case], stored)}", work / case
        if not old.exists():
            render(case, release / "site", release / "cache", inputs, old)
        try:
            render(case, ROOT, work / "cache", inputs, new)
            level_db, place = residue_db(old, new)
        except ChildProcessError as error:
            level_db, place = math.inf, str(error)
        verdict = "ok" if level_db < LIMIT_DB else f"FAILED: {place}\n  the release's is in {old}"
        print(f"{case:20}{level_db:7.1f} dB  {verdict}", flush=True)
        passed &= level_db < LIMIT_DB
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="reuse the release's renders here")
    parser.add_argument("--output", type=Path, metavar="DIR", help="leave the new renders here")
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}. Choose from {', '.join(CASES)}")
    with tempfile.TemporaryDirectory(prefix="grainwalk-sound-") as scratch:
        kept, work = ((each or Path(scratch)).resolve() for each in (args.keep, args.output))
        try:
            passed = check(args.cases or list(CASES), kept, work)
        except ChildProcessError as error:
            sys.exit(str(error))
    if not passed:
        sys.exit(f"The sound has changed since {RELEASE[:7]}: the limit is {LIMIT_DB} dB.")


if __name__ == "__main__":
    main()
