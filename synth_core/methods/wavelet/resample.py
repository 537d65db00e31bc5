"""The tree synthesis of Dubnov et al. (2002), figure 5, compiled with numba.

A tree is an array shaped (nodes, channels) in heap order: node 1 is the root, and the children
of node k are 2k and 2k + 1. A new tree is given by its `origin`: for each of its nodes, the
input node whose value it copies. So all channels share one set of choices.
"""

import numpy as np
from numba import njit

from synth_core.arrays import Array


def resample(
    tree: Array, threshold: float, predecessors: int, most: int, rng: np.random.Generator
) -> Array:
    """The origin of each node of a new tree. A candidate set holds at `most` that many nodes."""
    origin = np.arange(len(tree), dtype=np.int32)  # the root and its children are copied
    sets, ends = np.ones(1, np.int32), np.arange(2, dtype=np.int64)  # the root's set: the root
    width = 2
    while 2 * width < len(tree):
        inherited, inherited_ends = sets, ends
        sets = np.empty(min(4 * inherited_ends[-1], width * most) + 2 * most, np.int32)
        ends = np.zeros(width + 1, np.int64)
        rules = (float(threshold), min(predecessors, width - 1), most)
        _grow_level(tree, origin, inherited, inherited_ends, sets, ends, rng.random(width), *rules)
        width *= 2
    return origin


# Not cached: it compiles in a second or two, and an install may be read-only or shared.
@njit(nogil=True)
def _grow_level(
    tree: Array,
    origin: Array,
    inherited: Array,
    inherited_ends: Array,
    sets: Array,
    ends: Array,
    draws: Array,
    threshold: float,
    predecessors: int,
    most: int,
) -> None:
    """Give children to one level's nodes. Node i's candidates go in sets[ends[i]:ends[i + 1]]."""
    width = len(draws)
    for place in range(width):
        node, first = width + place, ends[place]
        count, best = 0, -1
        for index in range(2 * inherited_ends[place // 2], 2 * inherited_ends[place // 2 + 1]):
            candidate = 2 * inherited[index // 2] + index % 2
            score = _ancestors_matched(tree, origin, node, candidate, threshold) * width
            if score + predecessors >= best:
                score += _predecessors_matched(
                    tree, origin, node, candidate, threshold, predecessors, width
                )
            if score > best:
                count, best = 0, score
            if score == best:
                sets[first + count] = candidate
                count += 1
        pick = int(draws[place] * count)
        chosen = sets[first + pick]
        origin[2 * node], origin[2 * node + 1] = 2 * chosen, 2 * chosen + 1
        if count > most:
            _thin(sets, first, count, most, pick)
        ends[place + 1] = first + min(count, most)


@njit
def _ancestors_matched(
    tree: Array, origin: Array, node: int, candidate: int, threshold: float
) -> int:
    """How far toward the root the mean difference along the two paths stays under the threshold."""
    matched, total = 0, 0.0
    while node > 1:
        total += _difference(tree, origin[node], candidate)
        if total > threshold * (matched + 1):
            break
        matched, node, candidate = matched + 1, node // 2, candidate // 2
    return matched


@njit
def _predecessors_matched(
    tree: Array, origin: Array, node: int, candidate: int, threshold: float, most: int, width: int
) -> int:
    """How many nodes to the left differ by less than the threshold. A level is a circle."""
    for back in range(1, most + 1):
        ours, theirs = (node - back) & (width - 1), (candidate - back) & (width - 1)
        if _difference(tree, origin[width + ours], width + theirs) > threshold:
            return back - 1
    return most


@njit
def _difference(tree: Array, one: int, other: int) -> float:
    total = 0.0
    if one != other:
        for channel in range(tree.shape[1]):
            total += abs(tree[one, channel] - tree[other, channel])
    return total / tree.shape[1]


@njit
def _thin(sets: Array, first: int, count: int, most: int, pick: int) -> None:
    """Keep `most` of a set, evenly spread, with the chosen one among them."""
    chosen = sets[first + pick]
    for kept in range(most):
        sets[first + kept] = sets[first + kept * count // most]
    sets[first + ((pick + 1) * most - 1) // count] = chosen
