"""An AAF with one composition of mono tracks, edited to the sample and linked to WAV files."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any
from urllib.parse import quote

import aaf2

from plugin_host.base.timecode import FRAME_RATES
from plugin_host.export.daw.curves import is_nearer_linear
from plugin_host.export.daw.timeline import Item, Lane, Media, MediaFile, Timeline
from synth_core.errors import warn
from synth_core.grain import Fade

_FALLBACK_RATE = FRAME_RATES["25"]
_TAPE_S = 50 * 3600  # the latest start, and then the longest session
_LARGEST_DENOMINATOR = 1 << 22  # a rational's halves have 31 bits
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
        _Composition(file, timeline).write()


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
        self._masters = {media: self._master(media) for media in timeline.media}

    def write(self) -> None:
        timeline = self._timeline
        identity = self._file.header["IdentificationList"].value[0]
        identity["ProductName"].value = identity["CompanyName"].value = "grainwalk"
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

    def _master(self, media: Media) -> Any:
        """The chain that Pro Tools follows: a master, a file for each channel, and a tape."""
        master = self._add(self._create.MasterMob(media.name))
        tape = self._add(self._create.SourceMob(media.name))
        tape.descriptor = self._create.TapeDescriptor()
        for number, file in enumerate(media.files, start=1):
            origin = self._create.SourceClip(length=_TAPE_S * self._rate, media_kind="sound")
            self._slot(tape, origin, number, self._rate)
            source = self._add(self._create.SourceMob(Path(file.link).stem))
            source.descriptor = self._descriptor(file, media.samples)
            on_tape = tape.create_source_clip(number, media.time_reference, media.samples)
            self._slot(source, on_tape, number, self._rate)
            self._slot(master, source.create_source_clip(1), number, self._rate)
        self._timecode(tape, 0, _TAPE_S)
        return master

    def _descriptor(self, file: MediaFile, samples: int) -> Any:
        descriptor, width = self._create.PCMDescriptor(), self._timeline.bits // 8
        for name, value in {
            "Channels": 1,
            "BlockAlign": width,
            "QuantizationBits": self._timeline.bits,
            "SampleRate": self._rate,
            "AudioSamplingRate": self._rate,
            "AverageBPS": self._rate * width,
            "Length": samples,
        }.items():
            descriptor[name].value = value
        # The relative link survives a move. The other is for programs that cannot follow one.
        for url in quote(file.link), (self._timeline.path.parent / file.link).resolve().as_uri():
            locator = self._create.NetworkLocator()
            locator["URLString"].value = url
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
        master = self._masters[item.media]
        clip = master.create_source_clip(lane.file_index + 1, item.offset, item.samples)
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
            marker["Comment"].value = each.name
            marker["DescribedSlots"].value = {described_slot}
            events.components.append(marker)
        slot = self._create.EventMobSlot(len(mob.slots) + 1, segment=events)
        slot.edit_rate = self._rate
        slot["PhysicalTrackNumber"].value = 1
        mob.slots.append(slot)


def _rational(value: float) -> Fraction:
    return Fraction(value).limit_denominator(max(int(_LARGEST_DENOMINATOR / max(value, 1)), 1))
