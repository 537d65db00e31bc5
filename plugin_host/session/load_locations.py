"""The [locations] of a session file, and the [[scenes]] that place them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from plugin_host.base.limits import MAX_SCENES, MAX_TEXTURES, MAX_TRACKS
from plugin_host.session.keys import Scope, read_keys
from plugin_host.session.load_scenes import check_times
from plugin_host.session.model import LAYER_KEYS, LOCATION_SCENE_KEYS, Layer, LocationScene
from plugin_host.session.table import Table, text

Locations = Mapping[str, tuple[Layer, ...]]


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
    scenes, namesakes = [], Counter[str]()
    for table in top.table.tables("scenes", "scene", MAX_SCENES):
        if "location" not in table and "texture" in table:
            raise table.error("[[scenes]] places a location. For a texture, use [[tracks.scenes]].")
        table.require("location", f'"{next(iter(locations), "park")}"')
        scope = replace(top.inner(table), locations=tuple(locations))
        scene = LocationScene(**read_keys(LOCATION_SCENE_KEYS, scope, ("layers",)))
        check_times(scope, scene.start, scene.end)
        overrides = _overrides(scope, locations[scene.location])
        scene = replace(scene, name=scene.name or scene.location, layers=overrides)
        if scene.id is None and not scene.offset:  # with one, it is a piece of its namesake
            namesakes[scene.name] += 1
            if namesakes[scene.name] > 1:  # each return has walks of its own
                scene = replace(scene, id=f"{scene.name} ({namesakes[scene.name]})")
        scenes.append(scene)
    return tuple(scenes)


def _overrides(scope: Scope, layers: Sequence[Layer]) -> dict[str, dict[str, Any]]:
    overrides = {}
    for written, table in scope.table.named_tables("layers", "layer", "Birds", MAX_TRACKS):
        name = Table({"layer": written}, scope.table.where).choice(
            "layer", (layer.name for layer in layers)
        )
        if "name" in table or "track" in table:
            raise table.error("a layer's name and track are set in its location; remove them here.")
        place = {key: scope.own[key] for key in ("start", "offset")}
        overrides[name] = _given(replace(scope, table=table, own=place))
    return overrides


def _given(scope: Scope, others: Sequence[str] = ()) -> dict[str, Any]:
    values = read_keys(LAYER_KEYS, scope, others)
    return {name: values[name] for name in LAYER_KEYS if name in scope.table}
