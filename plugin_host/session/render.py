"""A session into stems and a mix on disk."""

import os
from collections import ChainMap
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol

from plugin_host.file_names import safe_names
from plugin_host.media.bwf import wav_bytes
from plugin_host.media.output import Outputs
from plugin_host.media.pcm import Clipping
from plugin_host.session.load import load_session
from plugin_host.session.reel import Reel
from plugin_host.session.scene_stream import check_mapped_effects
from plugin_host.session.stale import set_aside_stale_stems
from plugin_host.session.stems import StemGroup, mix_writer, steps
from plugin_host.session.stream import Mixer
from plugin_host.session.workers import Worker, share_out, started_workers
from synth_core.errors import GrainwalkError, warn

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
        clippings = _write(reel, temporaries, dither, progress)
        for extra in extras:
            extra.write(reel, temporaries)
    for path, clipping in zip(paths, clippings, strict=True):
        clipping.report(path, session.label)
    set_aside_stale_stems(out_dir / "stems", current=paths, sources=sources)
    return paths


def _write(reel: Reel, paths: Sequence[Path], dither: bool, progress: Progress) -> list[Clipping]:
    """Every group of tracks writes its own stems, in step, and this process mixes them."""
    own, *others = ({track: paths[track] for track in group} for group in share_out(reel))
    mixer, tracks = Mixer(reel.layouts, reel.mix_layout), range(len(reel.clips))
    with ExitStack() as files:
        try:
            workers = files.enter_context(started_workers(reel, others, dither))
        except OSError as error:
            warn(f"Rendering on one core, as no worker could be started: {error.strerror}.")
            own, workers = {track: paths[track] for track in tracks}, []
        groups: list[StemGroup | Worker] = [StemGroup(reel, own, dither, files), *workers]
        mix = files.enter_context(mix_writer(reel, paths[-1], dither))
        for frames in steps(reel):
            blocks = ChainMap(*(group.step(frames) for group in groups))
            mix.write(mixer.mix([blocks[track] for track in tracks]))
            progress(frames)
        clipping = ChainMap(*(group.clipping() for group in groups))
    return [*(clipping[track] for track in tracks), mix.clipping]
