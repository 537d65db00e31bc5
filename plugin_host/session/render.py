"""A session into stems and a mix on disk."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol

from plugin_host.file_names import safe_names
from plugin_host.media.bwf import BwfWriter, Marker, wav_bytes
from plugin_host.media.layout import Layout
from plugin_host.media.output import Outputs
from plugin_host.session.clips import Clip
from plugin_host.session.load import load_session
from plugin_host.session.reel import Reel, thread_pool
from plugin_host.session.scene_stream import check_mapped_effects
from plugin_host.session.stale import STEM_MARK, set_aside_stale_stems
from plugin_host.session.stream import Mixer, TrackStream
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError, warn

_BLOCK_SAMPLES = 1 << 18

Progress = Callable[[int], object]  # told each number of frames done, of `reel.frames`


class Extra(Protocol):
    """A further output, which appears together with the stems or not at all."""

    def claim(self, reel: Reel, outputs: Outputs) -> None:
        """Called before any work."""

    def write(self, reel: Reel, stems: Sequence[Path]) -> None:
        """Called last. `stems` are the finished tracks and then the mix, under temporary names."""


def render_session(
    path: str | os.PathLike[str],
    out_dir: str | os.PathLike[str],
    *,
    midi: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> list[Path]:
    """Render a session file to `out_dir`/stems/<track>.wav and `out_dir`/mix.wav.

    `midi` replaces the session's MIDI file. `force` replaces files that grainwalk did not write,
    or that were edited since. Returns the stems in the order of the tracks, and then the mix.
    """
    return render_reel(Reel(load_session(path), midi=midi), Path(out_dir), force=force)


def render_reel(
    reel: Reel,
    out_dir: Path,
    *,
    force: bool = False,
    dither: bool = False,
    progress: Progress = lambda frames: None,
    announce: Callable[[str], object] = warn,
    extras: Sequence[Extra] = (),
) -> list[Path]:
    """As `render_session`. An error raised by `progress` cancels the render and loses nothing."""
    if out_dir.suffix.lower() == ".wav" or out_dir.is_file():
        raise GrainwalkError(
            f"A session renders into a folder, so {out_dir} will not do; name one."
        )
    session, sources = reel.session, reel.source_paths
    names = safe_names(track.name for track in session.tracks)
    paths = [*(out_dir / "stems" / f"{name}.wav" for name in names), out_dir / "mix.wav"]
    with Outputs(sources, force) as outputs:
        temporaries = [
            outputs.claim(path, wav_bytes(reel.frames, layout.channels, session.bits))
            for path, layout in zip(paths, (*reel.layouts, reel.mix_layout), strict=True)
        ]
        for extra in extras:
            extra.claim(reel, outputs)
        reel.load(announce)
        check_mapped_effects(reel)
        with ExitStack() as files:
            writers = _open_writers(reel, temporaries, dither, files)
            _stream(reel, writers, progress)
        for extra in extras:
            extra.write(reel, temporaries)
    for path, writer in zip(paths, writers, strict=True):
        writer.clipping.report(path, session.label)
    set_aside_stale_stems(out_dir / "stems", current=paths, sources=sources)
    return paths


def _open_writers(
    reel: Reel, paths: Sequence[Path], dither: bool, files: ExitStack
) -> list[BwfWriter]:
    session = reel.session

    def writer(path: Path, layout: Layout, clips: Sequence[Clip], description: str) -> BwfWriter:
        # Scenes of one name and place on several tracks are one marker in the mix.
        markers = (Marker(clip.scene.name, clip.start, clip.end - clip.start) for clip in clips)
        opened = BwfWriter(
            path,
            sample_rate=session.sample_rate,
            layout=layout,
            bits=session.bits,
            time_reference=session.time_reference,
            frame_rate=session.frame_rate,
            markers=list(dict.fromkeys(markers)),
            description=description,
            frames=reel.frames,
            dither=dither,
        )
        return files.enter_context(opened)

    titles = [f"{STEM_MARK}{track.name}, {session.name}" for track in session.tracks]
    stems = map(writer, paths[:-1], reel.layouts, reel.clips, titles)
    return [*stems, writer(paths[-1], reel.mix_layout, reel.all_clips, f"Mix: {session.name}")]


def _stream(reel: Reel, writers: Sequence[BwfWriter], progress: Progress) -> None:
    """Tracks render and encode a block ahead on the pool, while this thread mixes.

    Threads will do, since numpy, pedalboard and the disk all release the interpreter. They share
    the textures, and cannot outlive the process.
    """
    tracks = [TrackStream(reel, track) for track in range(len(reel.clips))]
    for track in tracks:
        track.build_ahead(only_with_plugins=True)  # many plugins load only on the main thread
    mixer, step = Mixer(reel.layouts, reel.mix_layout), _BLOCK_SAMPLES // reel.mix_layout.channels

    def next_block(index: int) -> Audio:
        block = tracks[index].read(min(step, reel.frames - tracks[index].frame))
        writers[index].write(block)
        return block

    with thread_pool() as pool:
        jobs = [pool.submit(next_block, index) for index in range(len(tracks))]
        for start in range(0, reel.frames, step):
            blocks = []
            for index, job in enumerate(jobs):
                blocks.append(job.result())
                if start + step < reel.frames:
                    jobs[index] = pool.submit(next_block, index)
            writers[-1].write(mixer.mix(blocks))
            progress(blocks[0].shape[1])
