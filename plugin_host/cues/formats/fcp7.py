"""Final Cut Pro 7 XML (xmeml), which Premiere and Resolve also export."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from plugin_host.cues.clock import rate_at, whole_number
from plugin_host.cues.model import MARKERS, Cue, CueList
from plugin_host.cues.source import Source, first_timeline
from synth_core.errors import GrainwalkError

_PREMIERE_TICKS_PER_S = 254_016_000_000
_UNSET = -1  # an edge that lies in a transition, or the out point of a point marker


def read(source: Source) -> CueList | None:
    root = source.xml("xmeml")
    if root is None:
        return None
    sequence = first_timeline(_sequences(root), _name)
    drop = _text(sequence, "timecode/displayformat").upper() == "DF"
    fps = _fps(sequence)
    source.clock.state_rate(rate_at(fps, drop) if fps else None)
    fps = fps or source.clock.needed_rate().fps
    origin = _start(source, sequence, fps)
    cues = list(_markers(source, sequence, origin, fps))
    for letter, media in (("V", "video"), ("A", "audio")):
        for number, track in enumerate(sequence.iterfind(f"media/{media}/track"), start=1):
            if _enabled(track):
                cues += _track(source, track, f"{letter}{number}", origin, fps)
    return source.cut_list("Final Cut Pro 7 XML", cues, _name(sequence), origin)


def _sequences(root: Element) -> list[Element]:
    """Those that no other one uses as a clip, each where it is written out in full."""
    used = root.findall(".//clipitem/sequence")
    nested = {sequence.get("id") for sequence in used} - {None}
    full = [sequence for sequence in root.iter("sequence") if len(sequence)]
    return [item for item in full if item not in used and item.get("id") not in nested]


def _start(source: Source, sequence: Element, fps: Fraction) -> Fraction:
    label, frame = _text(sequence, "timecode/string"), _text(sequence, "timecode/frame")
    if label and (source.clock.rate is not None and source.clock.rate.fps == fps):
        return source.clock.timecode(label)
    return whole_number(frame or "0") / fps


def _track(
    source: Source, track: Element, name: str, origin: Fraction, fps: Fraction
) -> Iterator[Cue]:
    items = [item for item in track if item.tag.endswith("item")]
    for index, clip in enumerate(items):
        if clip.tag != "clipitem" or not _enabled(clip):
            continue
        first, last = _number(clip, "start"), _number(clip, "end")
        head = _cut(items[index - 1 : index], clip, fps) if first == _UNSET else first
        tail = _cut(items[index + 1 : index + 2], clip, fps) if last == _UNSET else last
        start, end = origin + head / fps, origin + tail / fps
        if start == end:
            continue
        yield Cue(_name(clip), start, end, name)
        if clip.find("marker") is not None:
            # After a transition, the clip's in point is where that transition begins.
            shown = _number(items[index - 1], "start") if first == _UNSET else first
            clip_fps = _fps(clip) or fps
            zero = origin + shown / fps - _number(clip, "in") / clip_fps
            yield from (m for m in _markers(source, clip, zero, clip_fps) if start <= m.start < end)


def _cut(neighbours: list[Element], clip: Element, fps: Fraction) -> int:
    """The frame of the cut under the neighbouring transition."""
    if not neighbours or neighbours[0].tag != "transitionitem":
        raise GrainwalkError(f"its clip '{_name(clip)}' has no place in time. Export it again.")
    transition = neighbours[0]
    start, end = _number(transition, "start"), _number(transition, "end")
    alignment = _text(transition, "alignment").partition("-")[0]
    if alignment in ("start", "end"):
        return start if alignment == "start" else end
    if _text(transition, "cutPointTicks"):
        offset = round(_number(transition, "cutPointTicks") * fps / _PREMIERE_TICKS_PER_S)
        if 0 <= offset <= end - start:
            return start + offset
    return (start + end) // 2


def _markers(source: Source, parent: Element, zero: Fraction, fps: Fraction) -> Iterator[Cue]:
    for marker in parent.iterfind("marker"):
        first, last = _number(marker, "in"), whole_number(_text(marker, "out") or str(_UNSET))
        name = _name(marker) or _text(marker, "comment")
        end = zero + last / fps if last > first else None
        yield replace(source.marker(name, zero + first / fps, end), track=MARKERS)


def _fps(element: Element) -> Fraction | None:
    timebase = _text(element, "rate/timebase").replace(",", ".")
    if not timebase:
        return None
    whole, _, decimals = timebase.partition(".")
    fractional = bool(decimals.strip("0"))  # some programs write 29.97 for 30 and NTSC
    nominal = whole_number(whole) + fractional
    ntsc = fractional or _text(element, "rate/ntsc").upper() == "TRUE"
    return Fraction(nominal * 1000, 1001 if ntsc else 1000) if nominal > 0 else None


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _number(element: Element, path: str) -> int:
    return whole_number(_text(element, path))


def _name(element: Element) -> str:
    return _text(element, "name")


def _enabled(element: Element) -> bool:
    return _text(element, "enabled").upper() != "FALSE"
