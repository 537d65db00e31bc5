"""What effects hear before a voice's first sample. Approved sound depends on every sample of it."""

import numpy as np

from synth_core.arrays import Audio
from synth_core.corpus import Corpus
from synth_core.grain import Fade, Grain

_FADE_S = 0.05
_STRETCH_S = 4.0
_CANDIDATES = 32


def lead_in(corpus: Corpus, first: Grain, samples: int, seed: int) -> Audio:
    """The recording before the first grain and, where that runs out, stretches like it.

    It is built backward from sample 0, so its end does not depend on its length.
    """
    rng = np.random.default_rng([seed, 1])
    fade = Fade(round(_FADE_S * corpus.sample_rate))
    falling, rising = fade.gains(0, fade.samples)
    recording, span = first.recording, corpus.span_at(first.recording, first.start)
    start = max(span.start if span else 0, first.start - samples - fade.samples)
    head = first.audio[:, start : first.start + 1]
    if head.shape[1] <= fade.samples:
        # No room for a fade before sample 0: a mirror image is continuous with it.
        ahead = first.audio[:, start : start + min(first.length + first.tail, fade.samples + 1)]
        mirrored = np.pad(ahead, ((0, 0), (fade.samples, 0)), mode="reflect")
        head = np.concatenate([mirrored[:, : fade.samples], head], axis=1)
    pieces = [head[:, :-1]]  # latest first

    total = pieces[0].shape[1]
    while total < samples + fade.samples:
        recording, start, stop = _stretch_before(corpus, recording, start, rng)
        earlier, later = corpus.recordings[recording].audio[:, start:stop], pieces.pop()
        overlap = earlier[:, -fade.samples :] * falling + later[:, : fade.samples] * rising
        pieces += [later[:, fade.samples :], overlap, earlier[:, : -fade.samples]]
        total += stop - start - fade.samples
    return np.concatenate(pieces[::-1], axis=1)[:, total - samples :]


def _stretch_before(
    corpus: Corpus, recording: int | None, sample: int, rng: np.random.Generator
) -> tuple[int, int, int]:
    """Of a few stretches at random, the one whose end is most like the sound from `sample` on."""
    sizes = np.array([len(span) for span in corpus.spans])
    reach = corpus.sample_rate // 4
    stretches = []
    for index in rng.choice(len(sizes), _CANDIDATES, p=sizes / sizes.sum()):
        span = corpus.spans[index]
        length = min(round(_STRETCH_S * corpus.sample_rate), max(len(span) // 2, reach))
        stop = int(rng.integers(span.start + length, span.stop + 1))
        stretches.append((span.recording, stop - length, stop))
    if recording is None:
        return stretches[0]
    ends = np.array(
        [corpus.mean_descriptors(which, stop - reach, stop) for which, _, stop in stretches]
    )
    wanted = corpus.mean_descriptors(recording, sample, sample + reach)
    mismatch = np.abs(ends - wanted) / (corpus.character.std(axis=0) + 1e-9)
    return stretches[int(mismatch.sum(axis=1).argmin())]
