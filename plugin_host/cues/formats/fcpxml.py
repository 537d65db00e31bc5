"""FCPXML, from Final Cut Pro X and later, and from Resolve."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from xml.etree.ElementTree import Element

from plugin_host.cues.clock import rate_at
from plugin_host.cues.model import MARKERS, Cue, CueList
from plugin_host.cues.source import Source, first_timeline
from synth_core.errors import GrainwalkError

_CLIPS = {"asset-clip", "audio", "audition", "clip", "mc-clip", "ref-clip", "sync-clip", "video"}
_CARRIERS = {"gap", "title"}  # no scenes themselves, but clips and markers hang from them
_RATIONAL = re.compile(r"(-?[0-9]{1,20}(?:\.[0-9]{1,20}|/0*[1-9][0-9]{0,19})?)s")


def read(source: Source) -> CueList | None:
    root = source.xml("fcpxml")
    if root is None:
        return None
    projects = [project for project in root.iter("project") if project.find("sequence") is not None]
    project = first_timeline(projects, lambda project: project.get("name", ""))
    sequence = project.findall("sequence")[0]
    resources = {item.get("id"): item for item in root.iterfind(".//resources/*")}
    picture = resources.get(sequence.get("format"))
    if picture is not None and (frame_s := _time(picture, "frameDuration")) > 0:
        source.clock.state_rate(rate_at(1 / frame_s, sequence.get("tcFormat") == "DF"))
    timeline = _Timeline(source, resources)
    spines = sequence.iterfind("spine")
    cues = [cue for spine in spines for cue in timeline.storyline(spine, Fraction(0), lane=0)]
    return source.cut_list("FCPXML", cues, project.get("name", ""), _time(sequence, "tcStart"))


@dataclass(frozen=True)
class _Timeline:
    """Every clip has its own time line. `zero` is where its parent's lies in the sequence."""

    source: Source
    resources: dict[str | None, Element]

    def storyline(self, spine: Element, zero: Fraction, lane: int) -> Iterator[Cue]:
        for item in spine:
            yield from self._item(item, zero, lane)

    def _item(self, item: Element, zero: Fraction, lane: int) -> Iterator[Cue]:
        start = zero + _time(item, "offset")
        if item.tag == "spine":
            yield from self.storyline(item, start, lane)
        if item.tag == "audition" and len(item):
            item = item[0]  # the pick
        if item.tag not in _CLIPS | _CARRIERS:
            return
        end, own_zero = start + _time(item, "duration"), start - _time(item, "start")
        if item.tag in _CLIPS and item.get("enabled") != "0" and end > start:
            track = f"V{lane + 1}" if lane >= 0 and self._has_picture(item) else f"A{abs(lane)}"
            yield Cue(item.get("name", ""), start, end, track)
        for child in item:
            if child.tag in ("marker", "chapter-marker"):
                at = own_zero + _time(child, "start")
                if start <= at < end:
                    yield Cue(child.get("value", ""), at, None, MARKERS)
            elif re.fullmatch(r"-?[0-9]{1,3}", child.get("lane", "")):
                yield from self._item(child, own_zero, lane + int(child.attrib["lane"]))

    def _has_picture(self, clip: Element) -> bool:
        if clip.tag == "audio" or clip.get("srcEnable") == "audio":
            return False
        if clip.tag == "clip":
            return any(child.tag in _CLIPS and self._has_picture(child) for child in clip)
        asset = self.resources.get(clip.get("ref"))
        return clip.tag != "asset-clip" or asset is None or asset.get("hasVideo") == "1"


def _time(element: Element, attribute: str) -> Fraction:
    text = element.get(attribute, "0s").strip()
    if match := _RATIONAL.fullmatch(text):
        return Fraction(match[1])
    raise GrainwalkError(f"its {attribute} '{text}' is not a time. Export it again.")
