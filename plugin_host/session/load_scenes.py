"""The [[tracks.scenes]] of a session file, and what their keys must agree on."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from plugin_host.base.limits import MAX_SCENES
from plugin_host.session.keys import Scope, read_keys
from plugin_host.session.model import SCENE_KEYS, Scene
from plugin_host.session.readers import label
from synth_core.errors import warn

_SHORTEST_SCENE_S = Fraction(1, 1000)
_CARRIED_ON = ("level_lufs", "pan", "width", "surround_db")
_MOST_NAMESAKES = 50  # that are compared, each with each


def read_scenes(track: Scope) -> tuple[Scene, ...]:
    scenes: list[Scene] = []
    for scope in map(track.inner, track.table.tables("scenes", "scene", MAX_SCENES)):
        if not scope.textures:
            raise scope.table.error(
                'there is no texture to play. Add [textures.wind] with sources = ["wind.wav"].'
            )
        if "location" in scope.table:
            raise scope.table.error("a location lies on several tracks. Place it with [[scenes]].")
        scene = Scene(**read_keys(SCENE_KEYS, scope))
        check_times(scope, scene.start, scene.end)
        if scene.continues:
            _check_sequel(scope, scene, scenes)
        elif len(scope.textures) > 1:
            scope.table.require("texture", f'"{scope.textures[0]}"')
        texture = scene.texture or (scenes[-1].texture if scene.continues else scope.textures[0])
        if scene.continues:
            unset = (name for name in _CARRIED_ON if getattr(scene, name) is None)
            scene = replace(scene, **{name: getattr(scenes[-1], name) for name in unset})
        scenes.append(replace(scene, texture=texture, name=scene.name or texture))
    return tuple(scenes)


def check_times(scope: Scope, start: Fraction, end: Fraction) -> None:
    scope.table.require("end", '40 or "01:00:40:00"')
    if end - start < _SHORTEST_SCENE_S:
        raise scope.table.error(
            f"its end ({label(scope, end)}) is not after its start ({label(scope, start)}). "
            "Make end later: a number there counts seconds from the session's start."
        )


def _check_sequel(scope: Scope, scene: Scene, above: list[Scene]) -> None:
    table = scope.table
    if not above:
        raise table.error(
            "continues needs a scene above it on the same track. Move it below the scene "
            "that it carries on, or remove continues."
        )
    table.require("start", '40 or "01:00:40:00"')
    if scene.start < above[-1].start:
        raise table.error(
            f"it continues '{above[-1].name}', the scene above it, but starts earlier. "
            "Put the scenes in the order in which they play, or remove continues."
        )
    if "take" in table:
        table.warn("take does nothing with continues; set it on the scene that begins the walk.")
    first = next(each for each in reversed(above) if not each.continues)
    if scene.morph:
        raise table.error(
            "morph needs a walk of its own, and continues carries on another's. Remove one of them."
        )
    if "reach_db" in table and scene.reach_db != first.reach_db:
        table.warn(f"reach_db does nothing with continues; set it on '{first.name}'.")
    for name in ("part", "clear_of_speech"):
        if name in table and getattr(scene, name) != getattr(first, name):
            table.warn(f"{name} does nothing with continues; set it on '{first.name}'.")
    changes = [scene.zero + each.at for each in scene.targets]
    if scene.start_from is not None or scene.texture not in ("", above[-1].texture):
        changes.append(scene.zero)
    if min(changes, default=first.zero) < first.zero:
        raise table.error(
            f"it steers the walk of '{first.name}' before its zero, {label(scope, first.zero)}, "
            f"where the sound is fixed. Make the change later, or give '{first.name}' offset = 0."
        )


def warn_of_oversights(scenes: Iterable[Scene], where: str) -> None:
    """Namesakes are in order where they are the pieces of one scene that was split."""
    by_walk: dict[tuple[str, int], list[Scene]] = {}
    for scene in scenes:
        by_walk.setdefault((scene.walk_id, scene.take), []).append(scene)
    for (walk_id, _), namesakes in by_walk.items():
        reach = max(scene.offset + scene.duration for scene in namesakes)
        for scene in namesakes:  # one with an id may have been trimmed by the page or a conform
            placed = scene.layer_of or scene
            for what, owner, timed in (
                ("target", scene, scene.targets),
                ("cut", placed, scene.cuts),
            ):
                if owner.id is None and timed and timed[-1].at >= reach + scene.zero - owner.zero:
                    warn(
                        f"{where}, scene '{scene.name}': a {what} is left out, as it comes after "
                        "the scene's end. Make 'at' earlier."
                    )
        heard = [scene for scene in namesakes if not (scene.continues or scene.mute)]
        if any(_sound_alike(*pair) for pair in combinations(heard[:_MOST_NAMESAKES], 2)):
            called = "is named" if heard[0].id is None else "has the id"
            warn(
                f"{where}: more than one scene {called} '{walk_id}' with the same "
                "texture and take, so they sound alike. Give each its own id or take."
            )


def _sound_alike(one: Scene, other: Scene) -> bool:
    """At different times. The engine measures those that play together."""
    shared_s = min(each.offset + each.duration for each in (one, other))
    shared_s -= max(one.offset, other.offset)
    steering = {(each.texture, each.start_from, each.targets, each.part) for each in (one, other)}
    least_s = min(one.duration, other.duration) / 2  # pieces may share an overhang
    return len(steering) == 1 and one.zero != other.zero and shared_s > least_s
