"""Every change that the page can ask for. None writes a path, a plugin or a key of its choice."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction

from plugin_host.base.timecode import format_timecode, frame_rate, is_timecode, parse_time
from plugin_host.session.document import Address
from plugin_host.session.edit import (
    SessionEdit,
    in_seconds,
    location_at,
    on_frame,
    scene_at,
    track_at,
)
from plugin_host.session.keys import labelled
from plugin_host.session.model import SESSION_KEYS, TRACK_KEYS, Layer
from plugin_host.session.table import text
from plugin_host.ui import (
    clip_edits,
    location_edits,
    picture_edits,
    rides,
    scene_edits,
    texture_edits,
)
from plugin_host.ui.exchange import Fields
from plugin_host.ui.owners import Position, written_track
from plugin_host.ui.scene_edits import unused_name
from plugin_host.ui.session_view import View


def add_track(edit: SessionEdit, _: Fields) -> None:
    tracks = edit.original.tracks
    name = unused_name(f"Track {len(tracks) + 1}", (track.name for track in tracks))
    written_track(edit, len(tracks) - 1)
    edit.add(track_at(len(tracks)), {"name": name})


def rename_track(edit: SessionEdit, fields: Fields) -> None:
    track = fields.index("track", len(edit.original.tracks))
    old, new = edit.original.tracks[track].name, text(fields.text("name"))
    written_track(edit, len(edit.original.tracks) - 1)  # so that a namesake is refused, not joined
    edit.set(track_at(track), "name", new)
    for address, layer in _layers_on(edit, old):
        location_edits.move_layer(edit, address, layer, new)
    location_edits.rename_in_map(edit, "track", old, new)


def set_track(edit: SessionEdit, fields: Fields) -> None:
    key = fields.choice("key", labelled(TRACK_KEYS))
    address = written_track(edit, fields.index("track", len(edit.original.tracks)))
    edit.set(address, key, edit.typed(TRACK_KEYS, key, fields.scalar("value")))


def remove_track(edit: SessionEdit, fields: Fields) -> None:
    """With its layers, or they would bring it back."""
    index = fields.index("track", len(edit.original.tracks))
    track = edit.original.tracks[index]
    for address, layer in reversed(_layers_on(edit, track.name)):
        location_edits.drop_layer(edit, address, layer)
    if track.is_written:
        edit.remove(track_at(index))


def _layers_on(edit: SessionEdit, track: str) -> list[tuple[Address, Layer]]:
    return [
        ((*location_at(name), "layers", index), layer)
        for name, layers in edit.original.locations.items()
        for index, layer in enumerate(layers)
        if layer.track == track
    ]


def set_session(edit: SessionEdit, fields: Fields) -> None:
    key = fields.choice("key", labelled(SESSION_KEYS))
    edit.set((), key, edit.typed(SESSION_KEYS, key, fields.scalar("value")))


def set_start(edit: SessionEdit, fields: Fields) -> None:
    """The scenes go along, so those written as timecode are written anew."""
    rate, typed = edit.frame_rate, fields.scalar("value")
    start = parse_time(typed, rate)
    shift = start - edit.start
    edit.set((), "start", typed.strip() if is_timecode(typed) else in_seconds(start))
    for table, key, zero in _scene_timecodes(edit):
        moved = parse_time(edit.get((*table, key)), rate) + shift
        edit.set(table, key, on_frame(moved, rate) or in_seconds(moved - start - zero))


def set_frame_rate(edit: SessionEdit, fields: Fields) -> None:
    """Timecodes keep their labels, as when the rate was simply wrong, or take the nearest."""
    rate = frame_rate(fields.scalar("value"))
    edit.set((), "frame_rate", rate.name)
    tops: list[tuple[Address, str, Fraction]] = [
        (it, "start", Fraction(0)) for it in ((), ("picture",))
    ]
    for table, key, _ in [*tops, *_scene_timecodes(edit)]:
        if is_timecode(written := edit.get((*table, key))):
            hours, minutes, seconds, frames = map(int, re.split("[:;]", written))
            first = rate.dropped_labels if minutes % 10 and not seconds else 0
            frames = min(max(frames, first), rate.nominal - 1)
            exact = parse_time(f"{hours}:{minutes}:{seconds}:{frames}", rate)
            edit.set(table, key, format_timecode(exact, rate))


def _scene_timecodes(edit: SessionEdit) -> Iterator[tuple[Address, str, Fraction]]:
    """Each table and key, with the time from which seconds there would count."""
    for track in (None, *range(len(edit.original.tracks))):
        for index, scene in enumerate(edit.original.written_on(track)):
            times = [(scene_at(track, index), key, Fraction(0)) for key in ("start", "end")]
            times += [(table, "at", scene.zero) for table in edit.timed_within(track, index)]
            yield from (each for each in times if is_timecode(edit.get((*each[0], each[1]))))


EDITS: dict[str, Callable[[SessionEdit, Fields], Position | View | None]] = {
    "set_session": set_session,
    "set_start": set_start,
    "set_frame_rate": set_frame_rate,
    "add_track": add_track,
    "rename_track": rename_track,
    "set_track": set_track,
    "remove_track": remove_track,
    "add_location": location_edits.add_location,
    "rename_location": location_edits.rename_location,
    "remove_location": location_edits.remove_location,
    "give_location": location_edits.give_location,
    "place_location": location_edits.place_location,
    "remove_layer": location_edits.remove_layer,
    "set_layer": location_edits.set_layer,
    "move_scenes": clip_edits.move_scenes,
    "remove_scenes": clip_edits.remove_scenes,
    "set_scenes": clip_edits.set_scenes,
    "split_scenes": clip_edits.split_scenes,
    "set_gain_points": clip_edits.set_gain_points,
    "add_cut": clip_edits.add_cut,
    "set_cut": clip_edits.set_cut,
    "remove_cut": clip_edits.remove_cut,
    "add_effect": clip_edits.add_effect,
    "set_effect": clip_edits.set_effect,
    "remove_effect": clip_edits.remove_effect,
    "time_picture": picture_edits.time_picture,
    "remove_media": picture_edits.remove_media,
    "remove_midi_file": rides.remove_midi_file,
    "learn": rides.learn,
    "forget": rides.forget,
    "add_scene": scene_edits.add_scene,
    "move_scene": scene_edits.move_scene,
    "trim_scene": scene_edits.trim_scene,
    "remove_scene": scene_edits.remove_scene,
    "set_scene": scene_edits.set_scene,
    "set_texture": scene_edits.set_texture,
    "set_take": scene_edits.set_take,
    "start_from": scene_edits.start_from,
    "add_target": scene_edits.add_target,
    "time_target": scene_edits.time_target,
    "remove_target": scene_edits.remove_target,
    "set_method": texture_edits.set_method,
    "remove_texture": texture_edits.remove_texture,
    "avoid": texture_edits.avoid,
    "allow": texture_edits.allow,
}
