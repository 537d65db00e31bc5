"""The timeline as a picture: each track's scenes over its waveform, with targets and MIDI."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import soundfile

from plugin_host.base.actions import (
    Action,
    ChangeLocation,
    ChangeTexture,
    Drift,
    FireEvent,
    Jump,
    SetDensity,
    SetGain,
    SetParameter,
)
from plugin_host.base.timecode import FrameRate, parse_timecode
from plugin_host.engine.engine import Engine
from plugin_host.export.stems import Stem
from plugin_host.media.output import Outputs
from plugin_host.plan.clips import Clip
from plugin_host.plan.model import Plan
from synth_core.arrays import Array
from synth_core.errors import GrainwalkError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

_PAPER, _LANE, _INK, _FAINT, _MIDI = "#14171c", "#1d2129", "#e6e9ef", "#8b93a3", "#f2d16b"
_COLOURS = ("#6cb6e8", "#a99bf0", "#55c7b0", "#f0935c", "#9fc46b", "#e884ab", "#d4b483", "#8fa3c7")
_WIDTH_IN, _LANE_IN, _LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 14, 1.75, 1.35, 0.3, 1.0, 0.2
_MOST_HEIGHT_IN = 60
_COLUMNS = 1400
_MOST_LABELS = 200  # a lane; more could not be read
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400)
# Heights within a lane, whose waveform spans -1 to 1.
_LANE_TOP, _NAME_BAR, _TARGET_ROW, _MIDI_ROW, _LANE_BOTTOM = 1.42, 1.06, -1.2, -1.52, -1.72


class TimelinePlot:
    """An `Extra` of a render."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() != ".png":
            raise GrainwalkError(f"The picture is a PNG, so {path} will not do. End it in .png.")
        self._path = path

    def claim(self, engine: Engine, outputs: Outputs) -> None:
        self._temporary = outputs.claim(self._path)

    def write(self, engine: Engine, stems: Sequence[Stem]) -> None:
        import matplotlib

        with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks is a box
            _draw(engine.plan, stems, self._temporary)


def _draw(plan: Plan, stems: Sequence[Stem], path: Path) -> None:
    from matplotlib.figure import Figure

    session = plan.session
    height = min(_TOP_IN + _LANE_IN * len(stems) + _BOTTOM_IN, _MOST_HEIGHT_IN)
    figure = Figure((_WIDTH_IN, height), dpi=120, facecolor=_PAPER)
    edges = {
        "left": _LEFT_IN / _WIDTH_IN,
        "right": 1 - _RIGHT_IN / _WIDTH_IN,
        "top": 1 - _TOP_IN / height,
        "bottom": _BOTTOM_IN / height,
    }
    all_axes = figure.subplots(len(stems), gridspec_kw={**edges, "hspace": 0.06})
    rate = f"{session.frame_rate.name} fps, " if session.frame_rate else ""
    facts = f"{rate}{session.sample_rate / 1000:g} kHz, seed {session.seed}"
    title_y = 1 - 0.42 / height
    figure.text(edges["left"], title_y, session.name[:70], color=_INK, size=16, weight="bold")
    figure.text(edges["right"], title_y, facts, color=_FAINT, size=10, ha="right")

    names = [*(track.name for track in plan.tracks), "Mix"]
    for index, layout in enumerate((*plan.layouts, plan.mix_layout)):
        lane = _Lane(plan, all_axes[index], stems[index], has_ruler=index == 0)
        lane.name(names[index], layout.name)
        if index < len(plan.tracks):
            lane.track(index)
        else:
            lane.mix()
    figure.savefig(path, format="png")


class _Lane:
    """Its x is samples from the session's start."""

    def __init__(self, plan: Plan, axes: Axes, stem: Stem, has_ruler: bool) -> None:
        self._plan, self._axes = plan, axes
        self._samples, self._peaks, self._levels = _outline(stem)
        self._labels = 0
        axes.set(xlim=(0, plan.samples), ylim=(_LANE_BOTTOM, _LANE_TOP), yticks=[], facecolor=_LANE)
        axes.spines[:].set_visible(False)
        axes.set_xticks(*_ruler(plan), family="monospace")
        axes.tick_params(
            colors=_FAINT, length=0, labelsize=9, labelbottom=False, labeltop=has_ruler
        )
        axes.grid(axis="x", color=_INK, alpha=0.07)

    def name(self, name: str, layout: str) -> None:
        peak = self._peaks.max()
        level = f"peak {20 * math.log10(peak):.1f} dB" if peak else "silent"
        shown = textwrap.fill(name, 11, max_lines=3, placeholder="…")
        write = partial(self._axes.text, -0.008, transform=self._axes.transAxes, ha="right")
        write(0.5, shown, color=_INK, size=11, weight="bold", va="bottom")
        write(0.47, f"{layout}\n{level}", color=_FAINT, size=9, va="top")

    def mix(self) -> None:
        self._axes.set_ylim(-1.15, 1.15)
        self._waveform(0, self._plan.samples, "#b9c0cc")

    def track(self, track: int) -> None:
        clips = self._plan.tracks[track].clips
        colours = {
            name: _COLOURS[index % len(_COLOURS)]
            for index, name in enumerate(self._plan.session.textures)
        }
        for clip, after in zip(clips, [*clips[1:], None], strict=False):
            room = min(clip.end, after.start) if after else clip.end  # the later bar lies on top
            self._scene(clip, room, colours[clip.scene.texture])
            self._targets(clip)
        self._midi(track)

    def _scene(self, clip: Clip, room: int, colour: str) -> None:
        axes, scene = self._axes, clip.scene
        span = [clip.start, clip.end]
        axes.fill_between(span, -1.04, _NAME_BAR, color=colour, alpha=0.1, lw=0)
        axes.fill_between(span, _NAME_BAR, _LANE_TOP, color=colour, ec=_PAPER, lw=1, zorder=3)
        self._waveform(clip.start, clip.end, colour)
        for ramp in clip.ramps:
            if ramp.fade.samples > self._plan.samples / 300:
                samples, gains = ramp.curve
                axes.plot(samples, 2.1 * gains - 1.04, color=_INK, lw=0.8, alpha=0.6)
        own_effects = clip.effects[: -len(self._plan.tracks[clip.track].effects) or None]
        facts = [
            "same walk" if scene.continues or clip.zero != clip.walk.zero else scene.texture,
            *([f"{clip.fader.gain_db:+g} dB"] if clip.fader.gain_db else []),
            *(spec.name.removesuffix("Filter") for spec in own_effects),
        ]
        middle = (_NAME_BAR + _LANE_TOP) / 2
        if name := self._label(scene.name, clip.start, room, middle, _PAPER, "bold"):
            self._label(", ".join(facts), self._right_of(name), room, middle, _PAPER)

    def _waveform(self, start: int, stop: int, colour: str) -> None:
        """Scaled to the lane's own peak, and by a square root so that quiet scenes show."""
        inside = (self._samples >= start) & (self._samples <= stop)
        for values, alpha in ((self._peaks, 0.45), (self._levels, 0.95)):
            height = np.sqrt(values[inside] / (self._peaks.max() or 1))
            samples = self._samples[inside]
            self._axes.fill_between(samples, -height, height, color=colour, alpha=alpha, lw=0)

    def _targets(self, clip: Clip) -> None:
        rate, targets = self._plan.session.sample_rate, clip.scene.heard_targets[:_MOST_LABELS]
        starts = [max(clip.zero + round(each.at * rate), clip.start) for each in targets]
        for each, start, room in zip(targets, starts, [*starts[1:], clip.end], strict=False):
            arrives = min(max(clip.zero + round((each.at + each.over) * rate), start), clip.end)
            self._axes.plot([start, arrives], [-1.04] * 2, color=_INK, lw=1.5, marker="o", ms=3.5)
            words = f"drift to {each}" if each.over else str(each)
            self._label(words, start, room, _TARGET_ROW - 0.03, _INK)

    def _midi(self, track: int) -> None:
        events = self._plan.tracks[track].automation.between(-1, self._plan.samples)
        pauses = (
            np.diff([sample for sample, _ in events], prepend=-math.inf) > self._plan.samples / 50
        )
        edges = [*np.flatnonzero(pauses).tolist(), len(events)]
        gestures = [
            (
                ", ".join(dict.fromkeys(_in_words(action) for _, action in run)),
                run[0][0],
                run[-1][0],
            )
            for run in (events[first:stop] for first, stop in pairwise(edges))
        ]
        rooms = [*(first for _, first, _ in gestures[1:]), self._plan.samples]
        for (words, first, last), room in zip(gestures, rooms, strict=False):
            self._axes.plot([first, last], [_MIDI_ROW + 0.17] * 2, "-D", color=_MIDI, lw=1.5, ms=3)
            self._label(f"MIDI: {words}", first, room, _MIDI_ROW - 0.03, _MIDI)

    def _label(
        self, words: str, start: float, room: float, y: float, colour: str, weight: str = "normal"
    ) -> Text | None:
        """Text from `start`, cut short to end before `room`. None where too little would fit."""
        start += self._plan.samples / 250
        self._labels += 1
        if self._labels > _MOST_LABELS or room - start < self._plan.samples / 50:
            return None
        label = self._axes.text(start, y, words, color=colour, size=9, va="center", weight=weight)
        label.set_zorder(4)
        if (right := self._right_of(label)) > room:
            label.set_text(
                f"{words[: max(int(len(words) * (room - start) / (right - start)) - 2, 1)]}…"
            )
        return label

    def _right_of(self, label: Text) -> float:
        return float(label.get_window_extent().transformed(self._axes.transData.inverted()).x1)


def _in_words(action: Action) -> str:
    match action:
        case ChangeTexture() | ChangeLocation():
            return f"to {action.name}"
        case Drift():
            return ", ".join(action.target.values)
        case SetParameter():
            return action.name
    words = {Jump: "jump", SetGain: "gain", SetDensity: "events", FireEvent: "event"}
    return words.get(type(action), "release")


def _outline(stem: Stem) -> tuple[Array, Array, Array]:
    """For each column of the picture: its sample, its peak and its RMS."""
    size = -(-soundfile.info(stem[0]).frames // _COLUMNS)
    with ExitStack() as stack:
        files = [stack.enter_context(soundfile.SoundFile(path)) for path in stem]
        blocks = map(
            np.array, zip(*(file.blocks(size, dtype="float32") for file in files), strict=True)
        )
        columns = np.array([(np.abs(block).max(), np.mean(block**2) ** 0.5) for block in blocks])
    return (np.arange(len(columns)) + 0.5) * size, columns[:, 0], columns[:, 1]


def _ruler(plan: Plan) -> tuple[list[int], list[str]]:
    session = plan.session
    length_s = Fraction(plan.samples, session.sample_rate)
    step = next(step for step in _TICK_STEPS_S if length_s / step <= 10)
    counts = range(
        int(session.start * 0.998) // step * step, int(session.start + length_s) + 2, step
    )
    times = [_time_labelled(count, session.frame_rate) - session.start for count in counts]
    samples = [session.sample_at(time) for time in times if 0 <= time < 0.98 * length_s]
    return samples, [session.label(sample) for sample in samples]


def _time_labelled(seconds: int, rate: FrameRate | None) -> Fraction:
    """When timecode first shows a round second, which at 23.976 or 29.97 is not on the second."""
    if rate is None:
        return Fraction(seconds)
    minutes, second = divmod(seconds, 60)
    picture_frame = rate.dropped_labels if second == 0 and minutes % 10 else 0
    return parse_timecode(f"{minutes // 60}:{minutes % 60}:{second}:{picture_frame}", rate)
