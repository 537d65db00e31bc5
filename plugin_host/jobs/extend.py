"""One run of `grainwalk extend`: a texture streamed into a Broadcast WAV."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from plugin_host.base.progress import busy, progress
from plugin_host.base.timecode import FrameRate, format_time, to_samples
from plugin_host.media.bwf import BwfWriter, wav_bytes
from plugin_host.media.output import Outputs
from plugin_host.media.packed_source import PackedSources
from plugin_host.media.textures import (
    Probe,
    TextureSpec,
    load_corpus,
    load_texture,
    parse_place,
    parse_target,
    probe,
    target_paths,
)
from plugin_host.plan.clips import DECLICK_S
from synth_core.errors import GrainwalkError, located
from synth_core.steering import Place, Target
from synth_core.voice import Voice

_BLOCK_VALUES = 1 << 20

Reader = Callable[[int], Iterable[np.ndarray]]  # the next samples, in pieces


@dataclass(frozen=True)
class ExtendJob:
    spec: TextureSpec
    output: Path
    duration_s: Fraction
    seed: int
    start_from: Fraction | Mapping[str, str] | None
    target: Mapping[str, str]
    over_s: Fraction
    midi: Path | None
    loopable: bool
    start_s: Fraction
    frame_rate: FrameRate | None
    bits: int
    dither: bool
    force: bool

    def run(self) -> str:
        """Write the file, and return a line that describes it."""
        source = probe(self.spec)
        samples = to_samples(self.duration_s, source.sample_rate)
        if not samples:
            raise GrainwalkError("--duration: that is no time at all. Give one such as 30 or 5m.")
        with Outputs(self._files_read(source), self.force) as outputs:
            size = wav_bytes(samples, source.layout.channels, self.bits)
            temporary = outputs.claim(self.output, size)
            recordings: list[np.ndarray] = []
            with busy("Analysing"):
                if self.midi:
                    read = self._steered(self.midi, source)
                else:
                    read, recordings = self._plain(samples)
                packed = PackedSources(recordings, source.sample_rate, self.bits)
            with self._writer(temporary, source, samples) as writer:
                self._stream(read, packed, writer, source, samples)
        writer.clipping.report(self.output, lambda sample: self._label(sample, source.sample_rate))
        return self._summary(source)

    def _files_read(self, source: Probe) -> list[Path]:
        return [
            *source.paths,
            *target_paths(self.target, self.spec.folder),
            *target_paths(self.start_from, self.spec.folder),
            *([self.midi] if self.midi else []),
        ]

    def _steering(self) -> tuple[Place | None, Target | None]:
        folder = self.spec.folder
        with located("--start-from"):
            start = None if self.start_from is None else parse_place(self.start_from, folder)
        with located("--target"):
            return start, parse_target(self.target, folder) if self.target else None

    def _plain(self, samples: int) -> tuple[Reader, list[np.ndarray]]:
        """The voice, and the recordings that it will play often enough to encode only once."""
        start, target = self._steering()
        loop_frames = samples if self.loopable else None
        texture = load_texture(self.spec)
        voice = Voice(texture, seed=self.seed, start_from=start, loop_frames=loop_frames)
        if target:
            voice.drift(target, float(self.over_s))
        reused = not self.dither and self.duration_s > 2 * texture.corpus.duration_s
        return voice.pieces, [recording.audio for recording in texture.corpus.recordings if reused]

    def _steered(self, midi: Path, source: Probe) -> Reader:
        from plugin_host.base.actions import Drift
        from plugin_host.engine.texture_chain import TextureChain
        from plugin_host.jobs.extend_midi import Performance

        performance = Performance(midi, self.duration_s)
        start, target = self._steering()
        textures, actions = performance.arrange(load_corpus(self.spec), self.spec)
        chain = TextureChain(textures, seed=self.seed, start_from=start)
        stream = chain.stream(source.sample_rate, source.layout)
        if target:
            drift = Drift(target, float(self.over_s))
            stream.check(drift)
            stream.schedule(0, drift)
        for sample, action in actions:
            stream.schedule(sample, action)
        return lambda samples: [stream.read(samples)]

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
        self, read: Reader, packed: PackedSources, writer: BwfWriter, source: Probe, samples: int
    ) -> None:
        edge = 0 if self.loopable else min(round(DECLICK_S * source.sample_rate), samples // 2)
        rising = np.sin(np.linspace(0, np.pi / 2, edge, endpoint=False, dtype=np.float32)) ** 2
        step = _BLOCK_VALUES // source.layout.channels

        def write_edge(gains: np.ndarray) -> None:
            if edge:
                writer.write(np.concatenate(list(read(edge)), axis=1) * gains)

        with progress(self.output.name, samples, source.sample_rate) as advance:
            write_edge(rising)
            for done in range(edge, samples - edge, step):
                for piece in read(min(step, samples - edge - done)):
                    if (encoded := packed.bytes_of(piece)) is None:
                        writer.write(piece)
                    else:
                        writer.write_encoded(encoded)
                advance(step)
            write_edge(rising[::-1])

    def _label(self, sample: int, sample_rate: int) -> str:
        return format_time(self.start_s + Fraction(sample, sample_rate), self.frame_rate)

    def _summary(self, source: Probe) -> str:
        depth = "32-bit float" if self.bits == 32 else f"{self.bits}-bit"
        stamp = f", at {self._label(0, source.sample_rate)}" if self.start_s else ""
        return (
            f"Wrote {self.output}: {format_time(self.duration_s, None)}, {source.layout.name}, "
            f"{source.sample_rate / 1000:g} kHz, {depth}{stamp}"
        )
