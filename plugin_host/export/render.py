"""A session into stems and a mix on disk."""

import os
from collections import ChainMap
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Protocol

from plugin_host.base.file_names import safe_names
from plugin_host.base.layout import Layout
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import Mixer
from plugin_host.engine.run import check_mapped_effects
from plugin_host.engine.store import TextureStore
from plugin_host.export.daw.project import HandOff
from plugin_host.export.stale import is_whole_mix, set_aside_stale_stems
from plugin_host.export.stems import Stem, StemGroup, mix_writer, steps
from plugin_host.export.workers import Worker, share_out, started_workers
from plugin_host.media.channel_files import claim_wavs, wav_names
from plugin_host.media.mapped import pages_released
from plugin_host.media.output import Outputs
from plugin_host.media.pcm import Clipping
from plugin_host.plan.model import Plan
from plugin_host.plan.sessions import plan_session
from plugin_host.session.load import load_session
from synth_core.errors import GrainwalkError, warn

Progress = Callable[[int], object]  # told each number of samples done, of `plan.samples`


class Extra(Protocol):
    """A further output, which appears together with the stems or not at all."""

    def claim(self, engine: Engine, outputs: Outputs) -> None:
        """Called before any work."""

    def write(self, engine: Engine, stems: Sequence[Stem]) -> None:
        """Called last. `stems` are the finished tracks and then the mix, under temporary names."""


def render_session(
    path: str | os.PathLike[str],
    out_dir: str | os.PathLike[str],
    *,
    midi: str | os.PathLike[str] | None = None,
    daw: str | Sequence[str] = (),
    editable: bool = False,
    handles: float | str | None = None,
    split_mono: bool = False,
    force: bool = False,
) -> list[Path]:
    """Render a session file to `out_dir`/stems/<track>.wav and `out_dir`/mix.wav.

    `midi` replaces the session's MIDI file. `force` replaces files that grainwalk did not write,
    or that were edited since. `daw` names the projects to write, each in `out_dir`/<name>/: reaper,
    ardour, aaf, dawproject or otio. Their clips are scenes with `handles` seconds to spare (2 by
    default) or, if `editable`, stretches of the recordings. `split_mono` writes a file a channel.

    Returns the stems in the order of the tracks, then the mix, and then the projects.
    """
    plan, out_dir = plan_session(load_session(path), midi), Path(out_dir)
    projects = HandOff.checked(plan, daw, editable, handles, split_mono).projects(plan, out_dir)
    paths = render_plan(
        engine_for(plan), out_dir, force=force, split_mono=split_mono, extras=projects
    )
    return [*paths, *(project.path for project in projects)]


def engine_for(plan: Plan) -> Engine:
    return Engine(plan, TextureStore(plan.library_bytes))


def stem_files(plan: Plan, out_dir: Path, split_mono: bool) -> list[tuple[Stem, Layout]]:
    """Each track's files, and then the mix's. A split mix does not replace mix.wav."""
    names = safe_names(track.name for track in plan.tracks)
    stems = [
        ([out_dir / "stems" / file for file in wav_names(name, layout, split_mono)], layout)
        for name, layout in zip(names, plan.layouts, strict=True)
    ]
    mixes = dict.fromkeys(
        tuple(wav_names("mix", plan.mix_layout, split)) for split in (split_mono, False)
    )
    stems = [stems[track] for track in plan.rendered.tracks]
    return [*stems, *(([out_dir / file for file in mix], plan.mix_layout) for mix in mixes)]


def render_plan(
    engine: Engine,
    out_dir: Path,
    *,
    force: bool = False,
    dither: bool = False,
    split_mono: bool = False,
    progress: Progress = lambda samples: None,
    announce: Callable[[str], object] = warn,
    extras: Sequence[Extra] = (),
) -> list[Path]:
    """As `render_session`. An error raised by `progress` cancels the render and loses nothing."""
    if out_dir.suffix.lower() == ".wav" or out_dir.is_file():
        raise GrainwalkError(
            f"A session renders into a folder, so {out_dir} will not do; name one."
        )
    plan = engine.plan
    session, sources = plan.session, plan.source_paths
    span = plan.rendered.span
    if plan.excerpt and not force and is_whole_mix(out_dir / "mix.wav"):
        raise GrainwalkError(
            f"{out_dir} holds a whole render, which this excerpt would replace. Choose another -o."
        )
    planned = stem_files(plan, out_dir, split_mono)
    paths = [path for stem, _ in planned for path in stem]
    with Outputs(sources, force) as outputs, pages_released():
        temporaries = [
            claim_wavs(outputs, stem, len(span), layout, session.bits) for stem, layout in planned
        ]
        for extra in extras:
            extra.claim(engine, outputs)
        engine.load(announce)
        check_mapped_effects(engine)
        clippings = _write(engine, temporaries, dither, progress)
        for extra in extras:
            extra.write(engine, [*temporaries[: len(plan.rendered.tracks)], temporaries[-1]])
    for path, clipping in zip(paths, clippings, strict=True):
        clipping.report(path, lambda sample: session.label(span.start + sample))
    set_aside_stale_stems(out_dir / "stems", current=paths, sources=sources)
    return paths


def _write(
    engine: Engine, paths: Sequence[Stem], dither: bool, progress: Progress
) -> list[Clipping]:
    """Every group of tracks writes its own stems, in step, and this process mixes them."""
    plan = engine.plan
    mixer, tracks = Mixer.of(plan), plan.rendered.tracks
    stems = dict(zip(tracks, paths, strict=False))
    own, *others = ({track: stems[track] for track in group} for group in share_out(plan))
    with ExitStack() as files:
        try:
            workers = files.enter_context(started_workers(engine, others, dither))
        except OSError as error:
            warn(f"Rendering on one core, as no worker could be started: {error.strerror}.")
            own, workers = stems, []
        groups: list[StemGroup | Worker] = [StemGroup(engine, own, dither, files), *workers]
        mixes = [mix_writer(plan, mix, dither, files) for mix in paths[len(tracks) :]]
        for samples in steps(plan):
            blocks = ChainMap(*(group.step(samples) for group in groups))
            mixed = mixer.mix([blocks[track] for track in tracks])
            for mix in mixes:
                mix.write(mixed)
            progress(samples)
        clipping = ChainMap(*(group.clipping() for group in groups))
    return list(chain(*(clipping[track] for track in tracks), *(mix.clippings for mix in mixes)))
