"""AAF: the tracks and markers of its top composition. No media is opened."""

import logging
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import aaf2
from aaf2 import components, mobs, mobslots

from plugin_host.base.timecode import MAX_FPS, counting_rate
from plugin_host.cues.black import is_black
from plugin_host.cues.formats.protools import without_channel
from plugin_host.cues.model import MARKERS, Cue, CueList, Footage
from plugin_host.cues.rendered_fades import with_fades_joined
from plugin_host.cues.source import Source, first_timeline
from synth_core.errors import GrainwalkError

_LETTERS = {"Picture": "V", "LegacyPicture": "V", "Sound": "A", "LegacySound": "A"}
# The properties in which an effect, a nest, a group of cameras or a pulldown holds its clips.
_INPUTS = ("InputSegments", "Slots", "Selected", "Choices", "InputSegment")
_DAMAGE = (
    aaf2.exceptions.AAFError, ArithmeticError, AssertionError, AttributeError, LookupError,
    MemoryError, OSError, RuntimeError, StopIteration, TypeError, ValueError, struct.error,
)  # fmt: skip


def read(path: Path, source: Source) -> CueList:
    logging.disable(logging.WARNING)  # pyaaf2 logs every vendor's class that it does not know
    try:
        with _opened(path) as file:
            writers = (_value(each, "ProductName") for each in file.header["IdentificationList"])
            from_resolve = any("Resolve" in (name or "") for name in writers)
            return _read(source, first_timeline(_compositions(file.content), _name), from_resolve)
    except GrainwalkError:
        raise
    except _DAMAGE:
        raise GrainwalkError(
            "it is a damaged AAF, or an old workbook. Export it again, or save the sheet as CSV."
        ) from None
    finally:
        logging.disable(logging.NOTSET)


def _opened(path: Path) -> Any:
    """`aaf2.open` leaves a file open if its header is damaged, and Windows then locks it."""
    file = aaf2.file.AAFFile.__new__(aaf2.file.AAFFile)
    try:
        file.__init__(str(path))
    except BaseException:
        if hasattr(file, "f"):
            file.f.close()
        raise
    return file


def _compositions(content: Any) -> list[Any]:
    """Those marked as top level, or else those that no clip refers to."""
    if marked := list(content.toplevel()):
        return marked
    found = list(content.compositionmobs())
    used = {
        clip.mob_id for mob in found for slot in mob.slots for clip in _references(slot.segment)
    }
    return [mob for mob in found if mob.mob_id not in used]


def _references(segment: Any) -> Iterator[Any]:
    if isinstance(segment, components.SourceClip):
        yield segment
    for part in _value(segment, "Components") or _inputs(segment):
        yield from _references(part)


def _read(source: Source, composition: Any, from_resolve: bool) -> CueList:
    tracks = list(_tracks(composition))
    picture_fps = next((_rate(slot) for label, slot, _ in tracks if label[0] == "V"), None)
    start, fps, drop = _timecode(composition, picture_fps)
    if fps := picture_fps or fps:
        source.clock.state_rate(counting_rate(fps, drop))
    labels = {MARKERS.casefold(), *(label.casefold() for label, _, _ in tracks)}
    cues = list(_markers(source, composition, start, from_resolve))
    aliases: dict[str, str] = {}
    for label, slot, segment in tracks:
        name = (slot.name or "").strip()
        track = label
        if name and name.casefold() not in labels:
            track = name if label[0] == "A" else label
            aliases |= {name: track, label: track}
        zero = start - _origin(slot) / _rate(slot)
        clips = _clips(segment, _rate(slot))
        if label[0] == "A":
            clips = [replace(c, name=without_channel(c.name)) for c in with_fades_joined(clips)]
        cues += (replace(clip.shifted(zero), track=track) for clip in clips)
    return replace(source.cut_list("an AAF", cues, _name(composition), start), aliases=aliases)


def _tracks(composition: Any) -> Iterator[tuple[str, Any, Any]]:
    """Each track's label, slot and segment. Avid may nest all picture tracks in one slot."""
    last: Counter[str] = Counter()
    slots = [slot for slot in composition.slots if isinstance(slot, mobslots.TimelineMobSlot)]
    for slot in sorted(slots, key=_number):
        if letter := _LETTERS.get(slot.media_kind):
            nested = isinstance(slot.segment, components.NestedScope)
            for segment in _inputs(slot.segment) if nested else [slot.segment]:
                last[letter] = max(last[letter] + 1, _number(slot))
                yield f"{letter}{last[letter]}", slot, segment


def _timecode(mob: Any, picture_fps: Fraction | None) -> tuple[Fraction, Fraction | None, bool]:
    """The start, rate and counting of a mob's first timecode track."""
    slots = [slot for slot in mob.slots if "Timecode" in (slot.media_kind or "")]
    for slot in sorted(slots, key=lambda slot: _number(slot) != 1):
        parts = _value(slot.segment, "Components") or _inputs(slot.segment) or [slot.segment]
        for part in parts:
            if isinstance(part, components.Timecode):
                # It states whole frames a second. Whether they run slow is in the edit rate.
                edit_rate = _rate(slot) if _rate(slot) <= MAX_FPS else picture_fps
                slow = edit_rate.denominator > 1 if edit_rate else part.drop
                fps = part.fps * (Fraction(1000, 1001) if slow else Fraction(1))
                return part.start / fps, fps, part.drop
    return Fraction(0), None, False


def _markers(source: Source, composition: Any, zero: Fraction, from_resolve: bool) -> Iterator[Cue]:
    for slot in composition.slots:
        if not isinstance(slot, mobslots.EventMobSlot):
            continue
        for marker in _value(slot.segment, "Components") or [slot.segment]:
            if (position := _value(marker, "Position")) is None:
                continue
            avid = {
                tag.name: tag.value for tag in _value(marker, "CommentMarkerAttributeList") or []
            }
            # Resolve keeps a marker's name where Avid keeps its author's.
            own = _value(marker, "CommentMarkerUser") if from_resolve else None
            name = own or avid.get("_ATN_CRM_MARKNAME") or _value(marker, "Comment") or ""
            length = _value(marker, "Length") or int(avid.get("_ATN_CRM_LENGTH") or 0)
            start, end = (zero + at / _rate(slot) for at in (position, position + length))
            yield replace(source.marker(name, start, end if length > 1 else None), track=MARKERS)


def _clips(segment: Any, rate: Fraction, within: tuple[Any, ...] = ()) -> list[Cue]:
    """What a segment plays, in seconds from its own start. `within` holds the mobs above it."""
    if isinstance(segment, components.Sequence):
        return list(_sequence(segment, rate, within))
    length = (segment.length or 0) / rate
    if isinstance(segment, components.SourceClip):
        footage = _footage(segment, rate, within)
        name = footage.clip if footage else ""  # its source may have been left out of the file
        if length <= 0 or not segment.mob_id.int or is_black(name):
            return []
        return [Cue(name, Fraction(0), length, footage=footage)]
    for part in _inputs(segment):
        if clips := _clips(part, rate, within):
            if _is_time_warp(segment) and length > 0:
                return _retimed(clips, segment, part.length / rate, length)
            return [shown for clip in clips if (shown := clip.trimmed(Fraction(0), length))]
    return []


def _is_time_warp(segment: Any) -> bool:
    if not isinstance(segment, components.OperationGroup):
        return isinstance(segment, components.Pulldown)
    return bool(_value(segment.operation, "IsTimeWarp"))


def _sequence(sequence: Any, rate: Fraction, within: tuple[Any, ...]) -> Iterator[Cue]:
    """A transition overlaps both its neighbours. They meet at its cut point."""
    parts = list(sequence.components)
    at = Fraction(0)
    for before, part, after in zip([None, *parts], parts, [*parts[1:], None], strict=False):
        length = (part.length or 0) / rate
        if isinstance(part, components.Transition):
            at -= length
            continue
        first, last = at, at + length
        if isinstance(before, components.Transition):
            first += _cut_point(before) / rate
        if isinstance(after, components.Transition):
            last -= (after.length - _cut_point(after)) / rate
        for clip in _clips(part, rate, within):
            if trimmed := clip.shifted(at).trimmed(first, last):
                yield trimmed
        at += length


def _cut_point(transition: Any) -> int:
    return min(max(_value(transition, "CutPoint") or 0, 0), transition.length)


def _retimed(clips: list[Cue], effect: Any, input_s: Fraction, length_s: Fraction) -> list[Cue]:
    """A motion effect states its length over that of its input, and is negative in reverse."""
    stated = (p for p in _value(effect, "Parameters") or [] if p.name == "SpeedRatio")
    ratio = next((_value(parameter, "Value") for parameter in stated), None)
    speed = 1 / Fraction(ratio.numerator, ratio.denominator) if ratio else input_s / length_s
    retimed = []
    for clip in clips:
        assert clip.end is not None
        first, last, footage = clip.start, clip.end, clip.footage
        if speed < 0:
            footage = footage and footage.after(last - first)
            first, last = input_s - last, input_s - first
        start, end = (time * length_s / input_s for time in (first, last))
        footage = footage and replace(footage, speed=footage.speed * speed)
        retimed.append(replace(clip, start=start, end=end, footage=footage))
    return retimed


def _footage(clip: Any, rate: Fraction, within: tuple[Any, ...]) -> Footage | None:
    """Follow the chain of mobs, from subclip to master clip, file and tape, for its timecode."""
    mob = clip.mob
    if mob is None or mob.mob_id in within:
        return None
    start = (clip.start or 0) / rate
    own = Footage(_name(mob), _name(mob), start)
    slot = next((slot for slot in mob.slots if slot.slot_id == clip.slot_id), None)
    if slot is None:
        return own
    start += _origin(slot) / _rate(slot)
    below = _clips(slot.segment, _rate(slot), (*within, mob.mob_id))
    if isinstance(mob, mobs.CompositionMob) and len(below) > 1:  # a nested sequence
        return own
    for each in reversed(below):
        if each.footage and each.start <= start:
            deeper = each.footage.after(start - each.start)
            return replace(deeper, reel=deeper.reel or own.reel, clip=own.clip or deeper.clip)
    return replace(own, start=start + _timecode(mob, None)[0])


def _inputs(segment: Any) -> list[Any]:
    held: Any = next(
        (value for name in _INPUTS if (value := _value(segment, name)) is not None), []
    )
    return held if isinstance(held, list) else [held]


def _value(item: Any, name: str) -> Any:
    """A property that the item's class, or the program that wrote it, may have left out."""
    found = item.get(name, allkeys=False)
    return None if found is None else found.value


def _rate(slot: Any) -> Fraction:
    rate = Fraction(slot.edit_rate.numerator, slot.edit_rate.denominator)
    return counting_rate(rate).fps if rate <= MAX_FPS else rate


def _origin(slot: Any) -> int:
    return _value(slot, "Origin") or 0


def _number(slot: Any) -> int:
    return _value(slot, "PhysicalTrackNumber") or 0


def _name(mob: Any) -> str:
    return _value(mob, "Name") or ""
