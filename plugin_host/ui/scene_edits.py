"""Changes to a session's scenes. Those that make or move one return its track and index."""

import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction

from plugin_host.base.limits import MAX_LENGTH_S
from plugin_host.base.timecode import is_timecode, parse_time
from plugin_host.session.document import Address
from plugin_host.session.edit import SessionEdit, in_seconds, new_id, scene_at
from plugin_host.session.keys import labelled
from plugin_host.session.model import LOCATION_SCENE_KEYS, SCENE_KEYS, TAKE, Placed, Scene, Session
from plugin_host.ui.exchange import Fields
from plugin_host.ui.owners import (
    Position,
    append,
    chosen_placed,
    chosen_timed,
    take_out,
    written_track,
)
from synth_core.errors import GrainwalkError
from synth_core.steering import Target


def all_scenes(session: Session) -> Iterator[tuple[Address, Scene]]:
    for number, track in enumerate(session.tracks):
        for index, scene in enumerate(track.scenes):
            yield scene_at(number, index), scene


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    folded = {name.casefold() for name in taken}
    form = "{} ({})" if wanted[-1:].isdigit() else "{} {}"  # scene "1 2" would read as 12
    names = itertools.chain([wanted], (form.format(wanted, n) for n in itertools.count(2)))
    return next(name for name in names if name.casefold() not in folded)


def chosen_scene(session: Session, fields: Fields) -> tuple[int, int, Scene]:
    track = fields.index("track", len(session.tracks))
    index = fields.index("scene", len(session.tracks[track].scenes))
    return track, index, session.tracks[track].scenes[index]


def target_from(fields: Fields) -> Target:
    """Descriptors only: `like` would name a file."""
    return Target({name: fields.scalar(name) for name in fields})


def add_scene(edit: SessionEdit, fields: Fields) -> Position:
    session = edit.original
    track = fields.index("track", len(session.tracks))
    texture = fields.choice("texture", session.textures)
    name = unused_name(texture, (scene.name for _, scene in all_scenes(session)))
    index = len(session.tracks[track].scenes)  # last, so never between a scene and its sequel
    times = moment(edit, fields, "start"), moment(edit, fields, "end")
    own_id = new_id(name, times, taken={scene.walk_id for _, scene in all_scenes(session)})
    written_track(edit, track)
    edit.add_scene(track, index, {"name": name, "id": own_id, "texture": texture}, times)
    return track, index


def move_scene(edit: SessionEdit, fields: Fields) -> Position:
    track, index, scene = chosen_placed(edit.original, fields)
    start = moment(edit, fields, "start")
    edit.retime_scene(track, index, start, start + scene.duration)
    if track is None or not isinstance(scene, Scene):
        return track, index
    to_track = fields.index("to_track", len(edit.original.tracks))
    if to_track == track:
        return track, index
    release_sequel(edit, track, index)
    edit.set(scene_at(track, index), "texture", scene.texture)
    edit.set(scene_at(track, index), "continues", None)
    written_track(edit, to_track)
    destination = to_track, len(edit.original.tracks[to_track].scenes)
    edit.move(scene_at(track, index), scene_at(*destination))
    return destination


def trim_scene(edit: SessionEdit, fields: Fields) -> None:
    track, index, scene = chosen_placed(edit.original, fields)
    start = moment(edit, fields, "start") if "start" in fields else scene.start
    end = moment(edit, fields, "end") if "end" in fields else scene.end
    if "end" not in fields and start >= end:  # typed far ahead, it can only mean a move
        edit.retime_scene(track, index, start, start + scene.duration)
    else:
        edit.retime_scene(track, index, start, end, scene.zero)


def remove_scene(edit: SessionEdit, fields: Fields) -> None:
    track, index, _ = chosen_placed(edit.original, fields)
    edit.keep_walks()
    if track is not None:
        release_sequel(edit, track, index)
    edit.remove(scene_at(track, index))


def set_scene(edit: SessionEdit, fields: Fields) -> None:
    """Sets one key, or removes it if the value is null or empty."""
    track, index, _ = chosen_placed(edit.original, fields)
    keys = LOCATION_SCENE_KEYS if track is None else SCENE_KEYS
    key = fields.choice("key", labelled(keys))
    value = edit.typed(keys, key, fields.scalar("value"))
    if key == "name":
        edit.rename_scene(track, index, value)
    else:
        edit.set(scene_at(track, index), key, value)


def set_texture(edit: SessionEdit, fields: Fields) -> None:
    track, index, scene = chosen_scene(edit.original, fields)
    _give_texture(edit, scene_at(track, index), scene, fields)


def start_from(edit: SessionEdit, fields: Fields) -> None:
    """A place on the plot, which brings the plot's texture with it."""
    track, index, scene = chosen_scene(edit.original, fields)
    _give_texture(edit, scene_at(track, index), scene, fields)
    edit.set(scene_at(track, index), "start_from", in_seconds(parse_time(fields.scalar("at"))))


def set_take(edit: SessionEdit, fields: Fields) -> None:
    """A take belongs to a walk, so it is written on the scene that begins it."""
    track, index, _ = chosen_placed(edit.original, fields)
    while track is not None and edit.original.tracks[track].scenes[index].continues:
        index -= 1
    edit.set(scene_at(track, index), "take", TAKE.check(fields.scalar("take")))


def add_target(edit: SessionEdit, fields: Fields) -> None:
    track, index, scene = chosen_scene(edit.original, fields)
    address = scene_at(track, index)
    at, over = _into_scene(edit, fields.scalar("at"), scene), parse_time(fields.scalar("over"))
    values = {"at": at, "over": in_seconds(over), **target_from(fields.table("values")).values}
    append(edit, address, "targets", values)


def time_target(edit: SessionEdit, fields: Fields) -> None:
    address, scene = chosen_timed(edit, fields, "targets", "target")
    key, value = fields.choice("key", ("at", "over")), fields.scalar("value")
    over = in_seconds(parse_time(value, edit.frame_rate))
    edit.set(address, key, _into_scene(edit, value, scene) if key == "at" else over)


def remove_target(edit: SessionEdit, fields: Fields) -> None:
    take_out(edit, chosen_timed(edit, fields, "targets", "target")[0])


def _into_scene(edit: SessionEdit, value: object, scene: Placed) -> int | float:
    seconds = parse_time(value, edit.frame_rate)
    seconds -= edit.start + scene.zero if is_timecode(value) else 0
    if not 0 <= seconds < (last := scene.end - scene.zero):
        raise GrainwalkError(
            f"That is outside '{scene.name}'. Give a time from 0 to {float(last):g} s."
        )
    return in_seconds(seconds)


def _give_texture(edit: SessionEdit, address: Address, scene: Scene, fields: Fields) -> None:
    texture = fields.choice("texture", edit.original.textures)
    if texture != scene.texture:
        edit.set(address, "texture", texture)
        if isinstance(scene.start_from, float):  # a time in the other recording means nothing here
            edit.set(address, "start_from", None)


def release_sequel(edit: SessionEdit, track: int, index: int) -> None:
    """The scene that continues this one must not come to continue a stranger."""
    scenes = edit.original.tracks[track].scenes
    if index + 1 < len(scenes) and scenes[index + 1].continues:
        edit.set(scene_at(track, index + 1), "texture", scenes[index + 1].texture)
        if not scenes[index].continues:
            edit.set(scene_at(track, index + 1), "continues", None)


def moment(edit: SessionEdit, fields: Fields, key: str) -> Fraction:
    """Seconds from the session's start. Typed text is read as the page shows times."""
    value = fields.scalar(key)
    seconds = parse_time(value, edit.frame_rate)
    if is_timecode(value) or (isinstance(value, str) and edit.frame_rate is None):
        seconds -= edit.start
    if not 0 <= seconds <= MAX_LENGTH_S:
        raise GrainwalkError(
            f"{value} is outside the session, which starts at {edit.original.label(0)} and may "
            f"last {MAX_LENGTH_S // 3600} hours."
        )
    return seconds
