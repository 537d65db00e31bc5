"""Changes to several scenes at once, and to what lies inside one: points, cuts and effects."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from plugin_host.base.actions import GAIN
from plugin_host.base.limits import MAX_LENGTH_S
from plugin_host.base.timecode import is_timecode, parse_time
from plugin_host.session.document import Address
from plugin_host.session.edit import TIME_STEP_S, SessionEdit, in_seconds, new_id, scene_at
from plugin_host.session.keys import labelled
from plugin_host.session.model import LOCATION_SCENE_KEYS, SCENE_KEYS, Placed, Scene
from plugin_host.ui.exchange import Fields
from plugin_host.ui.owners import (
    Position,
    append,
    chosen_owner,
    chosen_placed,
    chosen_scenes,
    chosen_timed,
    from_zero,
    take_out,
    written_track,
)
from plugin_host.ui.scene_edits import moment, release_sequel, unused_name
from plugin_host.ui.session_view import View
from synth_core.errors import GrainwalkError

FIRST_CUT_DB = -6
_SHORTEST_PIECE_S = Fraction(1, 100)


def _selecting(positions: Sequence[Position]) -> View:
    return {"selected": positions[0], "selection": positions}


def move_scenes(edit: SessionEdit, fields: Fields) -> None:
    chosen = chosen_scenes(edit.original, fields)
    by = Fraction(fields.number("by", -MAX_LENGTH_S, MAX_LENGTH_S))
    by = max(by, -min(scene.start for *_, scene in chosen))
    for track, index, scene in chosen:
        edit.retime_scene(track, index, scene.start + by, scene.end + by)


def remove_scenes(edit: SessionEdit, fields: Fields) -> None:
    edit.keep_walks()
    chosen = chosen_scenes(edit.original, fields)
    for track, index, _ in chosen:
        if track is not None and edit.get((*scene_at(track, index + 1), "continues")):
            edit.reload()  # which scene follows has changed with each removal
            release_sequel(edit, track, index)
        edit.remove(scene_at(track, index))


def set_scenes(edit: SessionEdit, fields: Fields) -> None:
    for track, index, _ in chosen_scenes(edit.original, fields):
        keys = LOCATION_SCENE_KEYS if track is None else SCENE_KEYS
        key = fields.choice("key", tuple(it for it in labelled(keys) if it != "name"))
        edit.set(scene_at(track, index), key, edit.typed(keys, key, fields.scalar("value")))


def split_scenes(edit: SessionEdit, fields: Fields) -> View:
    """The pieces are windows onto one walk, so nothing is heard until one of them is changed."""
    at, margin = moment(edit, fields, "at"), _SHORTEST_PIECE_S
    chosen = chosen_scenes(edit.original, fields)
    crossed = [it for it in chosen if it[2].start + margin < at < it[2].end - margin]
    if not crossed:
        raise GrainwalkError("Put the playhead inside a selected scene to split it there.")
    edit.keep_walks()
    for track, index, scene in crossed:
        first, second = scene_at(track, index), scene_at(track, index + 1)
        if not (isinstance(scene, Scene) and scene.continues):
            edit.set(first, "id", scene.walk_id)
        edit.copy(first, second)
        edit.set(first, "fade_out", None)
        edit.set(second, "fade_in", None)
        edit.set(second, "morph", None)
        if isinstance(scene, Scene) and scene.continues:
            _drop_what_is_done(edit, second, scene, at)
    edit.reload()
    seconds: list[Position] = []
    for track, index, scene in crossed:
        index += sum(other == track and earlier < index for other, earlier, _ in crossed)
        edit.retime_scene(track, index, scene.start, at, scene.zero)
        edit.retime_scene(track, index + 1, at, scene.end, scene.zero)
        seconds.append((track, index + 1))
    return _selecting(seconds)


def _drop_what_is_done(edit: SessionEdit, piece: Address, scene: Scene, at: Fraction) -> None:
    """It continues the first piece, which has already steered the walk."""
    edit.set(piece, "start_from", None)
    for number in reversed(range(edit.length((*piece, "targets")))):
        if scene.zero + from_zero(edit, (*piece, "targets", number), scene) < at:
            take_out(edit, (*piece, "targets", number))


@dataclass(frozen=True)
class Copied:
    track: str | None
    scene: Placed
    values: dict[str, Any]  # its keys, with no time that belongs to its place


def copied(edit: SessionEdit, fields: Fields) -> list[Copied]:
    """`edit` is spoilt, and must be thrown away."""
    chosen = chosen_scenes(edit.original, fields)
    for track, index, scene in chosen:
        for table in edit.timed_within(track, index):
            if is_timecode(edit.get((*table, "at"))):
                edit.set(table, "at", in_seconds(from_zero(edit, table, scene)))
    found, whole = [], edit.whole(())
    for track, index, scene in sorted(chosen, key=lambda it: it[2].start):
        written = edit.within(whole, scene_at(track, index))
        left_out = ("start", "end", "cue", "continues")
        values = {
            key.casefold(): it for key, it in written.items() if key.casefold() not in left_out
        }
        values |= {"texture": scene.texture} if isinstance(scene, Scene) else {}
        found.append(
            Copied(None if track is None else edit.original.tracks[track].name, scene, values)
        )
    return found


def paste(edit: SessionEdit, fields: Fields, clipboard: Sequence[Copied]) -> View:
    """Each gets a walk of its own, as a background should not be heard twice."""
    if not clipboard:
        raise GrainwalkError("Nothing has been copied. Select scenes, and copy them first.")
    session, by = edit.original, moment(edit, fields, "at") - clipboard[0].scene.start
    every = [it for n in (None, *range(len(session.tracks))) for it in session.written_on(n)]
    names, ids = [it.name for it in every], {it.walk_id for it in every}
    tracks = {track.name: number for number, track in enumerate(session.tracks)}
    pasted: list[Position] = []
    for each in clipboard:
        if each.track is not None and each.track not in tracks:
            raise GrainwalkError(f"The track '{each.track}' has gone. Copy the scenes again.")
        track = None if each.track is None else tracks[each.track]
        if track is not None:
            written_track(edit, track)
        times = each.scene.start + by, each.scene.end + by
        names.append(unused_name(each.scene.name, names))
        ids.add(own_id := new_id(names[-1], times, taken=ids))
        pasted.append((track, edit.length(scene_at(track, 0)[:-1])))
        edit.add_scene(*pasted[-1], each.values | {"name": names[-1], "id": own_id}, times)
    return _selecting(pasted)


def set_gain_points(edit: SessionEdit, fields: Fields) -> None:
    track, index, _ = chosen_placed(edit.original, fields)
    points = {}
    for point in (each.table("points") for each in fields.each("points")):
        at = in_seconds(Fraction(point.number("at", -MAX_LENGTH_S, MAX_LENGTH_S)))
        points[at] = round(GAIN.check(point.scalar("gain")), 2)
    edit.set(scene_at(track, index), "gain_points", list(map(list, sorted(points.items()))) or None)


def add_cut(edit: SessionEdit, fields: Fields) -> View:
    """It goes to the other perspective: away from the scene's own, or back to it."""
    track, index, scene = chosen_placed(edit.original, fields)
    at = _within(edit, fields, scene)
    if any(abs(cut.at - at) <= TIME_STEP_S for cut in scene.cuts):
        return {"cut": sum(cut.at < at - TIME_STEP_S for cut in scene.cuts)}
    before = [cut for cut in scene.cuts if cut.at < at]
    is_away = before and (before[-1].gain_db or before[-1].effects)
    values: dict[str, object] = {"at": in_seconds(at)}
    append(
        edit,
        scene_at(track, index),
        "cuts",
        values | ({} if is_away else {"gain_db": FIRST_CUT_DB}),
    )
    return {"cut": len(before)}


def _move_cut(edit: SessionEdit, fields: Fields) -> View:
    """Its number changes when it passes another."""
    address, scene = chosen_timed(edit, fields, "cuts", "cut")
    at, own = _within(edit, fields, scene), fields.index("cut", len(scene.cuts))
    edit.set(address, "at", in_seconds(at))
    return {"cut": sum(cut.at < at for number, cut in enumerate(scene.cuts) if number != own)}


def set_cut(edit: SessionEdit, fields: Fields) -> View | None:
    if "at" in fields:
        return _move_cut(edit, fields)
    address, _ = chosen_timed(edit, fields, "cuts", "cut")
    if fields.choice("key", ("gain_db", "fade")) == "gain_db":
        edit.set(address, "gain_db", GAIN.check(fields.scalar("value") or 0))
    else:
        typed = fields.scalar("value")
        edit.set(address, "fade", in_seconds(parse_time(typed, edit.frame_rate)) if typed else None)
    return None


def remove_cut(edit: SessionEdit, fields: Fields) -> None:
    take_out(edit, chosen_timed(edit, fields, "cuts", "cut")[0])


def _within(edit: SessionEdit, fields: Fields, scene: Placed) -> Fraction:
    if not scene.start - TIME_STEP_S <= (at := moment(edit, fields, "at")) < scene.end:
        raise GrainwalkError(f"That is outside '{scene.name}'. Put the cut inside the scene.")
    return at - scene.zero


@cache
def effect_types() -> dict[str, View]:
    """Each of pedalboard's effects that names no file, with its settings' defaults and choices."""
    from plugin_host.effects import built_in

    def described(default: Any) -> View:
        if choices := getattr(default, "__members__", None):
            return {"value": default.name, "choices": list(choices)}
        return {"value": default if isinstance(default, bool) else round(default, 4)}

    names = (name for name in built_in.type_names() if name != "Convolution")
    settings = {name: built_in.settings_of(built_in.build(name, {})) for name in names}
    return {name: {key: described(it) for key, it in its.items()} for name, its in settings.items()}


def add_effect(edit: SessionEdit, fields: Fields) -> None:
    kind = fields.choice("type", effect_types())
    append(edit, chosen_owner(edit, fields), "effects", {"type": kind, **_OPENINGS.get(kind, {})})


# pedalboard's own default of 50 Hz would silence a background.
_OPENINGS = {"LowpassFilter": {"cutoff_frequency_hz": 2000}}


def set_effect(edit: SessionEdit, fields: Fields) -> None:
    from plugin_host.effects import built_in

    address = _chosen_effect(edit, fields)
    if (kind := built_in.type_named(edit.get((*address, "type")))) not in effect_types():
        raise GrainwalkError(f"{kind} is set in the session file.")
    key, value = fields.choice("key", effect_types()[kind]), fields.scalar("value")
    value = None if value in (None, "") else built_in.check_settings(kind, {key: value})[key]
    is_nested = edit.get((*address, "parameters", key)) is not None
    edit.set((*address, "parameters") if is_nested else address, key, value)


def remove_effect(edit: SessionEdit, fields: Fields) -> None:
    take_out(edit, _chosen_effect(edit, fields))


def _chosen_effect(edit: SessionEdit, fields: Fields) -> Address:
    effects = (*chosen_owner(edit, fields), "effects")
    return (*effects, fields.index("effect", edit.length(effects)))
