"""The picture that `analyze --plot` draws: the timbre space beside the descriptors over time."""

import warnings
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from plugin_host.base.timecode import format_time
from plugin_host.cli.analyze_report import Report
from synth_core.analysis.names import DESCRIPTORS, UNITS
from synth_core.corpus import CHARACTER_S, Corpus

_INK, _FAINT, _UNUSED, _ONE_OFF, _RANK = "#17456b", "#b9d0e3", "#dedede", "#f6b9a8", "#777777"
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # file names may hold dollar signs
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.12,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
}
_MAX_POINTS = 4000
_MAX_NAMES = 6
_PLANES = (("centroid", "loudness"), ("spread", "noisiness"))


def draw(corpus: Corpus, report: Report, path: Path, picture_format: str) -> None:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(14, 8), dpi=110, layout="constrained")
        figure.suptitle(_title(report), x=0.01, ha="left", fontsize=13, fontweight="bold")
        grid = figure.add_gridspec(1, 2, width_ratios=(1, 2))
        space, course = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        times_s = _span_times_s(corpus, report)
        _draw_space(space.subplots(len(_PLANES)), corpus, np.concatenate(times_s))
        rows = course.subplots(len(DESCRIPTORS), sharex=True)
        for column, axes in enumerate(rows):
            _draw_descriptor(axes, corpus, column, times_s)
            _mark(axes, report, DESCRIPTORS[column])
        _label_time(rows[0], rows[-1], report)
        course.legend(handles=_legend(), loc="outside lower center", ncols=5, frameon=False)
        figure.savefig(path, format=picture_format)


def _title(report: Report) -> str:
    first, *others = (_short_name(recording["name"]) for recording in report["recordings"])
    period = f", every {report['period_s']:.2f} s" if report["period_s"] else ""
    return f"{first}{f' and {len(others)} more' if others else ''}: {report['class']}{period}"


def _short_name(name: str) -> str:
    return Path(name).name.encode(errors="replace").decode()[:80]


def _span_times_s(corpus: Corpus, report: Report) -> list[np.ndarray]:
    """For each span, the times of its hops through the recordings end to end."""
    return [
        report["recordings"][span.recording]["start_s"]
        + (np.r_[corpus.hops_in(span)] + 0.5) * corpus.hop / corpus.sample_rate
        for span in corpus.spans
    ]


def _draw_space(planes: np.ndarray, corpus: Corpus, times_s: np.ndarray) -> None:
    step = -(-len(times_s) // _MAX_POINTS)
    for axes, (across, up) in zip(planes, _PLANES, strict=True):
        x, y = (corpus.character[::step, DESCRIPTORS.index(name)] for name in (across, up))
        dots = axes.scatter(x, y, c=times_s[::step], s=9, alpha=0.7, linewidths=0, vmin=0)
        axes.set(xlabel=_label(across, " "), ylabel=_label(up, " "))
        axes.grid(alpha=0.25)
    planes[0].set_title("Timbre space")
    scale = planes[0].figure.colorbar(dots, ax=planes, location="bottom", aspect=40, pad=0.02)
    _as_clock(scale.ax, ticks=6)


def _as_clock(axes: Axes, ticks: int) -> None:
    axes.set_xlabel("time")
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 3, 6, 10]))
    axes.xaxis.set_major_formatter(lambda seconds, _: format_time(round(seconds, 2), None))


def _draw_descriptor(axes: Axes, corpus: Corpus, column: int, times_s: list[np.ndarray]) -> None:
    hops = [corpus.descriptors_of(span)[:, column] for span in corpus.spans]
    heard = np.split(corpus.character[:, column], np.cumsum([len(times) for times in times_s])[:-1])
    step = -(-len(corpus.character) // _MAX_POINTS)
    for times, raw, smooth in zip(times_s, hops, heard, strict=True):
        groups = np.arange(0, len(times), step)
        low, high = np.minimum.reduceat(raw, groups), np.maximum.reduceat(raw, groups)
        zigzag = np.column_stack([low, high]).ravel()  # thinned, yet every peak stays
        axes.plot(np.repeat(times[groups], 2), zigzag, color=_FAINT, linewidth=0.6)
        axes.plot(times[groups], smooth[groups], color=_INK, linewidth=1.3)
    # A few wild hops must not flatten the line that matters.
    shown = [
        *np.percentile(np.concatenate(hops), [0.5, 99.5]),
        *corpus.ranges()[DESCRIPTORS[column]],
    ]
    margin = 0.08 * np.ptp(shown) + 1e-3
    axes.set_ylim(min(shown) - margin, max(shown) + margin)
    axes.set_ylabel(_label(DESCRIPTORS[column], "\n"))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_label_coords(-0.06, 0.5)


def _mark(axes: Axes, report: Report, name: str) -> None:
    for rank in ("10%", "90%"):
        axes.axhline(report["descriptors"][name][rank], color=_RANK, linewidth=0.7, linestyle="--")
    for key, colour in (("left_out", _UNUSED), ("one_offs", _ONE_OFF)):
        bars = [(each["start_s"], each["stop_s"] - each["start_s"]) for each in report[key]]
        axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), color=colour, zorder=0)
    if len(report["recordings"]) <= 10 * _MAX_NAMES:
        for recording in report["recordings"][1:]:
            axes.axvline(recording["start_s"], color="black", linewidth=0.6)


def _label_time(top: Axes, bottom: Axes, report: Report) -> None:
    recordings, duration_s = report["recordings"], report["duration_s"]
    named = 1 < len(recordings) <= _MAX_NAMES
    top.set_title("Descriptors over time", pad=18 if named else 6)
    for recording in recordings if named else ():
        letters = round(130 * recording["duration_s"] / duration_s)
        name = _short_name(recording["name"])[:letters]
        top.text(recording["start_s"], 1.03, name, transform=top.get_xaxis_transform())
    bottom.set_xlim(0, duration_s)
    _as_clock(bottom, ticks=12)


def _legend() -> list[Line2D | Patch]:
    return [
        Line2D([], [], color=_INK, label=f"over {CHARACTER_S:g} s, as targets see it"),
        Line2D([], [], color=_FAINT, label="each hop"),
        Line2D([], [], color=_RANK, linewidth=0.7, linestyle="--", label="ranks 10% and 90%"),
        Patch(color=_ONE_OFF, label="one-off event"),
        Patch(color=_UNUSED, label="silence or fade"),
    ]


def _label(name: str, gap: str) -> str:
    return f"{name}{gap}({UNITS[name]})" if UNITS[name] else name
