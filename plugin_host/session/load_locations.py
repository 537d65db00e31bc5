"""The [locations] of a session file, and the [[scenes]] that place them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from plugin_host.base.limits import MAX_SCENES, MAX_TEXTURES, MAX_TRACKS
from plugin_host.session.keys import Scope, read_keys
from plugin_host.session.load_scenes import check_times
from plugin_host.session.model import LAYER_KEYS, LOCATION_SCENE_KEYS, Layer, LocationScene
from plugin_host.session.table import Table, text

Locations = Mapping[str, tuple[Layer, ...]]
_ROUNDING_S = 0.001


def read_locations(top: Scope, written_tracks: Sequence[str]) -> Locations:
    """A track is spelled as it was where it first came."""
    tracks = {name.casefold(): name for name in reversed(written_tracks)}
    locations = {}
    for name, table in top.table.named_tables("locations", "location", "park", MAX_TEXTURES):
        table.allow(("layers",), top.top)
        layers: dict[str, Layer] = {}
        for each in table.tables("layers", "layer", MAX_TRACKS):
            each.require("track", '"Air"')
            track = str(each.get("track", text))
            if track not in written_tracks:
                track = tracks.setdefault(track.casefold(), track)
            each.where = f"{table.where}, layer '{each.get('name', text) or track}'"
            values = _given(top.inner(each), ("track",))
            if len(top.textures) != 1:
                each.require("texture", f'"{next(iter(top.textures), "wind")}"')
            values.setdefault("texture", top.textures[0])
            layer = Layer(values.pop("name", track), track, values)
            if layers.setdefault(layer.name.casefold(), layer) is not layer:
                raise each.error('two layers share this name or track; give one a name = "...".')
        locations[name] = tuple(layers.values())
    return locations


def read_location_scenes(top: Scope, locations: Locations) -> tuple[LocationScene, ...]:
    scenes: list[LocationScene] = []
    walks: dict[str, list[LocationScene]] = {}
    for table in top.table.tables("scenes", "scene", MAX_SCENES):
        if "location" not in table and "texture" in table:
            raise table.error("[[scenes]] places a location. For a texture, use [[tracks.scenes]].")
        table.require("location", f'"{next(iter(locations), "park")}"')
        if key := table.first_of(LAYER_KEYS.keys() - LOCATION_SCENE_KEYS):
            raise table.error(
                f"{key} is for a layer. Set it in the location or, for this scene only, as "
                f"layers.NAME.{key}."
            )
        scope = replace(top.inner(table), locations=tuple(locations))
        scene = LocationScene(**read_keys(LOCATION_SCENE_KEYS, scope, ("layers",)))
        check_times(scope, scene.start, scene.end)
        overrides = _overrides(scope, locations[scene.location])
        scene = replace(scene, name=scene.name or scene.location, layers=overrides)
        scene = replace(scene, id=scene.id or _unwritten_id(scene, walks))
        walks.setdefault(scene.walk_id, []).append(scene)
        scenes.append(scene)
    return tuple(scenes)


def _unwritten_id(scene: LocationScene, walks: Mapping[str, Sequence[LocationScene]]) -> str | None:
    """Namesakes have walks of their own, but for one that was split from a scene above it."""
    walk_id, number, namesakes = scene.name, 1, list[LocationScene]()
    while walk_id in walks:
        namesakes += [it for it in walks[walk_id] if it.offset != scene.offset]
        number += 1
        walk_id = f"{scene.name} ({number})"
    in_place = [it for it in namesakes if abs(it.zero - scene.zero) < _ROUNDING_S]
    moved = [it for it in namesakes if abs(it.offset + it.duration - scene.offset) < _ROUNDING_S]
    if split_from := in_place or (moved if scene.offset else []):
        walk_id = split_from[-1].walk_id
    return None if walk_id == scene.name else walk_id


def _overrides(scope: Scope, layers: Sequence[Layer]) -> dict[str, dict[str, Any]]:
    overrides, named = {}, {layer.name: layer for layer in layers}
    for written, table in scope.table.named_tables("layers", "layer", "Birds", MAX_TRACKS):
        name = Table({"layer": written}, scope.table.where).choice("layer", named)
        if "name" in table or "track" in table:
            raise table.error("a layer's name and track are set in its location; remove them here.")
        is_slipped = "offset" in table or "offset" in named[name].values  # so timecode is refused
        place = {} if is_slipped else {"start": scope.own["start"] - scope.own["offset"]}
        overrides[name] = _given(replace(scope, table=table, own=place))
    return overrides


def _given(scope: Scope, others: Sequence[str] = ()) -> dict[str, Any]:
    if key := scope.table.first_of(LOCATION_SCENE_KEYS.keys() - LAYER_KEYS):
        raise scope.table.error(f"{key} is for all the layers at once. Set it in [[scenes]].")
    values = read_keys(LAYER_KEYS, scope, others)
    return {name: values[name] for name in LAYER_KEYS if name in scope.table}
