"""Scenes on real recordings: a head against its walk, `level_lufs`, and the time of a locate.

    python -m benchmarks.scenes [heads] [levels] [locates]

It needs ../shared and pyloudnorm. Times are CPU seconds.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import soundfile
import tomlkit

from benchmarks.measures.judge import judge
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import MixStream
from plugin_host.engine.run import leave_checkpoints
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import parse_session

SHARED = Path(__file__).resolve().parents[2] / "shared"
EXCERPT_S, HEAD_S, LEVEL_LUFS, LEVEL_S, LONG_S = 45, 60, -40, 180, 1200
FIGURES = ("seam", "jumps", "echo", "rerun", "spectrum", "dynamics")


def engine_of(sources: list[Path], rate: int = 48_000, locates: bool = False, **keys) -> Engine:
    """A track for each source, with one scene."""
    session = {
        "sample_rate": rate,
        "textures": {path.stem: {"sources": [str(path)]} for path in sources},
        "tracks": [{"scenes": [{"texture": path.stem, **keys}]} for path in sources],
    }
    plan = plan_session(parse_session(tomlkit.dumps(session), "scenes.toml"))
    return Engine(plan, locates=locates).load()


def played(engine: Engine) -> np.ndarray:
    return MixStream(engine).read(engine.plan.samples)[1].T


def heads(recordings: list[Path]) -> None:
    """Each window is two minutes: the walk's own, or a minute of head and then one of walk."""
    rows: dict[int, list[list[float]]] = {0: [], -HEAD_S: []}
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "source.wav"), Path(folder, "output.wav")
        for path in recordings:
            audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
            start = max(len(audio) - EXCERPT_S * rate, 0) // 2
            soundfile.write(source, audio[start : start + EXCERPT_S * rate] / 2, rate, "PCM_24")
            for offset, scores in rows.items():
                engine = engine_of([source], rate, end=2 * HEAD_S, offset=offset)
                soundfile.write(output, played(engine), rate, "FLOAT")
                found = judge(str(source), str(output))
                scores.append([found[name] for name in FIGURES])
    print(f"Means over {len(recordings)} recordings: {', '.join(FIGURES)}")
    for offset, scores in rows.items():
        print(f"  offset {offset:3}:", *(f"{it:.2f}" for it in np.mean(scores, axis=0)))


def levels(recordings: list[Path]) -> None:
    import pyloudnorm

    errors = {}
    for path in recordings:
        audio = played(engine_of([path], end=LEVEL_S, level_lufs=LEVEL_LUFS))
        if audio.shape[1] <= 2:  # pyloudnorm would take B-format for speakers
            errors[path.stem] = pyloudnorm.Meter(48_000).integrated_loudness(audio) - LEVEL_LUFS
    worst = max(errors, key=lambda name: abs(errors[name]))
    median = np.median(np.abs(list(errors.values())))
    print(
        f"level_lufs against pyloudnorm, {LEVEL_S} s of each of {len(errors)} recordings: median "
        f"{median:.2f} LU off, worst {errors[worst]:+.2f} ({worst})"
    )


def locates(recordings: list[Path]) -> None:
    def seconds_to_sound(engine: Engine, sample: int) -> float:
        began, stream = time.process_time(), MixStream(engine)
        stream.seek(sample, exact=False)
        stream.read(512)
        return time.process_time() - began

    four = [path for path in recordings if soundfile.info(path).channels == 2][:4]
    for keys in ({}, {"events": 1, "effects": [{"type": "Reverb"}]}):
        engine = engine_of(four, locates=True, end=LONG_S, **keys)
        began = time.process_time()
        leave_checkpoints(engine)
        walking_s = time.process_time() - began
        places = np.random.default_rng(0).integers(engine.plan.samples, size=30).tolist()
        worst_s = max(seconds_to_sound(engine, sample) for sample in places)
        print(
            f"Four 20-minute scenes{', parted and with reverb' * bool(keys)}: checkpoints take "
            f"{walking_s:.1f} s, then the worst of 30 locates {worst_s:.3f} s "
            f"({worst_s / walking_s:.3f} of that)"
        )


def main(names: list[str]) -> None:
    folders = SHARED / "recordings", SHARED / "more-recordings"
    if not all(folder.is_dir() for folder in folders):
        sys.exit("../shared is missing, so there is nothing to measure.")
    fitted, unseen = (sorted(set(it.iterdir()) - set(it.glob("*.csv"))) for it in folders)
    warnings.simplefilter("ignore")
    for measure, recordings in ((heads, fitted), (levels, fitted + unseen), (locates, fitted)):
        if not names or measure.__name__ in names:
            measure(recordings)


if __name__ == "__main__":
    main(sys.argv[1:])
