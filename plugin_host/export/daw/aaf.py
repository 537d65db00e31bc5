"""An AAF with one composition of mono tracks, edited to the sample and linked to WAV files."""

import re
import struct
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path, PurePosixPath
from typing import Any

import aaf2

from plugin_host.base.timecode import FRAME_RATES
from plugin_host.export.daw.curves import is_nearer_linear
from plugin_host.export.daw.formats import product_version
from plugin_host.export.daw.timeline import Item, Lane, Media, MediaFile, Timeline
from plugin_host.media.riff import SIZE_UNKNOWN, list_chunks, pack_chunk, read_chunk
from synth_core.errors import warn
from synth_core.grain import Fade

_FALLBACK_RATE = FRAME_RATES["25"]
_TAPE_S = 50 * 3600  # the latest start, and then the longest session
_LARGEST_DENOMINATOR = 1 << 22  # a rational's halves have 31 bits
_PRODUCT_ID = aaf2.auid.AUID("df948102-fd3f-4609-b3aa-60fac99c695a")
_MARKER_COLOUR = {"red": 0, "green": 0xFFFF, "blue": 0}
# Definitions that the AAF Edit Protocol fixes.
_GAIN = "9d2ea894-0968-11d3-8a38-0050040ef7d2", "Audio Gain"
_AMPLITUDE = "e4962321-2267-11d3-8a4c-0050040ef7d2", "Amplitude"
_DISSOLVE = "0c3bea41-fc05-11d2-8a29-0050040ef7d2", "Audio Dissolve"
_LEVEL = "e4962320-2267-11d3-8a4c-0050040ef7d2", "Level"
_LINEAR = "5b6c85a4-0ede-11d3-80a9-006008143e6f", "LinearInterp"
_POWER = "c09153f7-bd18-4e5a-ad09-cbdd654fa001", "PowerInterp"


def write(timeline: Timeline, path: Path) -> None:
    if timeline.frame_rate is None:
        warn(
            f"An AAF needs a frame rate and the session states none, so {timeline.path} says "
            f"{_FALLBACK_RATE.name}. Add the picture's frame_rate to the session."
        )
    with aaf2.open(str(path), "w") as file:
        _identify(file.header["IdentificationList"].value[0])
        _Composition(file, timeline).write()


def _identify(identity: Any) -> None:
    identity["ProductName"].value = identity["CompanyName"].value = "grainwalk"
    identity["ProductID"].value = _PRODUCT_ID
    identity["ProductVersionString"].value = version = product_version()
    numbers = map(int, [*re.findall(r"\d+", version)[:3], 0, 0, 0])
    parts = zip(("major", "minor", "tertiary", "patchLevel"), numbers, strict=False)
    identity["ProductVersion"].value = {**dict(parts), "type": "VersionReleased"}


class _Composition:
    def __init__(self, file: Any, timeline: Timeline) -> None:
        self._file, self._create, self._timeline = file, file.create, timeline
        self._rate = timeline.sample_rate
        self._picture = timeline.frame_rate or _FALLBACK_RATE
        self._first_picture_frame, self._lead = timeline.first_picture_frame(self._picture)
        self._gain, self._amplitude = self._define_operation(_GAIN, _AMPLITUDE, inputs=1)
        self._dissolve, self._level = self._define_operation(_DISSOLVE, _LEVEL, inputs=2)
        self._linear = self._define(self._create.InterpolationDef(*_LINEAR, ""))
        self._power = self._define(self._create.InterpolationDef(*_POWER, ""))
        self._masters = {
            file: self._master(media, file) for media in timeline.media for file in media.files
        }

    def write(self) -> None:
        timeline = self._timeline
        mob = self._add(self._create.CompositionMob(timeline.name))
        mob.usage = "Usage_TopLevel"
        length_s = Fraction(self._lead + timeline.samples, self._rate)
        self._timecode(mob, self._first_picture_frame, length_s)
        slots = [self._track(mob, number, lane) for number, lane in enumerate(timeline.lanes, 1)]
        self._markers(mob, slots[0].slot_id)

    def _define(self, definition: Any) -> Any:
        self._file.dictionary.register_def(definition)
        return definition

    def _define_operation(
        self, operation: tuple[str, str], parameter: tuple[str, str], inputs: int
    ) -> tuple[Any, Any]:
        setting = self._define(self._create.ParameterDef(*parameter, "", "Rational"))
        effect = self._define(self._create.OperationDef(*operation, ""))
        effect.media_kind = "sound"
        effect["Bypass"].value = 0
        effect["IsTimeWarp"].value = False
        effect["NumberInputs"].value = inputs
        effect["OperationCategory"].value = "OperationCategory_Effect"
        effect["ParametersDefined"].append(setting)
        return effect, setting

    def _add(self, mob: Any) -> Any:
        self._file.content.mobs.append(mob)
        return mob

    def _slot(self, mob: Any, segment: Any, number: int, edit_rate: Fraction | int) -> Any:
        slot = mob.create_timeline_slot(edit_rate)
        slot.segment = segment
        slot["PhysicalTrackNumber"].value = number
        return slot

    def _timecode(self, mob: Any, start: int, length_s: Fraction | int) -> None:
        """Track number 1 makes it the primary timecode."""
        picture = self._picture
        length = -int(-length_s * picture.fps // 1)
        timecode = self._create.Timecode(picture.nominal, picture.drop, length)
        timecode.start = start
        self._slot(mob, timecode, 1, picture.fps).name = "TC1"

    def _master(self, media: Media, file: MediaFile) -> Any:
        """The chain that Pro Tools writes for each mono file: a master, the file, and a tape."""
        stem = PurePosixPath(file.link).stem
        channel = PurePosixPath(stem).suffix if len(media.files) > 1 else ""
        master = self._add(self._create.MasterMob(media.name + channel))
        source, tape = (self._add(self._create.SourceMob(stem)) for _ in range(2))
        source.descriptor = self._descriptor(file, media.samples)
        tape.descriptor = self._create.TapeDescriptor()
        tape.descriptor["VideoSignal"].value = "VideoSignalNull"
        segment = self._create.SourceClip(length=_TAPE_S * self._rate, media_kind="sound")
        for mob, start in (tape, media.time_reference), (source, 0), (master, 0):
            slot = self._slot(mob, segment, 1, self._rate)
            slot.name = "A1"
            segment = mob.create_source_clip(slot.slot_id, start, media.samples)
        self._timecode(tape, 0, _TAPE_S)
        return master

    def _descriptor(self, file: MediaFile, samples: int) -> Any:
        """Given a PCMDescriptor in its place, Pro Tools looks for an MXF."""
        descriptor = self._create.WAVEDescriptor()
        descriptor["Summary"].value = _summary(file.temporary)
        descriptor["SampleRate"].value = self._rate
        descriptor["Length"].value = samples
        descriptor["ContainerFormat"].value = self._file.dictionary.lookup_containerdef("AAF")
        # Readers take one absolute URL, and after a move look for its end beside the AAF.
        locator = self._create.NetworkLocator()
        locator["URLString"].value = (self._timeline.path.parent.resolve() / file.link).as_uri()
        descriptor["Locator"].append(locator)
        return descriptor

    def _track(self, mob: Any, number: int, lane: Lane) -> Any:
        sequence = self._create.Sequence("sound", self._lead + self._timeline.samples)
        slot = self._slot(mob, sequence, number, self._rate)
        slot.name = lane.name
        sequence.components.extend(list(self._components(lane)))  # it reads them twice
        return slot

    def _components(self, lane: Lane) -> Iterator[Any]:
        """A fade is a transition with a filler. It overlaps both, so the filler is that longer."""
        reached = -self._lead
        for item in lane.items:
            yield from self._filler(item.start + item.fade_in.samples - reached)
            yield from self._transition(item.fade_in, rising=True)
            yield self._clip(lane, item)
            yield from self._transition(item.fade_out, rising=False)
            reached = item.stop - item.fade_out.samples
        yield from self._filler(self._timeline.samples - reached)

    def _filler(self, samples: int) -> Iterator[Any]:
        if samples:
            yield self._create.Filler("sound", samples)

    def _transition(self, fade: Fade, rising: bool) -> Iterator[Any]:
        if fade.samples:
            shape = self._linear if is_nearer_linear(fade) else self._power
            level = self._varying(self._level, shape, [(0, 0), (1, 1)])
            transition = self._create.Transition("sound", fade.samples)
            transition["OperationGroup"].value = self._effect(self._dissolve, level, fade.samples)
            transition.cutpoint = 0 if rising else fade.samples
            yield transition

    def _clip(self, lane: Lane, item: Item) -> Any:
        clip = self._masters[lane.file_of(item)].create_source_clip(1, item.offset, item.samples)
        if item.envelope:
            points = [(sample / item.samples, gain * item.gain) for sample, gain in item.envelope]
            amplitude = self._varying(self._amplitude, self._linear, points)
        elif item.gain != 1:
            amplitude = self._create.ConstantValue(self._amplitude, _rational(item.gain))
        else:
            return clip
        gain = self._effect(self._gain, amplitude, item.samples)
        gain.segments.append(clip)
        return gain

    def _effect(self, operation: Any, parameter: Any, samples: int) -> Any:
        group = self._create.OperationGroup(operation, samples, "sound")
        group.parameters.append(parameter)
        return group

    def _varying(self, parameter: Any, shape: Any, points: Iterable[tuple[float, float]]) -> Any:
        """Times run from 0 to 1 over the effect."""
        varying = self._create.VaryingValue(parameter, shape)
        for time, value in points:
            varying.add_keyframe(_rational(time), _rational(value), "Proportional")
        return varying

    def _markers(self, mob: Any, described_slot: int) -> None:
        events = self._create.Sequence("DescriptiveMetadata")
        for each in self._timeline.markers:
            marker = self._create.DescriptiveMarker()
            marker.media_kind = "DescriptiveMetadata"
            marker.length = each.length
            marker["Position"].value = self._lead + each.sample
            # Resolve and LibAAF take a marker's name from its user.
            marker["Comment"].value = marker["CommentMarkerUser"].value = each.name
            marker["CommentMarkerColor"].value = _MARKER_COLOUR
            marker["DescribedSlots"].value = {described_slot}
            events.components.append(marker)
        slot = self._create.EventMobSlot(len(mob.slots) + 1, segment=events)
        slot.edit_rate = self._rate
        slot["PhysicalTrackNumber"].value = 1
        mob.slots.append(slot)


def _summary(wav: Path) -> bytes:
    """The file's header, cut down to its format and the size of its audio."""
    chunks = list_chunks(wav)
    sizes = wav.stat().st_size - 8, next(chunk.size for chunk in chunks if chunk.name == b"data")
    riff_size, data_size = (struct.pack("<I", min(size, SIZE_UNKNOWN)) for size in sizes)
    fmt = pack_chunk(b"fmt ", read_chunk(wav, chunks, b"fmt "))
    return b"RIFF" + riff_size + b"WAVE" + fmt + b"data" + data_size


def _rational(value: float) -> Fraction:
    return Fraction(value).limit_denominator(max(int(_LARGEST_DENOMINATOR / max(value, 1)), 1))
