"""The kinds of value that a session's keys take. Times are exact seconds."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from plugin_host.base.actions import GAIN
from plugin_host.base.limits import MAX_EFFECTS, MAX_LENGTH_S
from plugin_host.base.paths import locate
from plugin_host.base.timecode import format_time, is_timecode, parse_time
from plugin_host.effects.spec import EffectSpec, parse_effect
from plugin_host.media.textures import parse_place, parse_target
from plugin_host.session.keys import Scope, number
from plugin_host.session.table import Table, file_name
from synth_core.analysis.names import DESCRIPTORS
from synth_core.errors import GrainwalkError, located
from synth_core.parameters import DENSITY
from synth_core.steering import Place, Target

CUT_KEYS = ("at", "gain_db", "effects", "fade")
_MOST_POINTS = 2000
_TARGET_KEYS = (*DESCRIPTORS, "like")


@dataclass(frozen=True)
class SceneTarget:
    at: Fraction  # from the scene's zero
    over: Fraction
    target: Target | None
    events: float | None = None

    def __str__(self) -> str:
        density = "" if self.events is None else f"events {self.events:g}"
        return ", ".join(str(part) for part in (self.target, density) if part)


@dataclass(frozen=True)
class PerspectiveCut:
    """It holds until the next, on top of the scene's own gain and effects."""

    at: Fraction  # from the scene's zero
    fade: Fraction | None
    gain_db: float
    effects: tuple[EffectSpec, ...]


@dataclass(frozen=True)
class Picture:
    file: Path
    start: Fraction | None = None  # since 00:00:00:00. None: at its own timecode, if it has one


GainPoint = tuple[Fraction, float]  # from the scene's zero, and decibels


def bits(value: object) -> int:
    if str(value) not in ("16", "24", "32"):
        raise GrainwalkError(f"{value!r} is not a depth; write 16, 24, or 32 for floating point.")
    return int(str(value))


def time_of_day(scope: Scope, name: str) -> Fraction | None:
    seconds = scope.table.get(name, lambda value: parse_time(value, scope.top["frame_rate"]))
    if seconds and seconds > MAX_LENGTH_S * Fraction(1001, 1000):
        raise scope.table.error(f"{name} is past the end of the day; make it 23:59:59 or less.")
    return seconds


def length(scope: Scope, name: str) -> Fraction | None:
    return scope.table.get(name, lambda value: _length(scope, value))


def signed_length(scope: Scope, name: str) -> Fraction | None:
    return scope.table.get(name, lambda value: _signed_length(scope, value))


def moment(scope: Scope, name: str) -> Fraction | None:
    return scope.table.get(name, lambda value: _moment(scope, value))


def file(scope: Scope, name: str) -> Path | None:
    return scope.table.get(name, lambda value: locate(file_name(value), scope.folder))


def picture(scope: Scope, name: str) -> Picture:
    """A file's name alone will do."""
    written = scope.table.values[name]
    values = written if isinstance(written, Mapping) else {"file": written}
    inner = scope.inner(Table(values, f"{scope.table.where}, {name}"))
    inner.table.allow(("file", "start"))
    inner.table.require("file", '"reel1.mov"')
    return Picture(file(inner, "file") or Path(), time_of_day(inner, "start"))


def texture(scope: Scope, name: str) -> str:
    return scope.table.choice(name, scope.textures)


def location(scope: Scope, name: str) -> str:
    return scope.table.choice(name, scope.locations)


def place(scope: Scope, name: str) -> Place | None:
    def parse(value: object) -> Place:
        if isinstance(value, Mapping):
            value = Table(value, "its table").values
        elif is_timecode(value):
            value = float(_length(scope, value))
        return parse_place(value, scope.folder)

    return scope.table.get(name, parse)


def targets(scope: Scope, name: str) -> tuple[SceneTarget, ...]:
    found = []
    for table in scope.table.tables(name, "target"):
        table.allow(("at", "over", "events", *_TARGET_KEYS))
        at = table.get("at", lambda value: _from_zero(scope, value))
        over = length(scope.inner(table), "over")
        wanted = {key: value for key, value in table.values.items() if key in _TARGET_KEYS}
        events = table.setting(DENSITY) if "events" in table else None
        with located(table.where):
            target = parse_target(wanted, scope.folder) if wanted or events is None else None
        found.append(SceneTarget(at or Fraction(0), over or Fraction(0), target, events))
    return tuple(sorted(found, key=lambda target: target.at))


def cuts(scope: Scope, name: str) -> tuple[PerspectiveCut, ...]:
    found: dict[Fraction, PerspectiveCut] = {}
    for table in scope.table.tables(name, "cut", _MOST_POINTS):
        table.allow(CUT_KEYS)
        table.require("at", '30 or "01:02:30:00"')
        at = table.get("at", lambda value: _from_zero(scope, value, signed=True)) or Fraction(0)
        if at in found:
            raise table.error("two cuts are at this time; merge them.")
        inner = scope.inner(table)
        gain_db = number(GAIN)(inner, "gain_db")
        found[at] = PerspectiveCut(at, length(inner, "fade"), gain_db, effects(inner, "effects"))
    return tuple(found[at] for at in sorted(found))


def gain_points(scope: Scope, name: str) -> tuple[GainPoint, ...] | None:
    def point(item: object) -> GainPoint:
        if not isinstance(item, list) or len(item) != 2 or is_timecode(item[0]):
            raise GrainwalkError(
                f"{item!r} is not a point. Give seconds and decibels, as in [[0, 0], [10, -6]]."
            )
        return _signed_length(scope, item[0]), GAIN.check(item[1])

    def parse(_value: object) -> tuple[GainPoint, ...]:
        points = tuple(map(point, items))
        for (earlier, _), (later, _) in pairwise(points):
            if later <= earlier:
                raise GrainwalkError(
                    f"the point at {float(later):g} s follows one at {float(earlier):g} s. Make "
                    "each later than the last; for a step, by 0.02 s."
                )
        return points

    items = scope.table.items(name, _MOST_POINTS)
    return scope.table.get(name, parse)


def effects(scope: Scope, name: str) -> tuple[EffectSpec, ...]:
    found = []
    for table in scope.table.tables(name, "effect", MAX_EFFECTS):
        with located(table.where):
            found.append(parse_effect(table.values, scope.folder))
    return tuple(found)


def label(scope: Scope, seconds: Fraction) -> str:
    """For a time from the session's start."""
    return format_time(scope.top["start"] + seconds, scope.top["frame_rate"])


def _length(scope: Scope, value: object) -> Fraction:
    return _within_limit(parse_time(value, scope.top["frame_rate"]), value)


def _signed_length(scope: Scope, value: object) -> Fraction:
    if isinstance(value, str) and value.strip().startswith(("-", "\N{MINUS SIGN}")):
        return -_length(scope, value.strip()[1:])
    if isinstance(value, int | float) and value < 0:
        return -_length(scope, -value)
    return _length(scope, value)


def _moment(scope: Scope, value: object) -> Fraction:
    """Seconds from the session's start. Only timecode counts from 00:00:00:00."""
    if not is_timecode(value):
        return _length(scope, value)
    seconds = parse_time(value, scope.top["frame_rate"]) - scope.top["start"]
    if seconds < 0:
        raise GrainwalkError(
            f"{value} is before the session's start, {label(scope, Fraction(0))}. "
            "Make it later, or make start at the top of the file earlier."
        )
    return _within_limit(seconds, value)


def _from_zero(scope: Scope, value: object, signed: bool = False) -> Fraction:
    if not is_timecode(value):
        return _signed_length(scope, value) if signed else _length(scope, value)
    if "start" not in scope.own:
        raise GrainwalkError(
            f"{value} is timecode, and this layer has a clock of its own. Give seconds."
        )
    zero = scope.own["start"] - scope.own["offset"]
    if (seconds := _moment(scope, value)) < zero and not signed:
        what = "walk's zero" if scope.own["offset"] else "scene's start"
        raise GrainwalkError(
            f"{value} is before the {what}, {label(scope, zero)}. "
            f"Make it later, or give seconds from the {what}."
        )
    return seconds - zero


def _within_limit(seconds: Fraction, written: object) -> Fraction:
    if seconds > MAX_LENGTH_S:
        raise GrainwalkError(
            f"{written} is past the limit of {MAX_LENGTH_S // 3600} hours for a session. "
            "A number counts seconds; check it, or split the session."
        )
    return seconds
