"""Write each walk's pieces into the session file, and say what changed."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from plugin_host.jobs.conform.placing import Placement
from plugin_host.jobs.conform.report import ConformReport
from plugin_host.jobs.conform.timed import TimedKeys
from plugin_host.jobs.conform.walks import WrittenWalk
from plugin_host.jobs.conform.windows import Window, windows_of
from plugin_host.plan.clips import DECLICK_S
from plugin_host.session.document import Address
from plugin_host.session.edit import (
    TIME_STEP_S,
    SessionEdit,
    in_seconds,
    new_id,
    scene_at,
    spell_moment,
)
from plugin_host.session.model import LocationScene, Placed

LOST_NOTE = "not in the cut"  # also tells our own muting from the editor's
_FILL_TAKES = range(1000, 100_000)  # past any that an editor has tried
_CARRIER_NOTE = "only carries the walk to the scene that continues it"


@dataclass(frozen=True)
class _Walk:
    placement: Placement
    windows: list[list[Window]]  # for each piece

    @property
    def walk(self) -> WrittenWalk:
        return self.placement.walk

    def heard(self, number: int) -> list[Window]:
        every = (window for windows in self.windows for window in windows)
        return sorted(
            (it for it in every if it.number == number and it.is_heard), key=lambda it: it.start
        )


def reopened(edit: SessionEdit) -> SessionEdit:
    """So that `original` counts the scenes as they now stand."""
    with warnings.catch_warnings(action="ignore"):  # they were given when it was first read
        return SessionEdit(edit.text, edit.original.path)


def rewrite(
    edit: SessionEdit, placements: Sequence[Placement], start: Fraction, report: ConformReport
) -> SessionEdit:
    """`start` is the session's new one. Returns the edit to go on with."""
    walks = [_Walk(it, windows_of(it.walk, it.pieces, start)) for it in placements]
    if any(len(it.windows) > 1 for it in walks):
        edit.keep_walks()
        for each in reversed(walks):
            _copy(edit, each)
        edit = reopened(edit)
    writer = _Writer(edit, start, report)
    counts = Counter[int | None]()
    for each in walks:
        writer.write(each, counts[each.walk.track])
        counts[each.walk.track] += sum(map(len, each.windows)) or len(each.walk.scenes)
    return edit


def _copy(edit: SessionEdit, each: _Walk) -> None:
    """Further pieces are written below the first, with every key that it has."""
    track, index, count = each.walk.track, each.walk.index, len(each.walk.scenes)
    later = [window for windows in each.windows[1:] for window in windows]
    for place, window in enumerate(later, start=index + count):
        edit.copy(scene_at(track, index + window.number), scene_at(track, place))
    if later:
        for number in sorted({*range(count)} - {it.number for it in each.windows[0]}, reverse=True):
            edit.remove(scene_at(track, index + number))


class _Writer:
    def __init__(self, edit: SessionEdit, start: Fraction, report: ConformReport) -> None:
        self._edit, self._start, self._report = edit, start, report
        session = edit.original
        self._is_rebased = start != session.start
        if self._is_rebased:
            edit.set((), "start", spell_moment(start, Fraction(0), edit.frame_rate))
            report.add("start", f"{report.time(session.start)} -> {report.time(start)}")

    def write(self, each: _Walk, first: int) -> None:
        """`first` is where its first scene now stands in the file."""
        walk = each.walk
        if not each.windows:
            self._lose(walk, first)
            return
        own = [(place, window) for place, windows in enumerate(each.windows) for window in windows]
        for index, (place, window) in enumerate(own, start=first):
            self._place(each, window, index)
            self._mute(each, window, scene_at(walk.track, index), is_copy=place > 0)
        for number, scene in enumerate(walk.scenes):
            self._tell(each, scene, each.heard(number))

    def _lose(self, walk: WrittenWalk, first: int) -> None:
        """A lost scene is kept, but silenced where it would sound over the new cut."""
        for index, scene in enumerate(walk.scenes, start=first):
            start, end = walk.span_of(scene)
            if self._is_rebased:
                self._edit.retime_scene(walk.track, index, start - self._start, end - self._start)
            if not scene.mute:
                self._edit.set(scene_at(walk.track, index), "mute", True, LOST_NOTE)
            where = self._report.span((start, end))
            self._report.about("lost", walk, scene, f"{LOST_NOTE}: kept, muted, at {where}")

    def _place(self, each: _Walk, window: Window, index: int) -> None:
        walk, edit = each.walk, self._edit
        scene, address = walk.scenes[window.number], scene_at(walk.track, index)
        timed = TimedKeys(edit, address, scene, window, walk.origin)
        was = [self._report.old_start + time for time in (scene.start, scene.end, scene.zero)]
        shifts = [now - then for now, then in zip((*window.span, window.zero), was, strict=True)]
        if self._is_rebased or max(map(abs, shifts)) > TIME_STEP_S:
            times = (time - self._start for time in (*window.span, window.zero))
            edit.retime_scene(walk.track, index, *times)
        is_recut = max(shifts) - min(shifts) > TIME_STEP_S or len(each.windows) > 1
        is_window = abs(shifts[0] - shifts[2]) > TIME_STEP_S or len(each.windows) > 1
        if is_recut and (scene.cuts or getattr(scene, "targets", ())):  # which may now lie outside
            is_window = True
        if window.piece.is_fill and not window.number:
            number = int(new_id(scene.take, window.piece.start), 16)
            edit.set(address, "take", _FILL_TAKES[number % len(_FILL_TAKES)])
        if is_window and scene.id is None and not window.number:
            edit.set(address, "id", scene.name)
        if dropped := timed.write():
            what = f"{dropped} perspective cut(s) taken out, as their picture is gone"
            self._report.about("check", walk, scene, what)
        if is_recut and window.is_heard:
            self._fit_fades(walk, window, address)
        self._follow_name(each.placement, window, address)

    def _fit_fades(self, walk: WrittenWalk, window: Window, address: Address) -> None:
        """A split is a plain cut, and a fade may not outlast its scene."""
        scene, piece = walk.scenes[window.number], window.piece
        start, end = walk.span_of(scene)
        is_first, is_last = scene is walk.heard[0], scene is walk.heard[-1]
        splits = {
            "fade_in": piece.head is None and (is_first or start < piece.moves[0].start),
            "fade_out": piece.tail is None and (is_last or end > piece.moves[-1].end),
        }
        if splits["fade_in"] and scene.morph:  # it stays with the overlap, at the head
            self._edit.set(address, "morph", None)
        fades = {key: getattr(scene, key) or 0 for key, is_split in splits.items() if not is_split}
        for key in sorted(splits.keys() - fades.keys()):
            for override in self._overrides(scene, address, key):
                self._edit.set(override, key, None)
            self._edit.set(
                address, key, in_seconds(DECLICK_S) if self._layers_have(scene, key) else None
            )
        length = window.end - window.start
        if sum(fades.values()) > length and length < scene.duration:
            for key, seconds in fades.items():
                fitted = int(1000 * seconds * length / sum(fades.values())) / 1000
                self._edit.set(address, key, fitted if seconds else self._edit.get((*address, key)))

    def _overrides(self, scene: Placed, address: Address, key: str) -> Iterator[Address]:
        layers: Mapping[str, Mapping[str, object]] = getattr(scene, "layers", {})
        return ((*address, "layers", name) for name, values in layers.items() if key in values)

    def _layers_have(self, scene: Placed, key: str) -> bool:
        locations = self._edit.original.locations
        layers = locations[scene.location] if isinstance(scene, LocationScene) else ()
        return any(key in layer.values for layer in layers)

    def _follow_name(self, placement: Placement, window: Window, address: Address) -> None:
        """`cue` is the name in the cut, which the picture editor may have changed."""
        cue = placement.walk.scenes[window.number].cue
        moves = [move for move in window.piece.moves if move.old in placement.own]
        names = [it.new.name for it in moves if cue and it.old.name.casefold() == cue.casefold()]
        if cue and names and cue.casefold() not in map(str.casefold, names):
            self._edit.set(address, "cue", names[0])

    def _mute(self, each: _Walk, window: Window, address: Address, is_copy: bool) -> None:
        edit, scene = self._edit, each.walk.scenes[window.number]
        if not (window.is_heard or scene.mute):
            is_lost = not (is_copy or each.heard(window.number))
            edit.set(address, "mute", True, LOST_NOTE if is_lost else _CARRIER_NOTE)
        elif window.is_heard and each.placement.is_back:
            is_ours = len(each.walk.scenes) == 1 or edit.comment((*address, "mute")) == LOST_NOTE
            edit.set(address, "mute", None if is_ours else True)

    def _tell(self, each: _Walk, scene: Placed, windows: list[Window]) -> None:
        report, walk = self._report, each.walk
        was = report.old_start + scene.start, report.old_start + scene.end
        if each.placement.is_unknown:
            kept = "kept, muted," if scene.mute else "kept"
            report.about(
                "lost", walk, scene, f"{LOST_NOTE}: {kept} at {report.span(walk.span_of(scene))}"
            )
            return
        if each.placement.is_back:
            report.about("back", walk, scene, "in the cut again, and no longer muted")
        if not windows:
            if not scene.mute:
                report.about("lost", walk, scene, f"{LOST_NOTE}: kept, muted, within its walk")
            return
        now = " and ".join(
            report.span(it.span) + " (new shots, another take)" * it.piece.is_fill for it in windows
        )
        shifts = [after - before for after, before in zip(windows[0].span, was, strict=True)]
        if len(windows) > 1:
            heading = "split"
        elif abs(shifts[0] - shifts[1]) > TIME_STEP_S:
            heading = "resized"
        elif abs(shifts[0]) > TIME_STEP_S:
            heading = "moved"
        elif abs(windows[0].zero - report.old_start - scene.zero) > TIME_STEP_S:
            heading, now = "moved", f"{now}, slipped with its picture"
        else:
            return
        muted = " (muted)" * (scene.mute and not each.placement.is_back)
        report.about(heading, walk, scene, f"{report.span(was)} -> {now}{muted}")
