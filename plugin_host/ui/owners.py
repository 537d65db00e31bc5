"""What a request points at: a track, a scene, a layer or a perspective cut."""

from collections.abc import Mapping
from fractions import Fraction

from plugin_host.base.timecode import is_timecode, parse_time
from plugin_host.session.document import Address
from plugin_host.session.edit import SessionEdit, location_at, scene_at, track_at
from plugin_host.session.model import Layer, Placed, Session
from plugin_host.ui.exchange import Fields
from synth_core.errors import GrainwalkError

Position = tuple[int | None, int]  # a track, or None for the scenes of locations, and an index


def chosen_placed(session: Session, fields: Fields) -> tuple[int | None, int, Placed]:
    track = None if fields.scalar("track") is None else fields.index("track", len(session.tracks))
    index = fields.index("scene", len(session.written_on(track)))
    return track, index, session.written_on(track)[index]


def chosen_scenes(session: Session, fields: Fields) -> list[tuple[int | None, int, Placed]]:
    """The last first, so that adding or removing one leaves the numbers of the rest."""
    found = (chosen_placed(session, each.table("scenes")) for each in fields.each("scenes"))
    unique = {(track, index): (track, index, scene) for track, index, scene in found}
    if not unique:
        raise GrainwalkError("Select a scene first.")
    return sorted(unique.values(), key=lambda it: -it[1])


def chosen_layer(session: Session, fields: Fields) -> tuple[Address, Layer]:
    name = fields.choice("location", session.locations)
    index = fields.index("layer", len(session.locations[name]))
    return (*location_at(name), "layers", index), session.locations[name][index]


def written_track(edit: SessionEdit, track: int) -> Address:
    """A track that only a layer names is written now, with those above it, to keep the order."""
    for index in range(edit.length(("tracks",)), track + 1):
        edit.add(track_at(index), {"name": edit.original.tracks[index].name})
    return track_at(track)


def from_zero(edit: SessionEdit, table: Address, scene: Placed) -> Fraction:
    """The time of a target or a cut, however it is written."""
    written = edit.get((*table, "at")) or 0
    if is_timecode(written):
        return parse_time(written, edit.frame_rate) - edit.start - scene.zero
    text = str(written).strip().replace("\N{MINUS SIGN}", "-")
    return -parse_time(text[1:]) if text.startswith("-") else parse_time(written)


def chosen_timed(edit: SessionEdit, fields: Fields, key: str, noun: str) -> tuple[Address, Placed]:
    """The page counts targets and cuts in order of time, and the file may have any order."""
    track, index, scene = chosen_placed(edit.original, fields)
    items = (*scene_at(track, index), key)
    tables = [(*items, number) for number in range(edit.length(items))]
    tables.sort(key=lambda table: from_zero(edit, table, scene))
    return tables[fields.index(noun, len(tables))], scene


def chosen_owner(edit: SessionEdit, fields: Fields) -> Address:
    """Whichever has effects."""
    if "layer" in fields:
        return chosen_layer(edit.original, fields)[0]
    if "cut" in fields:
        return chosen_timed(edit, fields, "cuts", "cut")[0]
    if "scene" in fields:
        return scene_at(*chosen_placed(edit.original, fields)[:2])
    return written_track(edit, fields.index("track", len(edit.original.tracks)))


def append(edit: SessionEdit, table: Address, key: str, values: Mapping[str, object]) -> None:
    if count := edit.length((*table, key)):
        edit.add((*table, key, count), values)
    else:
        edit.set(table, key, [values])


def take_out(edit: SessionEdit, item: Address) -> None:
    """With the last of a list goes its key."""
    if edit.length(item[:-1]) == 1:
        edit.set(item[:-2], str(item[-2]), None)
    else:
        edit.remove(item)
