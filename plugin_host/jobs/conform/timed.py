"""Keep what is timed within a scene on its picture: targets, perspective cuts and gain points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from plugin_host.base.timecode import is_timecode, parse_time
from plugin_host.jobs.conform.windows import Window
from plugin_host.plan.placing import PERSPECTIVE_CUT_S
from plugin_host.session.document import Address
from plugin_host.session.edit import TIME_STEP_S, SessionEdit, in_seconds, location_at, on_frame
from plugin_host.session.model import SCENE_KEYS, LocationScene, Placed
from plugin_host.session.readers import GainPoint


@dataclass(frozen=True)
class _Moment:
    table: Address
    written: object
    time: Fraction  # in the old cut
    slip: Fraction  # a layer's own offset, by which its zero lies before the scene's


class TimedKeys:
    """Make it before the scene is retimed, and `write` afterwards."""

    def __init__(
        self, edit: SessionEdit, address: Address, scene: Placed, window: Window, origin: Fraction
    ) -> None:
        self._edit, self._address, self._window = edit, address, window
        self._renumbered, self._zero = origin - edit.original.start, origin + scene.zero
        self._points, self._slips = {address: scene.gain_points}, {address: Fraction(0)}
        if isinstance(scene, LocationScene):
            self._add_layers(scene)
        self._targets = [it for owner in self._slips for it in self._moments(owner, "targets")]
        self._cuts = list(self._moments(address, "cuts"))

    def write(self) -> int:
        """Returns how many perspective cuts had lost all their picture, and were taken out."""
        piece = self._window.piece
        for target in self._targets:
            self._set(target, max(piece.action_at(target.time), self._window.zero - target.slip))
        for owner, points in self._points.items():
            if _differ(points, moved := self._recut_points(points, self._slips[owner])):
                self._edit.set(owner, "gain_points", _written(moved))
        following, gone = None, []
        for cut in sorted(self._cuts, key=lambda cut: cut.time, reverse=True):
            time = piece.cut_at(cut.time)
            if cut.time == self._zero == min(it.time for it in self._cuts):
                time = self._window.zero  # there it is how the scene opens, head and all
            if following is not None and time > following - TIME_STEP_S:
                gone.append(cut.table)
            else:
                self._set(cut, following := time)
        for table in sorted(gone, reverse=True):
            self._edit.remove(table)
        return len(gone)

    def _add_layers(self, scene: LocationScene) -> None:
        """A location serves other scenes too, so times that change are written in this one."""
        edit, piece = self._edit, self._window.piece
        for number, layer in enumerate(edit.original.locations[scene.location]):
            override = scene.layers.get(layer.name, {})
            values, owner = scene.values_of(layer), (*self._address, "layers", layer.name)
            points = self._points[owner] = values.get("gain_points", ())
            slip = self._slips[owner] = values.get("offset", Fraction(0))
            times = [self._zero - slip + target.at for target in values.get("targets", ())]
            slides = {
                "targets": any(piece.frame_at(time) != time + piece.shift for time in times),
                "gain_points": _differ(points, self._recut_points(points, slip)),
            }
            for key in (key for key in slides if slides[key] and key not in override):
                shared = edit.whole((*location_at(scene.location), "layers", number, key))
                self._override(layer.name, key, shared)

    def _override(self, layer: str, key: str, value: Any) -> None:
        layers = self._edit.whole((*self._address, "layers")) or {}
        name = next((it for it in layers if it.strip().casefold() == layer.casefold()), layer)
        layers[name] = {**layers.get(name, {}), key: value}
        self._edit.set(self._address, "layers", layers)

    def _moments(self, owner: Address, key: str) -> Iterator[_Moment]:
        items, slip = (*owner, key), self._slips[owner]
        for number in range(self._edit.length(items)):
            written = self._edit.get((*items, number, "at"))
            time = self._time(written, self._zero - slip) + self._renumbered * is_timecode(written)
            yield _Moment((*items, number), written, time, slip)

    def _time(self, written: object, zero: Fraction) -> Fraction:
        if is_timecode(written):
            return parse_time(written, self._edit.frame_rate)
        return zero + Fraction(str(self._edit.typed(SCENE_KEYS, "offset", written) or 0))

    def _set(self, moment: _Moment, time: Fraction) -> None:
        """In the notation that it had, where that can say it."""
        edit, zero, written = self._edit, self._window.zero - moment.slip, moment.written
        may_be_timecode = is_timecode(written) and time >= max(edit.start, zero + TIME_STEP_S)
        if abs(self._time(written, zero) - time) > TIME_STEP_S:
            written = (may_be_timecode and on_frame(time, edit.frame_rate)) or in_seconds(
                time - zero
            )
        elif is_timecode(written) and not may_be_timecode and zero != self._zero:
            written = in_seconds(time - zero)
        if written != edit.get((*moment.table, "at")):
            edit.set(moment.table, "at", written)

    def _recut_points(self, points: Sequence[GainPoint], slip: Fraction) -> list[GainPoint]:
        """Every frame keeps its gain, so a trim in a ramp leaves a short step at the cut."""
        piece, zero = self._window.piece, self._window.zero - slip
        kept = [(self._zero - slip + at, db) for at, db in points]
        if not kept:
            return []
        curve = np.array(kept, float).T
        added: list[tuple[Fraction, Fraction]] = []  # when in the new cut, and when in the old
        for before, after in pairwise(piece.moves):
            if before.shift != after.shift:
                step = max(before.now[1] + PERSPECTIVE_CUT_S - after.now[0], Fraction(0))
                resumes = min(after.start + step, (after.start + after.end) / 2)
                kept = [it for it in kept if not before.end <= it[0] <= resumes]
                added += (before.now[1], before.end), (resumes + after.shift, resumes)
        own = {piece.frame_at(at): db for at, db in kept}
        new = {now: round(float(np.interp(float(then), *curve)), 6) for now, then in added}
        every = sorted((new | own).items())
        return [
            (at - zero, db)
            for index, (at, db) in enumerate(every)
            if at in own
            or any(other != db for _, other in every[max(index - 1, 0) : index + 2])
            or (not own and not index)
        ]


def _differ(points: Sequence[GainPoint], others: Sequence[GainPoint]) -> bool:
    return len(points) != len(others) or any(
        abs(one[0] - other[0]) > TIME_STEP_S or one[1] != other[1]
        for one, other in zip(points, others, strict=True)
    )


def _written(points: Sequence[GainPoint]) -> list[list[float]]:
    return [[in_seconds(at), int(db) if db == int(db) else db] for at, db in points]
