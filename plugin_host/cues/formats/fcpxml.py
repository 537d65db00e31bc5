"""FCPXML, from Final Cut Pro X and later, and from Resolve."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from plugin_host.base.timecode import FRAME_RATES, any_frame_rate, counting_rate
from plugin_host.cues.black import is_black
from plugin_host.cues.model import MARKERS, Cue, CueList, Footage
from plugin_host.cues.source import Source, file_name, first_timeline
from synth_core.errors import GrainwalkError

_CLIPS = {"asset-clip", "audio", "audition", "clip", "mc-clip", "ref-clip", "sync-clip", "video"}
# No scenes themselves, but clips and markers hang from them.
_CARRIERS = {"gap", "title", "transition"}
_RATIONAL = re.compile(r"(-?[0-9]{1,20}(?:\.[0-9]{1,20}|/0*[1-9][0-9]{0,19})?)s")
_LANE = re.compile(r"-?[0-9]{1,3}")
_TRANSITION_START_S = Fraction(3600)  # never written, but its markers count from there
_LARGEST_CONFORM = Fraction(5, 100)  # 25 fps played at 23.976 is 4.3% longer


def read(source: Source) -> CueList | None:
    root = source.xml("fcpxml")
    if root is None:
        return None
    resources = {item.get("id"): item for item in root.iterfind(".//resources/*")}
    owner = first_timeline(_timelines(root, resources), lambda owner: owner.get("name", ""))
    sequence = owner.findall("sequence")[0]
    fps = _fps(sequence, resources)
    if fps is not None:
        source.clock.state_rate(counting_rate(fps, sequence.get("tcFormat") == "DF"))
    cues = _Timeline(resources, fps, {}).cues(sequence)
    return source.cut_list("FCPXML", cues, owner.get("name", ""), _time(sequence, "tcStart"))


def _timelines(root: Element, resources: dict[str | None, Element]) -> list[Element]:
    """The projects, or else the compound clips that no other one holds."""
    if projects := root.findall(".//project[sequence]"):
        return projects
    nested = {clip.get("ref") for clip in root.iterfind(".//resources//ref-clip")}
    compounds = (item for key, item in resources.items() if key not in nested)
    return [item for item in compounds if item.find("sequence") is not None]


@dataclass(frozen=True)
class _Parent:
    """Where a clip's own time line lies in the sequence. Its markers and children count in that."""

    zero: Fraction = Fraction(0)
    stretch: Fraction = Fraction(1)

    def at(self, local: Fraction) -> Fraction:
        return self.zero + local * self.stretch


@dataclass(frozen=True)
class _Timeline:
    resources: dict[str | None, Element]
    fps: Fraction | None
    inner_markers: dict[Element, list[Cue]]  # of each compound clip, which is read only once

    def cues(self, sequence: Element) -> list[Cue]:
        items = [
            pair
            for spine in sequence.iterfind("spine")
            for item in spine
            for pair in self._item(item, _Parent(), lane=0)
        ]
        cues = [cue for lane, cue in items if lane >= 0 or cue.track != "V1"]
        below = [(lane, cue) for lane, cue in items if lane < 0 and cue.track == "V1"]
        for _, cue in sorted(below, key=lambda pair: -pair[0]):
            cues += _uncovered(cue, [other for other in cues if other.track == "V1"])
        return cues

    def _item(self, item: Element, parent: _Parent, lane: int) -> Iterator[tuple[int, Cue]]:
        start = parent.at(_time(item, "offset"))
        if item.tag == "spine":
            for child in item:
                yield from self._item(child, _Parent(start), lane)
        if item.tag == "audition" and len(item):
            item = item[0]  # the pick
        if item.tag not in _CLIPS | _CARRIERS:
            return
        end, stretch = start + _time(item, "duration"), self._stretch(item)
        own = _Parent(start - _local_start(item) * stretch, stretch)
        if item.tag in _CLIPS and item.get("enabled") != "0" and end > start:
            name = item.get("name", "")
            track = f"V{max(lane, 0) + 1}" if self._has_picture(item) else f"A{abs(lane)}"
            if not is_black(name) and not self._is_generated(item):
                footage = self._footage(item, (end - start) / stretch)
                footage = replace(footage, speed=footage.speed / stretch)
                yield lane, Cue(name, start, end, track, footage=footage)
        for name, local in self._markers(item):
            if start <= own.at(local) < end:
                yield lane, Cue(name, own.at(local), None, MARKERS)
        for child in item:
            if _LANE.fullmatch(child.get("lane", "")):
                yield from self._item(child, own, lane + int(child.attrib["lane"]))

    def _markers(self, item: Element) -> Iterator[tuple[str, Fraction]]:
        """Its own, and those inside it if it is a compound clip."""
        for child in item:
            if child.tag in ("marker", "chapter-marker"):
                yield child.get("value", ""), _time(child, "start")
        media = self.resources.get(item.get("ref"))
        sequence = None if media is None else media.find("sequence")
        if sequence is None:
            return
        if sequence not in self.inner_markers:
            self.inner_markers[sequence] = []  # in case it holds itself
            cues = replace(self, fps=_fps(sequence, self.resources)).cues(sequence)
            self.inner_markers[sequence] = [c for c in dict.fromkeys(cues) if c.track == MARKERS]
        backwards = sorted((media_s, local) for local, media_s in _time_map(item))
        for marker in self.inner_markers[sequence]:
            yield marker.name, _mapped(marker.start, backwards)

    def _stretch(self, clip: Element) -> Fraction:
        """Media near the project's rate plays frame for frame: 25 as 24, or 50 as 48."""
        conform = clip.find("conform-rate")
        if conform is None or conform.get("scaleEnabled") == "0" or self.fps is None:
            return Fraction(1)
        stated = any_frame_rate(conform.get("srcFrameRate", ""))
        media = stated.fps if stated else _fps(clip, self.resources)
        if media is None:
            return Fraction(1)
        if media == FRAME_RATES["23.976"].fps and self.fps.denominator == 1 and self.fps > 25:
            return media / 24  # in real exports, though Apple's chart has 25 at 50 fps
        stretches = (media / self.fps * Fraction(2) ** power for power in range(-2, 3))
        return next((s for s in stretches if abs(s - 1) < _LARGEST_CONFORM), Fraction(1))

    def _has_picture(self, clip: Element) -> bool:
        """In itself or at any depth inside. What is only connected to it does not count."""
        parts, opened = [clip], set()
        for part in parts:
            if part.tag == "audio" or part.get("srcEnable") == "audio":
                continue
            asset = self.resources.get(part.get("ref"))
            sequence = None if asset is None else asset.find("sequence")
            if sequence is not None:
                parts += [] if sequence in opened else sequence.findall(".//*[@ref]")
                opened.add(sequence)
            elif part.tag in ("clip", "sync-clip"):
                own = (child for child in part if child.get("lane") is None)
                parts += [each for child in own for each in child.iter() if each.get("ref")]
            elif part.tag == "asset-clip" and asset is not None:
                if asset.get("hasVideo") == "1":
                    return True
            elif part.tag in _CLIPS or part.tag == "title":
                return True
        return False

    def _is_generated(self, clip: Element) -> bool:
        """Final Cut's black is a solid, one of its generators."""
        effect = self.resources.get(clip.get("ref"))
        return effect is not None and effect.tag == "effect" and "Solids" in effect.get("uid", "")

    def _footage(self, clip: Element, local_length: Fraction) -> Footage:
        points, local = _time_map(clip), _time(clip, "start")
        first, last = _mapped(local, points), _mapped(local + local_length, points)
        speed, name = (last - first) / local_length, clip.get("name", "")
        while clip.get("ref") is None:  # a container, whose media is in the clip that it holds
            parts = (*clip, *clip.iterfind("spine/*"))
            inner = [part for part in parts if part.tag in _CLIPS and part.get("lane") is None]
            if len(inner) != 1:
                return Footage(name, name, first, speed)
            clip = inner[0]
            first += _time(clip, "start") - _time(clip, "offset")
        asset = self.resources.get(clip.get("ref"), clip)
        link = next((each.attrib["src"] for each in asset.iter() if each.get("src")), "")
        return Footage(file_name(link) or asset.get("name") or name, name, first, speed)


def _uncovered(cue: Cue, above: list[Cue]) -> Iterator[Cue]:
    """Picture below the storyline shows only through its gaps."""
    assert cue.end is not None
    at = cue.start
    for other in sorted(above, key=lambda other: other.start):
        if shown := cue.trimmed(at, other.start):
            yield shown
        at = max(at, other.end or at)
    if shown := cue.trimmed(at, cue.end):
        yield shown


def _time_map(clip: Element) -> list[tuple[Fraction, Fraction]]:
    """Pairs of a retimed clip's own time and its media's."""
    points = clip.iterfind("timeMap/timept")
    return sorted((_time(point, "time"), _time(point, "value")) for point in points)


def _mapped(time: Fraction, points: list[tuple[Fraction, Fraction]]) -> Fraction:
    """Along straight lines between the points, which is near enough for an eased ramp."""
    lines = [(a, b) for a, b in itertools.pairwise(points) if a[0] < b[0]]
    if not lines:
        return time
    (x0, y0), (x1, y1) = next((line for line in lines if time < line[1][0]), lines[-1])
    return y0 + (time - x0) * (y1 - y0) / (x1 - x0)


def _local_start(item: Element) -> Fraction:
    if item.tag == "transition" and item.get("start") is None:
        return _TRANSITION_START_S
    return _time(item, "start")


def _fps(element: Element, resources: dict[str | None, Element]) -> Fraction | None:
    picture = resources.get(element.get("format", ""))
    frame_s = 0 if picture is None else _time(picture, "frameDuration")
    return counting_rate(1 / frame_s).fps if frame_s > 0 else None


def _time(element: Element, attribute: str) -> Fraction:
    text = element.get(attribute, "0s").strip()
    if match := _RATIONAL.fullmatch(text):
        return Fraction(match[1])
    raise GrainwalkError(f"its {attribute} '{text}' is not a time. Export it again.")
