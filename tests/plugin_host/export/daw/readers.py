"""Each format read back by its own parser, and a player for what was read."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from fractions import Fraction
from urllib.parse import unquote, urlsplit

import aaf2
import numpy as np
import pytest
import rpp
from lxml import etree

from tests.plugin_host.export.daw.projects import RATE, read


@dataclass
class Clip:
    """Times are samples; `start` counts from 00:00:00:00."""

    track: str
    name: str
    start: int
    samples: int
    offset: int
    file: object
    gain: float = 1.0
    fade_in: tuple = (0, False)  # its length, and whether it is linear
    fade_out: tuple = (0, False)
    envelope: list = field(default_factory=list)


@dataclass
class Project:
    clips: list
    markers: list  # (name, start)
    frame_rate: tuple | None = None  # samples a second, and whether labels are dropped


def samples(seconds):
    exact = Fraction(seconds) * RATE
    assert abs(exact - round(exact)) < 1e-3, "it falls between two samples"
    return round(exact)


def only(folder, pattern):
    (path,) = folder.glob(pattern)
    return path


def reaper_tree(folder):
    return rpp.loads(only(folder / "reaper", "*.rpp").read_text(encoding="utf-8"))


def read_reaper(folder):
    root = reaper_tree(folder)
    origin, clips = samples(root.find("PROJOFFS")[1]), []
    for track in root.findall("TRACK"):
        for item in track.findall("ITEM"):
            position, length, offset = (
                samples(item.find(key)[1]) for key in ("POSITION", "LENGTH", "SOFFS")
            )
            file = folder / "reaper" / item.find("SOURCE").find("FILE")[1]
            names = track.find("NAME")[1], item.find("NAME")[1]
            clip = Clip(*names, origin + position, length, offset, file)
            clip.gain = float(item.find("VOLPAN")[1])
            fades = item.find("FADEIN"), item.find("FADEOUT")
            clip.fade_in, clip.fade_out = ((samples(fade[2]), fade[1] == "0") for fade in fades)
            points = item.findall("VOLENV/PT")
            clip.envelope = [(float(point[1]) * RATE, float(point[2])) for point in points]
            clips.append(clip)
    markers = [(line[3], origin + samples(line[2])) for line in root.findall("MARKER")[::2]]
    whole, kind = map(int, root.find("TIMEMODE")[4:6])
    return Project(clips, markers, (whole * Fraction(1000, 1001 if kind else 1000), kind == 1))


def read_aaf(folder):
    with aaf2.open(str(only(folder / "aaf", "*.aaf"))) as file:
        (composition,) = file.content.toplevel()
        slots = list(composition.slots)
        (ruler,) = (slot for slot in slots if slot.media_kind == "Timecode")
        fps = Fraction(ruler.edit_rate.numerator, ruler.edit_rate.denominator)
        assert (ruler["PhysicalTrackNumber"].value, ruler.segment.fps) == (1, round(fps))
        origin = round(ruler.segment.start / fps * RATE)
        sound = [slot for slot in slots if slot.media_kind == "Sound"]
        clips = [clip for slot in sound for clip in _aaf_clips(slot, origin, folder / "aaf")]
        (events,) = (slot for slot in slots if slot.media_kind == "DescriptiveMetadata")
        markers = [
            (marker["Comment"].value, origin + marker["Position"].value)
            for marker in events.segment.components
        ]
        return Project(clips, markers, (fps, ruler.segment.drop))


def _aaf_clips(slot, origin, folder):
    assert slot.edit_rate == RATE
    parts = list(slot.segment.components)
    signs = [-1 if isinstance(part, aaf2.components.Transition) else 1 for part in parts]
    ends = np.cumsum([sign * part.length for sign, part in zip(signs, parts, strict=True)])
    assert ends[-1] == slot.segment.length
    for index, part in enumerate(parts):
        if signs[index] < 0:
            continue
        before, after = (
            _aaf_fade(parts[near]) if 0 <= near < len(parts) and signs[near] < 0 else (0, False)
            for near in (index - 1, index + 1)
        )
        assert before[0] + after[0] <= part.length, "transitions may not overlap"
        if isinstance(part, aaf2.components.Filler):
            continue
        has_gain = isinstance(part, aaf2.components.OperationGroup)
        source = part.segments[0] if has_gain else part
        descriptor = source.slot.segment.mob.descriptor
        file = folder.joinpath(*_aaf_link(descriptor).split("/")[-2:])  # as after a move
        assert read(file).shape == (1, descriptor.length)
        start = origin + ends[index] - part.length
        name = re.sub(r"\.(L|R|C|LFE|Ls|Rs)$", "", source.mob.name)
        clip = Clip(slot.name, name, start, part.length, source.start, file)
        clip.fade_in, clip.fade_out = before, after
        for gain in part.parameters if has_gain else ():
            if isinstance(gain, aaf2.misc.ConstantValue):
                clip.gain = float(gain.value)
            else:
                clip.envelope = [(at.time * part.length, at.value) for at in gain.pointlist]
        yield clip


def _aaf_link(descriptor):
    (locator,) = descriptor["Locator"]
    url = urlsplit(locator["URLString"].value)
    assert url.scheme == "file"
    return unquote(url.path)


def _aaf_fade(transition):
    (level,) = transition["OperationGroup"].value.parameters
    return transition.length, level.interpolationdef.auid == aaf2.misc.LinearInterp


def read_otio(folder):
    otio = pytest.importorskip("opentimelineio")
    timeline = otio.adapters.read_from_file(str(only(folder / "otio", "*.otio")))
    origin, clips = round(timeline.global_start_time.to_seconds() * RATE), []

    def count(time):
        return samples(time.to_seconds())

    def fade(neighbour):
        if not isinstance(neighbour, otio.schema.Transition):
            return 0, False
        return count(neighbour.duration()), neighbour.metadata["grainwalk"]["shape"] == "linear"

    for track in timeline.audio_tracks():
        for each in track.find_clips():
            place, facts = each.range_in_parent(), each.metadata["grainwalk"]
            offset = each.source_range.start_time - each.available_range().start_time
            times = origin + count(place.start_time), count(place.duration), count(offset)
            file = folder / "otio" / unquote(urlsplit(each.media_reference.target_url).path)
            fades = map(fade, track.neighbors_of(each))
            envelope = [tuple(point) for point in facts["envelope"]]
            clips.append(Clip(track.name, each.name, *times, file, facts["gain"], *fades, envelope))
    markers = [(m.name, origin + count(m.marked_range.start_time)) for m in timeline.tracks.markers]
    fps = Fraction(timeline.global_start_time.rate).limit_denominator(1001)
    return Project(clips, markers, (fps, timeline.metadata["grainwalk"]["frame_rate"][-2:] == "df"))


def read_dawproject(folder):
    with zipfile.ZipFile(only(folder / "dawproject", "*.dawproject")) as archive:
        root, clips = etree.fromstring(archive.read("project.xml")), []
        for each in root.iter("Clip"):
            (track,) = root.xpath("//Track[@id=$id]", id=each.xpath("string(../../@track)"))
            times = [samples(each.get(key)) for key in ("time", "duration", "playStart")]
            file = archive.read(each.find(".//File").get("path"))
            clip = Clip(track.get("name"), each.get("name"), *times, file)
            clip.fade_in = samples(each.get("fadeInTime")), None
            clip.fade_out = samples(each.get("fadeOutTime")), None
            clip.envelope = [
                (float(point.get("time")) * RATE - clip.offset, float(point.get("value")))
                for point in each.iter("RealPoint")
            ]
            clips.append(clip)
    return Project(clips, [(m.get("name"), samples(m.get("time"))) for m in root.iter("Marker")])


READERS = {"reaper": read_reaper, "aaf": read_aaf, "otio": read_otio, "dawproject": read_dawproject}


def media_of(clip):
    return read(io.BytesIO(clip.file) if isinstance(clip.file, bytes) else clip.file)


def play(clips, origin, samples):
    """The sum of clips of one width, with straight or sine fades."""
    total = 0
    for clip in clips:
        audio = media_of(clip)[:, clip.offset : clip.offset + clip.samples] * clip.gain
        middles = np.arange(clip.samples) + 0.5
        for (length, linear), within in (clip.fade_in, middles), (clip.fade_out, middles[::-1]):
            progress = np.minimum(within / length, 1) if length else 1
            audio = audio * (progress if linear else np.sin(progress * np.pi / 2))
        if clip.envelope:
            audio = audio * np.interp(middles, *np.array(clip.envelope, float).T)
        first = clip.start - origin
        total = total + np.pad(audio, ((0, 0), (first, samples - first - clip.samples)))
    return total
