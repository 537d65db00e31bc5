"""From what was typed (files, folders, globs, demo names) to the recordings that it means."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from plugin_host.base import paths
from plugin_host.base.layout import LAYOUTS
from plugin_host.media.ffmpeg import FFMPEG_SUFFIXES
from plugin_host.media.header import Header
from plugin_host.media.read import read_header
from plugin_host.media.seal import is_rendered_wav
from plugin_host.media.split_mono import join_split_mono
from synth_core.corpus import SHORTEST_CORPUS_S
from synth_core.errors import GrainwalkError, suggest, warn

DEMO_PREFIX = "demo:"
_DEMO_SAMPLE_RATE = 48_000
AUDIO_SUFFIXES = FFMPEG_SUFFIXES | {
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".amb", ".aif", ".aiff", ".aifc", ".caf"),
    *(".flac", ".ogg", ".oga", ".opus", ".mp3", ".mp2", ".au"),
}


@dataclass(frozen=True)
class Sources:
    takes: tuple[Header, ...]  # a split-mono set is one
    paths: tuple[Path, ...]  # every file that was named or found, used or not
    named: frozenset[Path]  # those asked for by name, which are refused and never skipped

    def reject(self, path: Path, problem: GrainwalkError) -> None:
        """One bad file in a folder should not stop the work; one that was named must."""
        if path in self.named:
            raise problem
        warn(f"Skipped: {problem}")


def find_sources(texts: Sequence[str], folder: Path) -> Sources:
    if not texts:
        raise GrainwalkError("A texture needs at least one source: a file, a folder or demo:wind.")
    files: dict[Path, Path] = {}  # by real path, so that nothing is used twice
    named = set()
    for text in texts:
        found, by_name = expand_source(text, folder)
        _warn_of_renders(found, text)
        for path in found:
            first_spelling = files.setdefault(path if _is_demo(path) else path.resolve(), path)
            if by_name:
                named.add(first_spelling)
    if len(files) > paths.MAX_FILES:
        raise GrainwalkError(
            f"{', '.join(texts[:3])} comes to {len(files)} files. Use at most {paths.MAX_FILES}."
        )
    on_disk = tuple(path for path in files.values() if not _is_demo(path))
    sources = Sources((), on_disk, frozenset(named if len(files) > 1 else files.values()))
    headers = []
    for path in files.values():
        try:
            headers.append(_demo_header(path) if _is_demo(path) else long_enough(read_header(path)))
        except GrainwalkError as problem:
            sources.reject(path, problem)
    if not headers:
        raise nothing_usable(texts)
    return Sources(tuple(join_split_mono(headers)), sources.paths, sources.named)


def files_of(text: str, folder: Path) -> list[Path]:
    """The files on disk that one source stands for. None are opened, and there may be none."""
    try:
        return [path for path in expand_source(text, folder)[0] if not _is_demo(path)]
    except GrainwalkError:
        return []


def nothing_usable(texts: Sequence[str]) -> GrainwalkError:
    return GrainwalkError(f"No file in {', '.join(texts)} can be used. Choose other recordings.")


def expand_source(text: str, folder: Path) -> tuple[list[Path], bool]:
    """The files that `text` stands for, and whether it names one of them outright."""
    if text.lower().startswith(DEMO_PREFIX):
        return [Path(text.lower())], True
    path = paths.locate(text, folder)
    if path.is_dir():
        # Subfolders often hold renders and rejects, so they count only where there is nothing else.
        found = _audio_among(paths.descendants(path, 1)) or _audio_among(paths.descendants(path))
        if not found:
            raise GrainwalkError(f"The folder {path} holds no audio files. Choose another.")
        return found, False
    if path.exists():
        # A shell's own expansion of a pattern can hand us a Mac's ._ companions.
        return [path], not path.name.startswith("._")
    if not paths.is_pattern(text):
        raise paths.missing_file(path)
    if found := _audio_among(paths.matching(text, folder)):
        return found, False
    raise GrainwalkError(f"{path} does not exist and matches no audio file. Check the path.")


def _warn_of_renders(found: list[Path], text: str) -> None:
    """A take written beside its recordings would quietly feed the next one."""
    renders = [path for path in found if is_rendered_wav(path)] if len(found) > 1 else []
    if 0 < len(renders) < len(found):
        others = f" and {len(renders) - 1} more" if renders[1:] else ""
        warn(
            f"The recordings in '{text}' include grainwalk's own output: {renders[0].name}"
            f"{others}. Keep renders in another folder, unless that is meant."
        )


def _audio_among(entries: list[Path]) -> list[Path]:
    return [path for path in entries if path.suffix.lower() in AUDIO_SUFFIXES and path.is_file()]


def long_enough(header: Header) -> Header:
    if header.duration_s < SHORTEST_CORPUS_S:
        raise GrainwalkError(
            f"{header.path} is too short: {header.duration_s:.3g} s. "
            f"Use a recording of at least {SHORTEST_CORPUS_S:g} s."
        )
    return header


def _is_demo(path: Path) -> bool:
    return str(path).startswith(DEMO_PREFIX)


def _demo_header(path: Path) -> Header:
    from synth_core.demo_sounds import DEMO_SOUNDS

    name = str(path).removeprefix(DEMO_PREFIX)
    if name not in DEMO_SOUNDS:
        known = (f"{DEMO_PREFIX}{name}" for name in DEMO_SOUNDS)
        raise GrainwalkError(f"There is no {path}. {suggest(path, known)}")
    decode = functools.partial(_demo_blocks, name)
    # Its length is not known until it is made, and the reader lengthens its array as needed.
    return Header(path, _DEMO_SAMPLE_RATE, _DEMO_SAMPLE_RATE, "FLOAT", LAYOUTS["stereo"], decode)


def _demo_blocks(name: str) -> Iterator[np.ndarray]:
    from synth_core.demo_sounds import demo_sound

    yield demo_sound(name, _DEMO_SAMPLE_RATE)
