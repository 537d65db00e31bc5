"""How closely a drift follows its path, and how much a held target repeats.

    python -m benchmarks.steering [METHOD...]

Levels are ranked among the recording's own one-second levels, so 0.1 is a tenth of its range.
"""

import sys
from pathlib import Path

import numpy as np

from plugin_host.media.textures import TextureSpec, load_corpus
from synth_core import Target, Texture, Voice

RECORDINGS = Path(__file__).resolve().parents[2] / "shared" / "recordings"
NAMES = ("wind-gusts.ogg", "waves.ogg", "thunderstorm.ogg", "rain-on-tent.ogg")
SEEDS = (1, 2, 3)
CALM, STORM = Target({"loudness": "10%"}), Target({"loudness": "90%"})
DRIFT_S, HOLD_S, RECENT_S = 30, 120, 10


def ranks(texture: Texture, audio: np.ndarray) -> np.ndarray:
    def powers(samples: np.ndarray) -> np.ndarray:
        rate = texture.corpus.sample_rate
        seconds = samples[:, : samples.shape[1] // rate * rate].reshape(len(samples), -1, rate)
        return np.mean(seconds**2, axis=(0, 2))

    own = np.sort(powers(texture.corpus.recordings[0].audio))
    return np.searchsorted(own, powers(audio)) / len(own)


def path_error(texture: Texture, seed: int) -> float:
    voice = Voice(texture, seed=seed, start_from=CALM)
    voice.drift(STORM, DRIFT_S)
    heard = ranks(texture, voice.render(DRIFT_S * texture.corpus.sample_rate))
    return float(np.abs(heard - np.linspace(0.1, 0.9, DRIFT_S)).mean())


def held(texture: Texture, seed: int) -> tuple[float, float, float]:
    """The median rank, the share heard again within RECENT_S, and the seconds of source used."""
    begun = []
    voice = Voice(texture, seed=seed, on_grain=lambda at, grain: begun.append(grain.start - at))
    voice.drift(STORM)
    tenth = texture.corpus.sample_rate // 10
    blocks, last_heard, repeats = [], {}, 0
    for step in range(HOLD_S * 10):
        blocks.append(voice.render(tenth))
        place = (begun[-1] + (step + 1) * tenth) // tenth
        repeats += 1 < step - last_heard.get(place, -np.inf) < RECENT_S * 10
        last_heard[place] = step
    median = float(np.median(ranks(texture, np.concatenate(blocks, axis=1))))
    return median, repeats / (HOLD_S * 10), len(last_heard) / 10


def main(methods: list[str]) -> None:
    if not RECORDINGS.is_dir():
        sys.exit("../shared/recordings is missing, so there is nothing to measure.")
    print("| Recording | Method | Off the path | Held rank | Heard in last 10 s | Source used |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in NAMES:
        corpus = load_corpus(TextureSpec((name,), RECORDINGS))
        for method in methods:
            texture = Texture(corpus, method)
            error = np.mean([path_error(texture, seed) for seed in SEEDS])
            rank, repeats, used_s = np.mean([held(texture, seed) for seed in SEEDS], axis=0)
            figures = f"{error:.2f} | {rank:.2f} | {repeats:.0%} | {used_s:.0f} s"
            print(f"| {Path(name).stem} | `{method}` | {figures} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["weave", "descriptor"])
