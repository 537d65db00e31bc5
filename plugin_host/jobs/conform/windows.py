"""The scenes that a walk's pieces are written as."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from plugin_host.jobs.conform.pieces import Piece
from plugin_host.jobs.conform.walks import WrittenWalk
from plugin_host.session.model import Placed, Scene

_SHORTEST_S = Fraction(1, 500)  # of a scene, with room for rounding


@dataclass(frozen=True)
class Window:
    """One scene in one piece."""

    number: int  # of the scene within its walk
    piece: Piece
    start: Fraction
    end: Fraction
    zero: Fraction
    is_heard: bool  # or else it is kept muted: it is lost, or carries the walk to a later scene

    @property
    def span(self) -> tuple[Fraction, Fraction]:
        return self.start, self.end


def windows_of(
    walk: WrittenWalk, pieces: Sequence[Piece], session_start: Fraction
) -> list[list[Window]]:
    """For each piece in which any scene is left. No scene is dropped: the first keeps the rest."""
    laid = [
        [_window(walk, number, piece, session_start) for number in range(len(walk.scenes))]
        for piece in pieces
    ]
    laid = [windows for windows in laid if any(window.is_heard for window in windows)]
    heard = {window.number for windows in laid for window in windows if window.is_heard}
    kept = []
    for index, windows in enumerate(laid):
        last = max(window.number for window in windows if window.is_heard)
        rest = [it for it in windows[last + 1 :] if not index and it.number not in heard]
        after = [_clear_of(walk, it, windows[last].end) for it in rest]
        kept.append(_in_order([*windows[: last + 1], *after]))
    return kept


def _window(walk: WrittenWalk, number: int, piece: Piece, earliest: Fraction) -> Window:
    scene = walk.scenes[number]
    (was_start, was_end), was_zero = walk.span_of(scene), walk.origin + scene.zero
    start, end = max(piece.edge_at(was_start), earliest), piece.edge_at(was_end)
    is_heard = end - start >= min(_SHORTEST_S, scene.duration) and _is_in(scene, walk.heard)
    if not is_heard:
        start = max(piece.frame_at(was_start), earliest)
        end = start + scene.duration
    zero = piece.frame_at(was_zero) if number else was_zero + piece.shift
    if number and not scene.offset and _changes_sound(scene, walk.scenes[number - 1]):
        zero = piece.cut_at(was_zero) if was_zero > piece.moves[0].start else zero
    return Window(number, piece, start, end, zero, is_heard)


def _is_in(scene: Placed, scenes: Sequence[Placed]) -> bool:
    return any(scene is other for other in scenes)


def _changes_sound(scene: Placed, before: Placed) -> bool:
    """Such a change comes at the scene's zero, which must then stay on the cut."""
    return (
        isinstance(scene, Scene)
        and isinstance(before, Scene)
        and (scene.texture != before.texture or scene.start_from is not None)
    )


def _clear_of(walk: WrittenWalk, window: Window, end: Fraction) -> Window:
    """A scene that was lost must not steer what is left."""
    late = Fraction(0) if walk.scenes[window.number].mute else max(end - window.start, Fraction(0))
    return replace(
        window, start=window.start + late, end=window.end + late, zero=window.zero + late
    )


def _in_order(windows: list[Window]) -> list[Window]:
    """No scene may start before the one that it continues."""
    for index in reversed(range(len(windows) - 1)):
        if not windows[index].is_heard and any(it.is_heard for it in windows[index:]):
            start = min(windows[index].start, windows[index + 1].start)
            windows[index] = replace(windows[index], start=start)
    for index in range(1, len(windows)):
        if (early := windows[index - 1].start - windows[index].start) > 0:
            window = windows[index]
            windows[index] = replace(window, start=window.start + early, end=window.end + early)
    return windows
