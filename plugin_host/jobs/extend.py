"""One run of `grainwalk extend`: a texture streamed into a Broadcast WAV."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from plugin_host.base.layout import Layout
from plugin_host.base.progress import busy, progress
from plugin_host.base.timecode import FrameRate, format_time, to_samples
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import TrackStream
from plugin_host.engine.store import TextureStore
from plugin_host.media.bwf import BwfWriter, wav_bytes
from plugin_host.media.mapped import pages_released
from plugin_host.media.output import Outputs
from plugin_host.media.packed_source import PackedSources
from plugin_host.media.textures import (
    Probe,
    TextureSpec,
    parse_place,
    parse_target,
    probe,
    target_paths,
)
from plugin_host.plan.imaging import silent_speakers
from plugin_host.plan.model import Messages
from plugin_host.plan.recordings import Into, plan_recordings
from plugin_host.session.readers import SceneTarget
from synth_core.errors import GrainwalkError, located, warn
from synth_core.parameters import DENSITY

_BLOCK_VALUES = 1 << 20
_FULL_BAND_RATE = 44_100


@dataclass(frozen=True)
class ExtendJob:
    spec: TextureSpec
    output: Path
    duration_s: Fraction
    seed: int
    start_from: Fraction | Mapping[str, str] | None
    target: Mapping[str, str]
    over_s: Fraction
    reach_db: float
    into: Into | None
    events: float | None
    part: str | None
    midi: Path | None
    loopable: bool
    start_s: Fraction
    frame_rate: FrameRate | None
    sample_rate: int | None  # None: the source's
    layout: Layout | None
    bits: int
    dither: bool
    force: bool

    def run(self) -> str:
        """Write the file, and return a line that describes it."""
        source = self._probe()
        samples = to_samples(self.duration_s, source.sample_rate)
        if not samples:
            raise GrainwalkError("--duration: that is no time at all. Give one such as 30 or 5m.")
        with Outputs(self._files_read(source), self.force) as outputs, pages_released():
            size = wav_bytes(samples, source.layout.channels, self.bits)
            temporary = outputs.claim(self.output, size)
            with busy("Analysing"):
                engine = self._engine(source, samples)
                packed = self._packed(engine)
            with self._writer(temporary, source, samples) as writer:
                self._stream(TrackStream(engine, 0), packed, writer, source, samples)
        writer.clipping.report(self.output, lambda sample: self._label(sample, source.sample_rate))
        return self._summary(source)

    def _probe(self) -> Probe:
        """In the output's format."""
        own = probe(self.spec)
        source = replace(
            own, sample_rate=self.sample_rate or own.sample_rate, layout=self.layout or own.layout
        )
        if silent := silent_speakers([own.layout], source.layout):
            warn(
                f"The recordings are {own.layout.name}, and leave {silent} silent. To fill the "
                "surrounds, give a session's scene surround_db = -3."
            )
        if self.into is None:
            return source
        with located("--into"):
            other = probe(self.into.spec)
        is_duller = not self.sample_rate and own.sample_rate < min(
            other.sample_rate, _FULL_BAND_RATE
        )
        if is_duller or (not self.layout and own.layout.channels < other.layout.channels):
            warn(
                f"The output is {_format(source)}, like the source, so --into loses some of its "
                f"{_format(other)}. To keep that, add --rate or --channels."
            )
        return replace(source, paths=source.paths + other.paths)

    def _files_read(self, source: Probe) -> list[Path]:
        return [
            *source.paths,
            *target_paths(self.target, self.spec.folder),
            *target_paths(self.start_from, self.spec.folder),
            *([self.midi] if self.midi else []),
        ]

    def _engine(self, source: Probe, samples: int) -> Engine:
        folder, messages = self.spec.folder, self._messages()
        store = TextureStore(source.decoded_bytes(source.sample_rate, source.layout))
        with located("--start-from"):
            start = None if self.start_from is None else parse_place(self.start_from, folder)
        with located("--target"):
            targets = self._targets()
        plan = plan_recordings(
            self.spec,
            store.load(self.spec, source.sample_rate, source.layout).corpus,
            source.layout,
            seed=self.seed,
            samples=samples,
            loopable=self.loopable,
            midi=messages,
            into=self.into,
            start_from=start,
            reach_db=self.reach_db,
            events=self.events,
            part=self.part,
            targets=targets,
        )
        if self.midi and not plan.tracks[0].automation.events:
            warn(
                f"{self.midi} changes nothing within this duration. "
                "`grainwalk extend --help` lists the notes and controllers that do."
            )
        return Engine(plan, store).load()

    def _targets(self) -> tuple[SceneTarget, ...]:
        if not self.target:
            return ()
        wanted = dict(self.target)
        events = DENSITY.check(wanted.pop("events")) if "events" in wanted else None
        target = parse_target(wanted, self.spec.folder) if wanted else None
        return (SceneTarget(Fraction(0), self.over_s, target, events),)

    def _messages(self) -> Messages:
        if self.midi is None:
            return ()
        from plugin_host.midi.files import read_midi

        return [timed for timed in read_midi(self.midi) if timed[0] < self.duration_s]

    def _packed(self, engine: Engine) -> PackedSources:
        """The recordings that will play often enough to be worth encoding only once."""
        walk = engine.plan.clips[0].walk
        corpus = engine.textures[0][walk.texture].corpus
        reused = not self.dither and walk.events is None and self.duration_s > 2 * corpus.duration_s
        audio = [recording.audio for recording in corpus.recordings if reused]
        return PackedSources(audio, corpus.sample_rate, self.bits)

    def _writer(self, path: Path, source: Probe, samples: int) -> BwfWriter:
        names = ", ".join(Path(text).name for text in self.spec.sources[:4])
        return BwfWriter(
            path,
            sample_rate=source.sample_rate,
            layout=source.layout,
            bits=self.bits,
            time_reference=to_samples(self.start_s, source.sample_rate),
            frame_rate=self.frame_rate,
            description=f"Extended from {names} ({self.spec.method}, seed {self.seed})",
            samples=samples,
            dither=self.dither,
        )

    def _stream(
        self,
        track: TrackStream,
        packed: PackedSources,
        writer: BwfWriter,
        source: Probe,
        samples: int,
    ) -> None:
        step = _BLOCK_VALUES // source.layout.channels
        with progress(self.output.name, samples, source.sample_rate) as advance:
            for done in range(0, samples, step):
                for piece in track.pieces(min(step, samples - done)):
                    if (encoded := packed.bytes_of(piece)) is None:
                        writer.write(piece)
                    else:
                        writer.write_encoded(encoded)
                advance(step)

    def _label(self, sample: int, sample_rate: int) -> str:
        return format_time(self.start_s + Fraction(sample, sample_rate), self.frame_rate)

    def _summary(self, source: Probe) -> str:
        depth = "32-bit float" if self.bits == 32 else f"{self.bits}-bit"
        stamp = f", at {self._label(0, source.sample_rate)}" if self.start_s else ""
        return (
            f"Wrote {self.output}: {format_time(self.duration_s, None)}, {source.layout.name}, "
            f"{source.sample_rate / 1000:g} kHz, {depth}{stamp}"
        )


def _format(source: Probe) -> str:
    return f"{source.layout.name} at {source.sample_rate / 1000:g} kHz"
