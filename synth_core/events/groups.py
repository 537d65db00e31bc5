"""Sorts events into groups of like ones, each with the gaps that it kept in the recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from synth_core.arrays import Array
from synth_core.events.event import Event
from synth_core.shared import Shared

FAINT_DB = 6.0  # the prominence under which an event would not be noticed alone
# Differences that each, alone, set two events apart.
_COLOUR, _OCTAVES_OF_LENGTH, _PROMINENCE_DB = 0.75, 3.5, 18.0
_SHORTEST_S = 0.15  # anything briefer is a click
_ONE_KIND = 0.65  # of that
_TAKING_TURNS = 1.6  # groups this far apart are still one voice, if together they keep time ...
_REGULAR, _FEWEST_REGULAR = 0.3, 4  # ... with gaps that vary by this share, among so many events
_ONE_LOST = 2.5  # usual gaps
_MOST_COMPARED = 600


@dataclass(frozen=True, eq=False)
class Group(Shared):
    """Events in the order recorded. `gaps` are samples from each one's onset to the next's."""

    events: tuple[Event, ...]
    gaps: Array
    # A group may hold a cow and a dog. Each such kind is no quicker to follow itself than it was.
    kinds: Array  # of each event, counted from 0
    shortest_gaps: Array  # of each kind


def group_events(
    events: Sequence[Event], onsets: Array, samples: int, sample_rate: int
) -> tuple[Group, ...]:
    """`onsets` rise, on a line of `samples` whose end is taken to run into its start.

    The most prominent group comes first.
    """
    groups = []
    clusters, all_kinds = _clusters(_features(events, sample_rate), onsets)
    is_faint = [max(events[at].prominence_db for at in it) < FAINT_DB for it in clusters]
    if any(is_faint):  # these have no manner that could be heard
        faint = np.sort(np.concatenate(list(compress(clusters, is_faint))))
        clusters = [*compress(clusters, np.logical_not(is_faint)), faint]
    for members in clusters:
        gaps = np.diff(onsets[members], append=onsets[members[0]] + samples)
        # The gap across the ends was never heard. It must not be the shortest, nor be the longest
        # only because an event was lost to the cut.
        if len(gaps) > 1:
            gaps[-1] = max(gaps[-1], gaps[:-1].min())
        if len(gaps) > 2 and gaps[:-1].max() < gaps[-1] < _ONE_LOST * np.median(gaps[:-1]):
            gaps[-1] = gaps[:-1].max()
        names, kinds = np.unique(all_kinds[members], return_inverse=True)
        shortest = [
            np.diff(onsets[members][kinds == kind]).min(initial=samples // 2)
            for kind in range(len(names))
        ]
        own = tuple(events[at] for at in members)
        groups.append(Group(own, np.maximum(gaps, 1), kinds, np.array(shortest)))
    return tuple(sorted(groups, key=lambda group: -max(it.loudness for it in group.events)))


def _features(events: Sequence[Event], sample_rate: int) -> Array:
    return np.array(
        [
            [
                *event.colour / _COLOUR,
                np.log2((event.end - event.onset) / sample_rate + _SHORTEST_S) / _OCTAVES_OF_LENGTH,
                event.prominence_db / _PROMINENCE_DB,
            ]
            for event in events
        ]
    )


def _clusters(features: Array, onsets: Array) -> tuple[list[Array], Array]:
    """Each group's members, and each event's kind.

    By average linkage, on a sample where there are many. The rest join their nearest.
    """
    if len(features) < 2:
        return [np.arange(len(features))][: len(features)], np.zeros(len(features), int)
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import cdist

    sample = features[:: -(-len(features) // _MOST_COMPARED)]
    nearest = np.array([cdist(row[None], sample).argmin() for row in features])
    # Each node of the tree holds the clusters that it has come to so far.
    nodes = [[np.flatnonzero(nearest == leaf)] for leaf in range(len(sample))]
    tree = linkage(sample, "average")
    for one, other, distance, _ in tree:
        parts = nodes[int(one)] + nodes[int(other)]
        whole = np.sort(np.concatenate(parts))
        joined = distance < 1 or (distance < _TAKING_TURNS and _keeps_time(onsets[whole]))
        nodes.append([whole] if joined else parts)
    return [members for members in nodes[-1] if len(members)], fcluster(
        tree, _ONE_KIND, "distance"
    )[nearest]


def _keeps_time(onsets: Array) -> bool:
    gaps = np.diff(onsets)
    return len(onsets) >= _FEWEST_REGULAR and bool(gaps.std() < _REGULAR * gaps.mean())
