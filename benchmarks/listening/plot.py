"""The paper's figures 1 to 4, as one picture."""

from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.listening.answers import TOP, Ratings

_MARKERS = "oDvxs^P*<>h"  # the original, and up to ten methods
_GROUP_WIDTH = 0.8
_LEAST_WIDTH_IN, _BOX_IN, _HEIGHT_IN = 10, 0.25, 13


def plot(ratings: Ratings) -> Figure:
    key, scaled = ratings.key, ratings.scaled
    boxes = max(scaled[0].size, 1.5 * len(scaled))
    figure = Figure((max(_LEAST_WIDTH_IN, _BOX_IN * boxes), _HEIGHT_IN), layout="constrained")
    by_kind, by_recording, before, after = figure.subplots(4)
    spacing = _GROUP_WIDTH / len(key.kinds)
    for index in range(len(key.kinds)):
        _boxes(by_kind, scaled[..., index].reshape(-1, 1), [index], 0.5, _colour(index))
        places = np.arange(len(key.recordings)) + (index + 0.5) * spacing - _GROUP_WIDTH / 2
        _boxes(by_recording, scaled[..., index], places, 0.8 * spacing, _colour(index))
    by_kind.set_xticks(range(len(key.kinds)), key.kinds)
    names = [PurePath(name).stem for name in key.recordings]
    by_recording.set_xticks(range(len(names)), names, rotation=20, ha="right", parse_math=False)
    _by_listener(before, ratings, ratings.raw)
    _by_listener(after, ratings, scaled)
    titles = {
        by_kind: f"Scaled ratings from {len(scaled)} listeners, by stimulus",
        by_recording: "Scaled ratings, by recording and stimulus",
        before: "Each listener's ratings, before scaling",
        after: "Each listener's ratings, after scaling",
    }
    for axes, title in titles.items():
        axes.set(ylim=(-4, TOP + 4), ylabel="Naturalness")
        axes.set_title(title, loc="left")
        axes.grid(axis="y", alpha=0.3)
    figure.legend(*after.get_legend_handles_labels(), loc="outside upper right", ncols=6)
    return figure


def _colour(kind: int) -> str:
    return f"C{kind - 1}" if kind else "0.6"


def _boxes(axes: Axes, columns: np.ndarray, places: object, width: float, colour: str) -> None:
    """The median, the quartiles, whiskers to the extremes, and outliers as crosses."""
    axes.boxplot(
        columns,
        positions=places,
        widths=width,
        sym="+",
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": colour},
        medianprops={"color": "black"},
    )


def _by_listener(axes: Axes, ratings: Ratings, values: np.ndarray) -> None:
    listeners, recordings, kinds = values.shape
    _boxes(axes, values.reshape(listeners, -1).T, range(listeners), _GROUP_WIDTH, "none")
    for index, kind in enumerate(ratings.key.kinds):
        places = np.arange(listeners) + _GROUP_WIDTH * ((index + 0.5) / kinds - 0.5)
        style = {"marker": _MARKERS[index], "color": _colour(index), "label": kind}
        axes.scatter(places.repeat(recordings), values[..., index].ravel(), 14, **style)
    axes.set_xticks(range(listeners), ratings.listeners, rotation=90, size="small")
