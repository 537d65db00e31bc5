"""Changes to locations, to their layers, and to which scenes play them."""

import itertools

from plugin_host.session.document import Address
from plugin_host.session.edit import SessionEdit, location_at, new_id, scene_at
from plugin_host.session.keys import labelled
from plugin_host.session.model import LAYER_KEYS, Layer, LocationScene, Session
from plugin_host.session.table import text
from plugin_host.ui.exchange import Fields
from plugin_host.ui.owners import Position, chosen_layer, chosen_scenes
from plugin_host.ui.scene_edits import moment, unused_name
from plugin_host.ui.session_view import View
from synth_core.errors import GrainwalkError

FIRST_LEVEL_LUFS = -44  # so that any four recordings begin as a background under dialogue
LAYER_FIELDS = {
    name: label
    for name, label in labelled(LAYER_KEYS).items()
    if name not in ("name", "fade_in", "fade_out")
}


def add_location(edit: SessionEdit, fields: Fields) -> View:
    """Empty, or with the layers of the location that it is `like`."""
    locations = edit.original.locations
    like = fields.choice("like", locations) if "like" in fields else None
    name = unused_name(like or f"Location {len(locations) + 1}", locations)
    layers = edit.whole((*location_at(like), "layers")) if like else None
    edit.add(location_at(name), {"layers": layers or []})
    return {"location": name}


def rename_location(edit: SessionEdit, fields: Fields) -> View:
    session = edit.original
    old, new = fields.choice("location", session.locations), text(fields.text("name"))
    if new != unused_name(new, set(session.locations) - {old}):
        raise GrainwalkError(f"There is already a location '{new}'. Choose another name.")
    edit.rename(location_at(old), new)
    for index, scene in enumerate(session.scenes):
        if scene.location == old:
            _relocate(edit, index, new)
    rename_in_map(edit, "location", old, new)
    return {"location": new}


def rename_in_map(edit: SessionEdit, key: str, old: str, new: str) -> None:
    for number in range(edit.length(("midi", "map"))):
        named = edit.get(("midi", "map", number, key))
        if named is not None and text(named).casefold() == old.casefold():
            edit.set(("midi", "map", number), key, new)


def remove_location(edit: SessionEdit, fields: Fields) -> None:
    name = fields.choice("location", edit.original.locations)
    if used := next((it for it in edit.original.scenes if it.location == name), None):
        raise GrainwalkError(
            f"The scene '{used.name}' plays '{name}'. Give it another location, or delete it."
        )
    edit.remove(location_at(name))


def give_location(edit: SessionEdit, fields: Fields) -> None:
    session = edit.original
    name = fields.choice("location", session.locations)
    chosen = [index for track, index, _ in chosen_scenes(session, fields) if track is None]
    if not chosen:
        raise GrainwalkError("A location plays in the Scenes lane. Select scenes there.")
    for index in chosen:
        if session.scenes[index].location != name:
            _relocate(edit, index, name)
            edit.set(scene_at(None, index), "layers", None)  # those were the other location's
    left = {it.location for index, it in enumerate(session.scenes) if index not in chosen}
    for emptied in {session.scenes[index].location for index in chosen} - left - {name}:
        if not session.locations[emptied]:
            edit.remove(location_at(emptied))


def _relocate(edit: SessionEdit, index: int, location: str) -> None:
    """A scene without a name is called after its location, and its walks hang on that."""
    edit.keep_walks()
    address, scene = scene_at(None, index), edit.original.scenes[index]
    if scene.id is None and edit.get((*address, "name")) is None:
        edit.set(address, "id", scene.walk_id)
    edit.set(address, "location", location)


def place_location(edit: SessionEdit, fields: Fields) -> Position:
    session = edit.original
    location = fields.choice("location", session.locations)
    name = unused_name(location, (it.name for it in session.scenes))
    times = moment(edit, fields, "start"), moment(edit, fields, "end")
    own_id = new_id(name, times, taken={it.walk_id for it in session.scenes})
    index = len(session.scenes)
    edit.add_scene(None, index, {"name": name, "id": own_id, "location": location}, times)
    return None, index


def add_layer(edit: SessionEdit, fields: Fields, texture: str) -> None:
    session = edit.original
    name = fields.choice("location", session.locations)
    values = {"track": _free_track(session, name), "texture": texture}
    address = (*location_at(name), "layers", len(session.locations[name]))
    edit.add(address, {**values, "level_lufs": FIRST_LEVEL_LUFS})


def _free_track(session: Session, location: str) -> str:
    """The first that other locations use and this one does not, so that stems stay few."""
    own = {
        it.casefold() for layer in session.locations[location] for it in (layer.track, layer.name)
    }
    shared = {layer.track for layers in session.locations.values() for layer in layers}
    known = [track.name for track in session.tracks if track.name in shared or not track.scenes]
    taken = {track.name.casefold() for track in session.tracks}
    new = (name for n in itertools.count(1) if (name := f"BG {n}").casefold() not in taken)
    return next(name for name in itertools.chain(known, new) if name.casefold() not in own)


def remove_layer(edit: SessionEdit, fields: Fields) -> None:
    address, layer = chosen_layer(edit.original, fields)
    drop_layer(edit, address, layer)


def drop_layer(edit: SessionEdit, address: Address, layer: Layer) -> None:
    for index, scene in enumerate(edit.original.scenes):
        if scene.location == address[1] and layer.name in scene.layers:
            edit.remove((*scene_at(None, index), "layers", layer.name))
    edit.remove(address)


def set_layer(edit: SessionEdit, fields: Fields) -> None:
    """In its location or, with `only_in`, for that one scene."""
    address, layer = chosen_layer(edit.original, fields)
    key = fields.choice("key", (*LAYER_FIELDS, "texture", "track", "take"))
    given = fields.scalar("value")
    if key == "track":
        move_layer(edit, address, layer, text(given))
        return
    if key == "texture":
        value: object = fields.choice("value", edit.original.textures)
    else:
        value = edit.typed(LAYER_KEYS, key, given)
    if "only_in" not in fields:
        edit.set(address, key, value)
        return
    index = fields.index("only_in", len(edit.original.scenes))
    if given is False and layer.values.get(key):
        value = False  # which must be said, where the location says otherwise
    _override(edit, index, edit.original.scenes[index], layer, {key: value})


def _override(
    edit: SessionEdit, index: int, scene: LocationScene, layer: Layer, values: dict[str, object]
) -> None:
    address = scene_at(None, index)
    written = edit.whole((*address, "layers")) or {}
    spelling = next((it for it in written if text(it).casefold() == layer.name.casefold()), None)
    own = {key.casefold(): value for key, value in written.pop(spelling, {}).items()} | values
    if own := {key: value for key, value in own.items() if value is not None}:
        written[layer.name] = own
    edit.set(address, "layers", written or None)


def move_layer(edit: SessionEdit, address: Address, layer: Layer, track: str) -> None:
    """It keeps its name, on which its walk and the scenes' own settings for it hang."""
    if track != layer.track:
        edit.set(address, "name", layer.name)
        edit.set(address, "track", track)
