"""OpenTimelineIO.

Read as plain JSON: the library refuses a whole file whose markers or clips have a newer
schema than its own, though the few fields needed here have not changed.
"""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from plugin_host.base.timecode import FRAME_RATES, FrameRate, counting_rate
from plugin_host.cues.black import is_black
from plugin_host.cues.model import MARKERS, Cue, CueList, Footage
from plugin_host.cues.source import Source, file_name, first_timeline
from synth_core.errors import GrainwalkError

Node = dict[str, Any]
_BLACK_GENERATORS = {"black", "solidcolor", "solid color", "color"}


def read(source: Source) -> CueList | None:
    if not source.text.lstrip().startswith("{") or '"OTIO_SCHEMA"' not in source.text:
        return None
    try:
        timelines = list(_timelines(json.loads(source.text)))
        return _read(source, first_timeline(timelines, _name))
    except GrainwalkError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise GrainwalkError(
            f"its OpenTimelineIO data is damaged ({error}). Export it again."
        ) from None


def _timelines(node: Node) -> Iterator[Node]:
    if _schema(node) == "Timeline":
        yield node
    elif _schema(node) == "SerializableCollection":
        for child in node["children"]:
            yield from _timelines(child)


def _read(source: Source, timeline: Node) -> CueList:
    stack, global_start = timeline["tracks"], timeline.get("global_start_time")
    _learn_rate(source, timeline)
    start = _seconds(global_start) if global_start else None
    origin = (start or 0) - _source_start(stack)
    cues = list(_markers(source, stack, origin))
    numbers: Counter[str] = Counter()
    for track in stack["children"]:
        letter = "A" if track.get("kind") == "Audio" else "V"
        numbers[letter] += 1
        if track.get("enabled", True):
            cues += _track(source, track, f"{letter}{numbers[letter]}", origin)
    return source.cut_list("an OpenTimelineIO timeline", cues, _name(timeline), start)


def _learn_rate(source: Source, timeline: Node) -> None:
    """The start time's rate, or else that of the picture, if all of it agrees."""
    times = [timeline.get("global_start_time")]
    if times[0] is None or _picture_rate(times[0]) is None:
        tracks = [track for track in timeline["tracks"]["children"] if track.get("kind") != "Audio"]
        ranges = [item.get("source_range") for track in tracks for item in _items(track)]
        times = [span["duration"] for span in ranges if span]
    # The format has no word for drop-frame, so there --fps decides.
    drop = source.clock.rate is not None and source.clock.rate.drop
    rates = {_picture_rate(time, drop) for time in times if time}
    if len(rates) == 1 and (rate := rates.pop()):
        source.clock.state_rate(rate)


def _picture_rate(time: Node, drop: bool = False) -> FrameRate | None:
    """Times may also count seconds or samples."""
    rate = counting_rate(float(time["rate"]), drop)
    return rate if rate.name in FRAME_RATES else None


def _track(source: Source, track: Node, name: str, origin: Fraction) -> Iterator[Cue]:
    is_track = _schema(track) == "Track"
    trim = _source_start(track) if is_track else Fraction(0)
    # A timeline made from an EDL keeps its record timecode as a negative trim.
    stop = origin + _duration(track) + max(Fraction(0), -trim)
    at = origin - trim
    if is_track:
        yield from _markers(source, track, at)
    for item in _items(track):
        start, end = max(at, origin), min(at + _duration(item), stop)
        if start < end and item.get("enabled", True):
            if not _is_black(item):
                yield Cue(_name(item), start, end, name, footage=_footage(item).after(start - at))
            for marker in _markers(source, item, at - _source_start(item), origin):
                if start <= marker.start < end:
                    yield marker
        at += _duration(item)


def _is_black(item: Node) -> bool:
    generator = str(_media(item).get("generator_kind") or "").casefold()
    return _schema(item) == "Gap" or generator in _BLACK_GENERATORS or is_black(_name(item))


def _footage(item: Node) -> Footage:
    media, speed = _media(item), Fraction(1)
    for effect in item.get("effects") or []:
        speed *= Fraction(float(effect.get("time_scalar", 1))).limit_denominator(10**6)
    tape = ((item.get("metadata") or {}).get("cmx_3600") or {}).get("reel")
    file = file_name(str(media.get("target_url") or media.get("target_url_base") or ""))
    return Footage(str(tape or file or _name(item)), _name(item), _source_start(item), speed)


def _markers(
    source: Source, item: Node, zero: Fraction, origin: Fraction | None = None
) -> Iterator[Cue]:
    for marker in item.get("markers") or []:
        span = marker.get("marked_range") or marker["range"]
        # Locators that came from an EDL are in record time, not the clip's.
        from_edl = origin is not None and "cmx_3600" in (marker.get("metadata") or {})
        start = _seconds(span["start_time"]) + ((origin or 0) if from_edl else zero)
        name = _name(marker)
        yield replace(source.marker(name, start, start + _seconds(span["duration"])), track=MARKERS)


def _items(track: Node) -> list[Node]:
    """What takes up time. A transition borrows from its neighbours, around their cut."""
    if _schema(track) != "Track":
        return [track]
    return [item for item in track["children"] if _schema(item) != "Transition"]


def _media(item: Node) -> Node:
    references = item.get("media_references") or {}
    media = item.get("media_reference") or references.get(item.get("active_media_reference_key"))
    return media or {}


def _range(item: Node) -> Node | None:
    return item.get("source_range") or _media(item).get("available_range")


def _source_start(item: Node) -> Fraction:
    span = _range(item)
    return _seconds(span["start_time"]) if span else Fraction(0)


def _duration(item: Node) -> Fraction:
    if span := _range(item):
        return _seconds(span["duration"])
    if _schema(item) == "Track":
        return Fraction(sum(map(_duration, _items(item))))
    if _schema(item) == "Stack":
        return max(map(_duration, item["children"]), default=Fraction(0))
    raise GrainwalkError(f"its clip '{item.get('name')}' has no length. Export it again.")


def _seconds(time: Node) -> Fraction:
    value = Fraction(float(time["value"])).limit_denominator(10**6)
    return value / counting_rate(float(time["rate"])).fps


def _schema(node: Node) -> str:
    name = node["OTIO_SCHEMA"].partition(".")[0]
    return {"Sequence": "Track", "Filler": "Gap"}.get(name, name)  # their first names


def _name(node: Node) -> str:
    return str(node.get("name") or node.get("comment") or "")
