"""Every change that the page can ask for. None writes a path, an effect or a key of its choice."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction

from plugin_host.base.timecode import format_timecode, frame_rate, is_timecode, parse_time
from plugin_host.session.document import Address
from plugin_host.session.edit import SessionEdit, in_seconds, on_frame, scene_at, track_at
from plugin_host.session.keys import labelled
from plugin_host.session.model import SESSION_KEYS
from plugin_host.session.table import text
from plugin_host.ui import scene_edits, texture_edits
from plugin_host.ui.exchange import Fields
from plugin_host.ui.scene_edits import Position, unused_name


def add_track(edit: SessionEdit, _: Fields) -> None:
    tracks = edit.original.tracks
    name = unused_name(f"Track {len(tracks) + 1}", (track.name for track in tracks))
    edit.add(track_at(len(tracks)), {"name": name})


def rename_track(edit: SessionEdit, fields: Fields) -> None:
    track = fields.index("track", len(edit.original.tracks))
    old, new = edit.original.tracks[track].name, text(fields.text("name"))
    edit.set(track_at(track), "name", new)
    for number in range(edit.length(("midi", "map"))):
        named = edit.get(("midi", "map", number, "track"))
        if named is not None and text(named).casefold() == old.casefold():
            edit.set(("midi", "map", number), "track", new)


def remove_track(edit: SessionEdit, fields: Fields) -> None:
    edit.remove(track_at(fields.index("track", len(edit.original.tracks))))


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
    for table, key, _ in [((), "start", 0), *_scene_timecodes(edit)]:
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


EDITS: dict[str, Callable[[SessionEdit, Fields], Position | None]] = {
    "set_session": set_session,
    "set_start": set_start,
    "set_frame_rate": set_frame_rate,
    "add_track": add_track,
    "rename_track": rename_track,
    "remove_track": remove_track,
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
