"""Some of a session's tracks, written to their stems step by step."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from plugin_host.base.layout import Layout
from plugin_host.base.scratch_memory import keep_scratch_memory
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import TrackStream
from plugin_host.media.bwf import Marker
from plugin_host.media.channel_files import ChannelWriter
from plugin_host.media.pcm import Clipping
from plugin_host.plan.clips import Clip
from plugin_host.plan.model import Plan, markers_of
from synth_core.arrays import Audio

STEM_MARK, MIX_MARK, EXCERPT_MARK = "Stem: ", "Mix: ", "Excerpt: "  # their descriptions begin so
_STEP_VALUES = 1 << 18

Stem = Sequence[Path]  # one file, or a split-mono set


def steps(plan: Plan) -> list[int]:
    """How many samples each step of a render takes."""
    step = _STEP_VALUES // plan.mix_layout.channels
    span = plan.rendered.span
    return [min(step, span.stop - start) for start in span[::step]]


class StemGroup:
    """`paths` is by track. The files are finished when `files` closes without an error."""

    def __init__(
        self, engine: Engine, paths: Mapping[int, Stem], dither: bool, files: ExitStack
    ) -> None:
        keep_scratch_memory()
        plan = engine.plan
        self._tracks = {track: TrackStream(engine, track) for track in paths}
        for stream in self._tracks.values():
            stream.seek(plan.rendered.span.start)
        self._writers = {}
        for track, stem in paths.items():
            title = f"{STEM_MARK}{plan.tracks[track].name}, {plan.session.name}"
            layout, clips = plan.tracks[track].layout, plan.tracks[track].clips
            self._writers[track] = _writer(plan, stem, layout, clips, title, dither, files, track)

    def step(self, samples: int) -> dict[int, Audio]:
        """Write the next samples, and return them for the mix."""
        blocks = {}
        for track, stream in self._tracks.items():
            blocks[track] = stream.read(samples)
            self._writers[track].write(blocks[track])
        return blocks

    def clipping(self) -> dict[int, list[Clipping]]:
        return {track: writer.clippings for track, writer in self._writers.items()}


def mix_writer(plan: Plan, mix: Stem, dither: bool, files: ExitStack) -> ChannelWriter:
    title = f"{EXCERPT_MARK if plan.excerpt else MIX_MARK}{plan.session.name}"
    return _writer(plan, mix, plan.mix_layout, plan.clips, title, dither, files)


def _writer(
    plan: Plan,
    stem: Stem,
    layout: Layout,
    clips: Sequence[Clip],
    description: str,
    dither: bool,
    files: ExitStack,
    track: int = 0,
) -> ChannelWriter:
    span = plan.rendered.span
    markers = [
        Marker(it.name, first - span.start, stop - first)
        for it in markers_of(clips)
        if (first := max(it.sample, span.start)) < (stop := min(it.sample + it.length, span.stop))
    ]
    return ChannelWriter(
        stem,
        layout,
        files,
        track,
        sample_rate=plan.session.sample_rate,
        bits=plan.session.bits,
        time_reference=plan.session.time_reference + span.start,
        frame_rate=plan.session.frame_rate,
        markers=markers,
        description=description,
        samples=len(span),
        dither=dither,
        dither_from=span.start,
    )
