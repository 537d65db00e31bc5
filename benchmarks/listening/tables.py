"""The paper's tables 3 to 5: means, and a one-way ANOVA with Bonferroni's correction."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy import stats

from benchmarks.listening.answers import Ratings

_STARRED_BELOW = (0.05, 0.01, 0.001, 0.0001)


def anova(groups: np.ndarray) -> tuple[float, list[float]]:
    """Of ratings shaped (ratings, kinds): the p that all means are equal, and that each pair's are.

    A pair is tested against the variance within all the kinds, and its p is multiplied by the
    number of pairs.
    """
    count, kinds = groups.shape
    means, within, freedom = (
        groups.mean(axis=0),
        groups.var(axis=0, ddof=1).mean(),
        groups.size - kinds,
    )
    within = max(within, 1e-12)  # listeners may agree exactly
    overall = stats.f.sf(count * means.var(ddof=1) / within, kinds - 1, freedom)
    gaps = np.array([abs(one - other) for one, other in combinations(means, 2)])
    each = 2 * stats.t.sf(gaps / np.sqrt(2 * within / count), freedom)
    return float(overall), np.minimum(len(gaps) * each, 1).tolist()


def starred(chance: float) -> str:
    return f"{chance:.4f} {'*' * sum(chance < level for level in _STARRED_BELOW)}".strip()


def tables(ratings: Ratings) -> str:
    key = ratings.key
    means = (
        (name, *(f"{each.mean():.2f} ({each.std():.2f})" for each in groups.T))
        for name, groups in _by_recording(ratings.scaled, key.recordings)
    )
    parts = [
        f"# Naturalness, from {len(ratings.listeners)} listeners",
        "## Scaled ratings: mean (standard deviation)",
        _table(("Recording", *key.kinds), means),
    ]
    pairs = [" / ".join(pair) for pair in combinations(key.kinds, 2)]
    for title, values in (("Unscaled", ratings.raw), ("Scaled", ratings.scaled)):
        rows = []
        for name, groups in _by_recording(values, key.recordings):
            overall, each = anova(groups)
            rows.append((name, *map(starred, (overall, *each))))
        parts += [
            f"## {title} ratings: p that the means are equal",
            _table(("Recording", "ANOVA", *pairs), rows),
        ]
    levels = ", ".join(f"{level:g}" for level in _STARRED_BELOW)
    parts.append(f"Pairs have Bonferroni's correction. One to four stars mark p under {levels}.")
    return "\n\n".join(parts) + "\n"


def _by_recording(values: np.ndarray, names: Sequence[str]) -> Iterator[tuple[str, np.ndarray]]:
    yield from zip(names, values.swapaxes(0, 1), strict=True)
    yield "Total", values.reshape(-1, values.shape[2])


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))
