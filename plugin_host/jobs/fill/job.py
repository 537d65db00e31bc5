"""One run of `grainwalk fill`, from a file to a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from plugin_host.base.progress import progress
from plugin_host.jobs.fill.patch import Patch, sample_format, write_patched
from plugin_host.jobs.fill.ranges import TakeClock
from plugin_host.jobs.fill.report import DOUBTFUL, LEFT, Outcome, listing
from plugin_host.media.bwf import BwfWriter, Marker, wav_bytes
from plugin_host.media.header import BLOCK_SAMPLES, Header
from plugin_host.media.output import Outputs
from plugin_host.media.read import decode
from synth_core.errors import GrainwalkError, warn
from synth_core.room_tone.filling import Fill, fill_holes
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

Ranges = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class FillJob:
    take: Header
    timeline: TakeClock
    output: Path
    ranges: Ranges  # to fill; with none, the take's digital silence is
    avoid: Ranges
    labels: Path | None
    tone_only: bool
    seed: int
    force: bool

    def run(self) -> str:
        """Write the file and return the report."""
        take, stored = self.take, sample_format(self.take.path)
        bits = _WAV_BITS.get(take.subtype, 32)
        size = (
            take.path.stat().st_size
            if stored
            else wav_bytes(take.samples, take.layout.channels, bits)
        )
        with Outputs(filter(None, (take.path, self.labels)), self.force) as outputs:
            target = outputs.claim(self.output, size)
            audio = decode(take, take.sample_rate, take.layout)
            channels = channels_in_use(audio)
            if not channels:
                raise GrainwalkError(f"{take.path} is silent. Choose a take with sound in it.")
            step = stored.step if stored else (bits < 32) * 2.0 ** (1 - bits)
            patches, outcomes = self._fill(audio, channels, step)
            markers = [outcome.marker(len(channels)) for outcome in outcomes]
            if stored:
                write_patched(
                    take.path, target, stored, audio, patches, markers, on_silence=self.tone_only
                )
            else:
                self._convert(target, bits, audio, patches, markers)
        return "\n".join(
            [*listing(outcomes, self.timeline, len(channels)), self._summary(patches, outcomes)]
        )

    def _fill(
        self, audio: np.ndarray, channels: tuple[int, ...], step: float
    ) -> tuple[list[Patch], list[Outcome]]:
        rate = self.take.sample_rate
        silences = find_silences(audio, rate)
        dropouts = find_dropouts(audio, rate, silences)
        holes = combined((Hole(*span, channels) for span in self.ranges), rate) or silences
        avoid = [*silences, *dropouts, *(Hole(*span, channels) for span in self.avoid)]
        patches, outcomes = [], []
        with progress(
            self.output.name, sum(hole.stop - hole.start for hole in holes), rate
        ) as advance:
            for fill in fill_holes(audio, rate, holes, avoid=avoid, step=step, seed=self.seed):
                patches.append(self._patch(fill, audio))
                outcomes.append(Outcome.of(fill))
                advance(fill.hole.stop - fill.hole.start)
        if left := set(holes) - {outcome.hole for outcome in outcomes}:
            outcomes += [Outcome(hole, LEFT, "no clean room tone") for hole in left]
            warn(
                f"{len(left)} hole(s) are left as they were: {self.take.path} has no clean room "
                "tone for them. Use a longer piece of the take, with a pause of 0.3 s or more."
            )
        for suspects, verdict, detail in (
            (silences, LEFT, "digital silence outside the ranges given"),
            (dropouts, DOUBTFUL, "not filled; far under the room, but not silent"),
        ):
            outcomes += [Outcome(it, verdict, detail) for it in suspects if not _meets(it, holes)]
        return patches, sorted(outcomes)

    def _patch(self, fill: Fill, audio: np.ndarray) -> Patch:
        samples = fill.audio if self.tone_only else fill.applied_to(audio)
        return Patch(fill.start, fill.hole.channels, samples)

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
        if self.tone_only:
            audio[:] = 0
        for patch in patches:
            audio[list(patch.channels), patch.start : patch.stop] = patch.audio
        with BwfWriter(
            target,
            sample_rate=take.sample_rate,
            layout=take.layout,
            bits=bits,
            time_reference=self.timeline.time_reference,
            frame_rate=self.timeline.rate,
            markers=markers,
            description=f"Filled from {take.path.name}",
        ) as writer:
            for start in range(0, audio.shape[1], BLOCK_SAMPLES):
                writer.write(audio[:, start : start + BLOCK_SAMPLES])

    def _summary(self, patches: list[Patch], outcomes: list[Outcome]) -> str:
        if not outcomes:
            return (
                f"Wrote {self.output}, but {self.take.path} has no digital silence to fill. "
                "Name other holes with --hole or --labels."
            )
        verdicts = [outcome.verdict for outcome in outcomes]
        counts = (
            f", {verdicts.count(it)} {it.lower()}" for it in (DOUBTFUL, LEFT) if it in verdicts
        )
        return f"Wrote {self.output}: {len(patches)} filled{''.join(counts)}"


def _meets(suspect: Hole, holes: Sequence[Hole]) -> bool:
    return any(hole.start < suspect.stop and suspect.start < hole.stop for hole in holes)
