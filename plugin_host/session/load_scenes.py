"""The [[tracks.scenes]] of a session file."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from plugin_host.base.timecode import format_time, is_timecode, parse_time
from plugin_host.effects.spec import EffectSpec, parse_effect
from plugin_host.media.textures import parse_place, parse_target
from plugin_host.session import model
from plugin_host.session.model import Scene, SceneTarget, Session
from plugin_host.session.table import Table, text
from synth_core.analysis.names import DESCRIPTORS
from synth_core.errors import GrainwalkError, located
from synth_core.steering import Place

_KEYS = (
    *("name", "cue", "texture", "take", "continues", "mute", "start", "end"),
    *("fade_in", "fade_out", "gain_db", "start_from", "targets", "effects"),
)
_TARGET_KEYS = (*DESCRIPTORS, "like")
_SHORTEST_SCENE_S = Fraction(1, 1000)


def read_scenes(track: Table, session: Session, top_keys: Sequence[str]) -> tuple[Scene, ...]:
    scenes: list[Scene] = []
    for table in track.tables("scenes", "scene", model.MAX_SCENES):
        table.allow(_KEYS, top_keys)
        scenes.append(_SceneReader(table, session).scene(scenes[-1] if scenes else None))
    return tuple(scenes)


def read_effects(owner: Table, folder: Path) -> tuple[EffectSpec, ...]:
    effects = []
    for table in owner.tables("effects", "effect", model.MAX_EFFECTS):
        with located(table.where):
            effects.append(parse_effect(table.values, folder))
    return tuple(effects)


class _SceneReader:
    def __init__(self, table: Table, session: Session) -> None:
        self._table = table
        self._session = session

    def scene(self, before: Scene | None) -> Scene:
        table = self._table
        start, end = self._start_and_end()
        continued = self._continued(before, start)
        texture = self._texture(continued)
        return Scene(
            name=table.get("name", text) or texture,
            texture=texture,
            start=start,
            end=end,
            fade_in=table.get("fade_in", self._length),
            fade_out=table.get("fade_out", self._length),
            gain_db=table.setting(model.GAIN),
            take=table.setting(model.TAKE),
            continues=continued is not None,
            mute=table.switch("mute"),
            start_from=table.get("start_from", self._place),
            targets=self._targets(start, end),
            effects=read_effects(table, self._session.folder),
            cue=table.get("cue", text),
        )

    def _start_and_end(self) -> tuple[Fraction, Fraction]:
        table = self._table
        table.require("end", '40 or "01:00:40:00"')
        start, end = (table.get(key, self._moment) or Fraction(0) for key in ("start", "end"))
        if end - start < _SHORTEST_SCENE_S:
            raise table.error(
                f"its end ({self._label(end)}) is not after its start ({self._label(start)}). "
                "Make end later: a number there counts seconds from the session's start."
            )
        return start, end

    def _continued(self, before: Scene | None, start: Fraction) -> Scene | None:
        table = self._table
        if not table.switch("continues"):
            return None
        if before is None:
            raise table.error(
                "continues needs a scene above it on the same track. Move it below the scene "
                "that it carries on, or remove continues."
            )
        table.require("start", '40 or "01:00:40:00"')
        if start < before.start:
            raise table.error(
                f"it continues '{before.name}', the scene above it, but starts earlier. "
                "Put the scenes in the order in which they play, or remove continues."
            )
        if "take" in table:
            table.warn(
                "take does nothing with continues; set it on the scene that begins the walk."
            )
        return before

    def _texture(self, continued: Scene | None) -> str:
        names = list(self._session.textures)
        if not names:
            raise self._table.error(
                'there is no texture to play. Add [textures.wind] with sources = ["wind.wav"].'
            )
        if "texture" not in self._table and (continued or len(names) == 1):
            return continued.texture if continued else names[0]
        self._table.require("texture", f'"{names[0]}"')
        return self._table.choice("texture", names)

    def _targets(self, start: Fraction, end: Fraction) -> tuple[SceneTarget, ...]:
        targets = []
        for table in self._table.tables("targets", "target"):
            table.allow(("at", "over", *_TARGET_KEYS))
            at = table.get("at", lambda value: self._into_scene(value, start)) or Fraction(0)
            over = table.get("over", self._length) or Fraction(0)
            wanted = {key: value for key, value in table.values.items() if key in _TARGET_KEYS}
            with located(table.where):
                target = parse_target(wanted, self._session.folder)
            if at < end - start:
                targets.append(SceneTarget(at, over, target))
            else:
                table.warn("it is left out, as it comes after the scene's end. Make 'at' earlier.")
        return tuple(sorted(targets, key=lambda target: target.at))

    def _place(self, value: object) -> Place:
        if isinstance(value, Mapping):
            value = Table(value, "its table").values
        elif is_timecode(value):
            value = float(self._length(value))
        return parse_place(value, self._session.folder)

    def _length(self, value: object) -> Fraction:
        return _within_limit(parse_time(value, self._session.frame_rate), value)

    def _moment(self, value: object) -> Fraction:
        """Seconds from the session's start. Only timecode counts from 00:00:00:00."""
        if not is_timecode(value):
            return self._length(value)
        seconds = parse_time(value, self._session.frame_rate) - self._session.start
        if seconds < 0:
            raise GrainwalkError(
                f"{value} is before the session's start, {self._label(Fraction(0))}. "
                "Make it later, or make start at the top of the file earlier."
            )
        return _within_limit(seconds, value)

    def _into_scene(self, value: object, start: Fraction) -> Fraction:
        if not is_timecode(value):
            return self._length(value)
        if self._moment(value) < start:
            raise GrainwalkError(
                f"{value} is before the scene's start, {self._label(start)}. "
                "Make it later, or give seconds from the scene's start."
            )
        return self._moment(value) - start

    def _label(self, seconds: Fraction) -> str:
        return format_time(self._session.start + seconds, self._session.frame_rate)


def _within_limit(seconds: Fraction, written: object) -> Fraction:
    if seconds > model.MAX_LENGTH_S:
        raise GrainwalkError(
            f"{written} is past the limit of {model.MAX_LENGTH_S // 3600} hours for a session. "
            "A number counts seconds; check it, or split the session."
        )
    return seconds
