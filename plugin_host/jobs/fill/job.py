"""Filling one take, from a file to a file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from plugin_host.base.progress import progress
from plugin_host.base.timecode import parse_time, to_samples
from plugin_host.jobs.fill.options import FillOptions
from plugin_host.jobs.fill.patch import Patch, sample_format, write_patched
from plugin_host.jobs.fill.ranges import TakeClock
from plugin_host.jobs.fill.report import DOUBTFUL, LEFT, FillReport, Outcome
from plugin_host.jobs.fill.tone_from import ToneFrom
from plugin_host.media.bwf import BwfWriter, Marker, wav_bytes
from plugin_host.media.header import Header
from plugin_host.media.output import Outputs
from plugin_host.media.read import decode, read_header
from synth_core.errors import GrainwalkError, located, warn
from synth_core.room_tone.filling import fill_holes
from synth_core.room_tone.holes import (
    Hole,
    channels_in_use,
    combined,
    find_dropouts,
    find_silences,
)

# For a source that is not a WAV. Any other, such as MP3, becomes float and so cannot clip.
_WAV_BITS = {"PCM_S8": 16, "PCM_U8": 16, "PCM_16": 16, "ALAC_16": 16, "PCM_24": 24, "ALAC_24": 24}
_FINER_THAN_FLOAT = ("PCM_32", "ALAC_32", "DOUBLE")
_GAP_SLACK_S = 0.002  # a gap of just --max-gap is still filled, though fades round to zero early

Ranges = Sequence[tuple[int, int]]


def fill_take(
    path: Path,
    output: Path,
    options: FillOptions,
    tone_from: ToneFrom,
    *,
    show_progress: bool = True,
) -> FillReport:
    """Write `output`, whole or not at all."""
    take = read_header(path)
    clock = TakeClock.of(take, options.frame_rate)
    with located("--hole"):
        ranges = [clock.parse_range(text) for text in options.holes]
    with located("--avoid"):
        avoid = [clock.parse_range(text) for text in options.avoid]
    if options.labels:
        ranges += clock.read_ranges(options.labels)
    longest = take.samples
    if options.max_gap is not None:
        with located("--max-gap"):
            longest = to_samples(parse_time(options.max_gap, clock.rate), take.sample_rate)
        longest += round(_GAP_SLACK_S * take.sample_rate)
    if (highest := max(options.channels, default=0)) > take.layout.channels:
        raise GrainwalkError(
            f"--channel: {path} has {take.layout.channels} channel(s), so there is no channel "
            f"{highest}. Count from 1."
        )
    return _Job(take, clock, options, tone_from, ranges, avoid, longest, show_progress).run(output)


@dataclass(frozen=True)
class _Job:
    take: Header
    clock: TakeClock
    options: FillOptions
    tone_from: ToneFrom
    ranges: Ranges  # to fill; with none, the take's digital silence is
    avoid: Ranges
    longest_gap: int  # samples of digital silence
    show_progress: bool

    def run(self, output: Path) -> FillReport:
        take, options, stored = self.take, self.options, sample_format(self.take.path)
        bits = _WAV_BITS.get(take.subtype, 32)
        size = (
            take.path.stat().st_size
            if stored
            else wav_bytes(take.samples, take.layout.channels, bits)
        )
        sources = filter(None, (take.path, options.labels, *self.tone_from.paths))
        with Outputs(sources, options.force) as outputs:
            target = outputs.claim(output, size)
            audio = decode(take, take.sample_rate, take.layout)
            in_use = channels_in_use(audio)
            step = stored.step if stored else (bits < 32) * 2.0 ** (1 - bits)
            patches, outcomes = self._fill(audio, self._chosen(in_use), step)
            markers = [outcome.marker(len(in_use)) for outcome in outcomes]
            if stored:
                write_patched(
                    take.path, target, stored, audio, patches, markers, on_silence=options.tone_only
                )
            else:
                self._convert(target, bits, audio, patches, markers)
        asked = bool(self.ranges) or options.max_gap is not None
        return FillReport(take.path, output, self.clock, len(in_use), outcomes, asked)

    def _chosen(self, in_use: tuple[int, ...]) -> tuple[int, ...]:
        if not in_use:
            raise GrainwalkError(f"{self.take.path} is silent. Choose a take with sound in it.")
        chosen = sorted({number - 1 for number in self.options.channels})
        if unused := [channel for channel in chosen if channel not in in_use]:
            raise GrainwalkError(
                f"--channel: channel {unused[0] + 1} of {self.take.path} is silent throughout. "
                f"Choose from {', '.join(str(channel + 1) for channel in in_use)}."
            )
        return tuple(chosen) or in_use

    def _fill(
        self, audio: np.ndarray, channels: tuple[int, ...], step: float
    ) -> tuple[list[Patch], list[Outcome]]:
        rate = self.take.sample_rate
        silences = find_silences(audio, rate)
        dropouts = _within(find_dropouts(audio, rate, silences), channels)
        silences = _within(silences, channels)
        holes = combined((Hole(*span, channels) for span in self.ranges), rate)
        why_left = "digital silence outside the ranges given" if holes else "longer than --max-gap"
        holes = holes or [it for it in silences if it.stop - it.start <= self.longest_gap]
        fills = fill_holes(
            audio,
            rate,
            holes,
            avoid=[*silences, *dropouts, *(Hole(*span, channels) for span in self.avoid)],
            spare=self.tone_from.for_take(self.take),
            step=step,
            seed=self.options.seed,
        )
        patches, outcomes = [], []
        total = sum(hole.stop - hole.start for hole in holes) * self.show_progress
        with progress(self.take.path.name, total, rate) as advance:
            for fill in fills:
                samples = fill.audio if self.options.tone_only else fill.applied_to(audio)
                patches.append(Patch(fill.start, fill.hole.channels, samples))
                outcomes.append(Outcome.of(fill))
                advance(fill.hole.stop - fill.hole.start)
        if left := set(holes) - {outcome.hole for outcome in outcomes}:
            outcomes += [Outcome(hole, LEFT, "no clean room tone") for hole in left]
            warn(
                f"{len(left)} hole(s) are left as they were: {self.take.path} has no clean room "
                "tone for them. Give a wild track or the whole take with --tone-from."
            )
        outcomes += [Outcome(it, LEFT, why_left) for it in silences if not _meets(it, holes)]
        outcomes += [
            Outcome(it, DOUBTFUL, "not filled; far under the room, but not silent", math.inf)
            for it in dropouts
            if not _meets(it, holes)
        ]
        return patches, sorted(outcomes)

    def _convert(
        self,
        target: Path,
        bits: int,
        audio: np.ndarray,
        patches: list[Patch],
        markers: list[Marker],
    ) -> None:
        take = self.take
        if take.subtype in _FINER_THAN_FLOAT:
            warn(f"{take.path} is written as 32-bit float. To keep every bit, make it a WAV first.")
        if self.options.tone_only:
            audio[:] = 0
        for patch in patches:
            audio[list(patch.channels), patch.start : patch.stop] = patch.audio
        with BwfWriter(
            target,
            sample_rate=take.sample_rate,
            layout=take.layout,
            bits=bits,
            time_reference=self.clock.time_reference,
            frame_rate=self.clock.rate,
            markers=markers,
            description=f"Filled from {take.path.name}",
        ) as writer:
            writer.write(audio)


def _within(holes: Sequence[Hole], channels: tuple[int, ...]) -> list[Hole]:
    cut = (replace(it, channels=tuple(sorted(set(it.channels) & set(channels)))) for it in holes)
    return [hole for hole in cut if hole.channels]


def _meets(suspect: Hole, holes: Sequence[Hole]) -> bool:
    return any(
        hole.start < suspect.stop
        and suspect.start < hole.stop
        and set(hole.channels) & set(suspect.channels)
        for hole in holes
    )
