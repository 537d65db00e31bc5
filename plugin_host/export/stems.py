"""Some of a session's tracks, written to their stems step by step."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from plugin_host.base.layout import Layout
from plugin_host.base.scratch_memory import keep_scratch_memory
from plugin_host.engine.mixer import TrackStream
from plugin_host.engine.reel import Reel
from plugin_host.media.bwf import Marker
from plugin_host.media.channel_files import ChannelWriter
from plugin_host.media.pcm import Clipping
from plugin_host.plan.clips import Clip
from synth_core.arrays import Audio

STEM_MARK, MIX_MARK = "Stem: ", "Mix: "  # how their descriptions begin
_STEP_VALUES = 1 << 18

Stem = Sequence[Path]  # one file, or a split-mono set


def steps(reel: Reel) -> list[int]:
    """How many samples each step of a render takes."""
    step = _STEP_VALUES // reel.mix_layout.channels
    return [min(step, reel.samples - start) for start in range(0, reel.samples, step)]


class StemGroup:
    """`paths` is by track. The files are finished when `files` closes without an error."""

    def __init__(
        self, reel: Reel, paths: Mapping[int, Stem], dither: bool, files: ExitStack
    ) -> None:
        keep_scratch_memory()
        self._tracks = {track: TrackStream(reel, track) for track in paths}
        self._writers = {}
        for track, stem in paths.items():
            title = f"{STEM_MARK}{reel.session.tracks[track].name}, {reel.session.name}"
            layout, clips = reel.layouts[track], reel.clips[track]
            self._writers[track] = _writer(reel, stem, layout, clips, title, dither, files, track)

    def step(self, samples: int) -> dict[int, Audio]:
        """Write the next samples, and return them for the mix."""
        blocks = {}
        for track, stream in self._tracks.items():
            blocks[track] = stream.read(samples)
            self._writers[track].write(blocks[track])
        return blocks

    def clipping(self) -> dict[int, list[Clipping]]:
        return {track: writer.clippings for track, writer in self._writers.items()}


def mix_writer(reel: Reel, mix: Stem, dither: bool, files: ExitStack) -> ChannelWriter:
    title = f"{MIX_MARK}{reel.session.name}"
    return _writer(reel, mix, reel.mix_layout, reel.all_clips, title, dither, files)


def _writer(
    reel: Reel,
    stem: Stem,
    layout: Layout,
    clips: Sequence[Clip],
    description: str,
    dither: bool,
    files: ExitStack,
    track: int = 0,
) -> ChannelWriter:
    # Scenes of one name and place on several tracks are one marker in the mix.
    markers = (Marker(clip.scene.name, clip.start, clip.end - clip.start) for clip in clips)
    return ChannelWriter(
        stem,
        layout,
        files,
        track,
        sample_rate=reel.session.sample_rate,
        bits=reel.session.bits,
        time_reference=reel.session.time_reference,
        frame_rate=reel.session.frame_rate,
        markers=list(dict.fromkeys(markers)),
        description=description,
        samples=reel.samples,
        dither=dither,
    )
