"""Final Cut Pro 7 XML (xmeml), which Premiere and Resolve also export."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from plugin_host.base.timecode import counting_rate
from plugin_host.cues.black import is_black
from plugin_host.cues.clock import Clock, whole_number
from plugin_host.cues.model import MARKERS, Cue, CueList, Footage
from plugin_host.cues.source import Source, file_name, first_timeline
from synth_core.errors import GrainwalkError

_Files = dict[str | None, Element]  # each is written out once, and then named by its id
_PREMIERE_TICKS_PER_S = 254_016_000_000
_UNSET = -1  # an edge that lies in a transition, or the out point of a point marker


def read(source: Source) -> CueList | None:
    root = source.xml("xmeml")
    if root is None:
        return None
    sequence = first_timeline(_sequences(root), _name)
    drop = _text(sequence, "timecode/displayformat").upper() == "DF"
    fps = _fps(sequence)
    if fps:
        source.clock.state_rate(counting_rate(fps, drop))
    fps = fps or source.clock.needed_rate().fps
    origin = _start(source, sequence, fps)
    cues = list(_markers(source, sequence, origin, fps))
    files = {file.get("id"): file for file in root.iter("file") if len(file)}
    for letter, media in (("V", "video"), ("A", "audio")):
        for number, track in enumerate(sequence.iterfind(f"media/{media}/track"), start=1):
            if _enabled(track):
                cues += _track(source, track, f"{letter}{number}", origin, fps, files)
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
    source: Source, track: Element, name: str, origin: Fraction, fps: Fraction, files: _Files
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
        # After a transition, the clip's in point is where that transition begins.
        shown = origin + (_number(items[index - 1], "start") if first == _UNSET else first) / fps
        clip_fps = _fps(clip) or fps
        in_s = whole_number(_text(clip, "in") or "0") / clip_fps
        link = clip.find("file")
        file = link if link is None or len(link) else files.get(link.get("id"))
        if not any(is_black(_name(each)) for each in (clip, file) if each is not None):
            footage = _footage(clip, file, in_s, clip_fps).after(start - shown)
            yield Cue(_name(clip), start, end, name, footage=footage)
        markers = _markers(source, clip, shown - in_s, clip_fps)
        yield from (marker for marker in markers if start <= marker.start < end)


def _footage(clip: Element, file: Element | None, in_s: Fraction, fps: Fraction) -> Footage:
    """A retimed clip's in point counts frames of the retimed media."""
    speed = _speed(clip)
    start = in_s * abs(speed)
    if speed < 0:
        start = whole_number(_text(clip, "duration") or "0") / fps * abs(speed) - start
    if file is None:
        return Footage(_name(clip), _name(clip), start, speed)
    reel = _text(file, "timecode/reel/name") or file_name(_text(file, "pathurl")) or _name(file)
    return Footage(reel or _name(clip), _name(clip), _file_start(file, fps) + start, speed)


def _file_start(file: Element, clip_fps: Fraction) -> Fraction:
    timecode = file.find("timecode")
    if timecode is None:
        return Fraction(0)
    fps = _fps(timecode) or _fps(file) or clip_fps
    drop = _text(timecode, "displayformat").upper() == "DF"
    labelled = Clock(counting_rate(fps)).source_timecode(_text(timecode, "string"), drop)
    return labelled or whole_number(_text(timecode, "frame") or "0") / fps


def _speed(clip: Element) -> Fraction:
    remap = clip.iterfind("filter/effect[effectid='timeremap']/parameter")
    values = {_text(each, "parameterid"): _text(each, "value") for each in remap}
    percent = re.fullmatch(r"-?([0-9]{1,6}(?:\.[0-9]{1,20})?)", values.get("speed", ""))
    speed = Fraction(percent[1]) / 100 if percent else Fraction(1)
    reverse = values.get("reverse", "").upper() == "TRUE" or values.get("speed", "")[:1] == "-"
    return -speed if reverse else speed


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
