"""Some of a session's tracks, written to their stems step by step."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from plugin_host.media.bwf import BwfWriter, Marker
from plugin_host.media.layout import Layout
from plugin_host.media.pcm import Clipping
from plugin_host.session.clips import Clip
from plugin_host.session.reel import Reel
from plugin_host.session.stream import TrackStream
from synth_core.arrays import Audio

STEM_MARK = "Stem: "  # how a stem's description begins
_STEP_SAMPLES = 1 << 18


def steps(reel: Reel) -> list[int]:
    """How many frames each step of a render takes."""
    step = _STEP_SAMPLES // reel.mix_layout.channels
    return [min(step, reel.frames - start) for start in range(0, reel.frames, step)]


class StemGroup:
    """`paths` is by track. The files are finished when `files` closes without an error."""

    def __init__(
        self, reel: Reel, paths: Mapping[int, Path], dither: bool, files: ExitStack
    ) -> None:
        self._tracks = {track: TrackStream(reel, track) for track in paths}
        self._writers = {}
        for track, path in paths.items():
            title = f"{STEM_MARK}{reel.session.tracks[track].name}, {reel.session.name}"
            writer = _writer(reel, path, reel.layouts[track], reel.clips[track], title, dither)
            self._writers[track] = files.enter_context(writer)

    def step(self, frames: int) -> dict[int, Audio]:
        """Write the next frames, and return them for the mix."""
        blocks = {}
        for track, stream in self._tracks.items():
            blocks[track] = stream.read(frames)
            self._writers[track].write(blocks[track])
        return blocks

    def clipping(self) -> dict[int, Clipping]:
        return {track: writer.clipping for track, writer in self._writers.items()}


def mix_writer(reel: Reel, path: Path, dither: bool) -> BwfWriter:
    return _writer(reel, path, reel.mix_layout, reel.all_clips, f"Mix: {reel.session.name}", dither)


def _writer(
    reel: Reel, path: Path, layout: Layout, clips: Sequence[Clip], description: str, dither: bool
) -> BwfWriter:
    # Scenes of one name and place on several tracks are one marker in the mix.
    markers = (Marker(clip.scene.name, clip.start, clip.end - clip.start) for clip in clips)
    return BwfWriter(
        path,
        sample_rate=reel.session.sample_rate,
        layout=layout,
        bits=reel.session.bits,
        time_reference=reel.session.time_reference,
        frame_rate=reel.session.frame_rate,
        markers=list(dict.fromkeys(markers)),
        description=description,
        frames=reel.frames,
        dither=dither,
    )
