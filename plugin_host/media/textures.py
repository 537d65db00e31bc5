"""From the names of recordings to a texture that is ready to play."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from plugin_host.base import paths
from plugin_host.base.layout import Layout
from plugin_host.media.fingerprints import remember
from plugin_host.media.header import Header, check_size
from plugin_host.media.read import decode
from plugin_host.media.repair import remove_dc_offset
from plugin_host.media.sources import DEMO_PREFIX, Sources, files_of, find_sources, nothing_usable
from synth_core.errors import GrainwalkError, suggest, warn
from synth_core.methods.catalog import DEFAULT_METHOD

if TYPE_CHECKING:
    from synth_core.corpus import Corpus, Recording
    from synth_core.steering import Place, Target
    from synth_core.texture import Texture

_RESAMPLING_RIPPLE = 1e-5


@dataclass(frozen=True)
class Avoid:
    """Seconds of `source` that must not be heard; without one, of the recordings end to end."""

    start_s: float
    stop_s: float
    source: str | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.start_s < self.stop_s:
            raise GrainwalkError(
                f"The range to avoid, {self.start_s:g} to {self.stop_s:g} s, must start at 0 or "
                "later and end after it starts."
            )


@dataclass(frozen=True)
class TextureSpec:
    sources: tuple[str, ...]  # files, folders, globs or "demo:wind", relative to `folder`
    folder: Path = Path()
    avoid: tuple[Avoid, ...] = ()
    method: str = DEFAULT_METHOD
    settings: Mapping[str, object] = field(default_factory=dict, hash=False)
    tone_only: bool = False
    recording: int | None = None  # only this one of those that can be used


@dataclass(frozen=True)
class Probe:
    paths: tuple[Path, ...]
    sample_rate: int  # the highest among the recordings
    layout: Layout  # the widest
    duration_s: float

    def decoded_bytes(self, sample_rate: int, layout: Layout) -> int:
        return round(4 * self.duration_s * sample_rate * layout.channels)


def probe(spec: TextureSpec) -> Probe:
    """Check a texture's files and find its format, from their headers alone."""
    sources = find_sources(spec.sources, spec.folder)
    duration_s = sum(take.duration_s for take in sources.takes)
    return Probe(sources.paths, *_format(spec, sources, None, None), duration_s)


def is_missing(spec: TextureSpec) -> bool:
    on_disk = (text for text in spec.sources if not text.casefold().startswith(DEMO_PREFIX))
    return not all(files_of(text, spec.folder) for text in on_disk)


def load_texture(
    spec: TextureSpec, sample_rate: int | None = None, layout: Layout | None = None
) -> "Texture":
    """Read, convert and analyse the recordings. The format is by default that of `probe`."""
    from synth_core.texture import Texture

    return Texture(load_corpus(spec, sample_rate, layout), spec.method, spec.settings)


def _decoded(header: Header, sample_rate: int, layout: Layout) -> np.ndarray:
    return audible(header, sample_rate, decode(header, sample_rate, layout))


def load_corpus(
    spec: TextureSpec,
    sample_rate: int | None = None,
    layout: Layout | None = None,
    audio_of: Callable[[Header, int, Layout], np.ndarray] = _decoded,
) -> "Corpus":
    from synth_core.corpus import Corpus

    sources = find_sources(spec.sources, spec.folder)
    sample_rate, layout = _format(spec, sources, sample_rate, layout)
    for text in spec.sources:  # so that they can be found again if they move
        if files := files_of(text, spec.folder):
            remember(paths.locate(text, spec.folder), files)
    takes: dict[Path, np.ndarray] = {}
    for header in sources.takes:
        try:
            takes[header.path] = audio_of(header, sample_rate, layout)
        except GrainwalkError as problem:
            sources.reject(header.path, problem)
    if not takes:
        raise nothing_usable(spec.sources)
    durations_s = {path: audio.shape[1] / sample_rate for path, audio in takes.items()}
    avoided = _avoided(spec, durations_s, [take for take in sources.takes if take.path in takes])
    recordings = [
        _recording(str(path), takes.pop(path), avoided[path], sample_rate, spec.tone_only)
        for path in durations_s
    ]
    return Corpus(recordings, sample_rate)


def _format(
    spec: TextureSpec, sources: Sources, sample_rate: int | None, layout: Layout | None
) -> tuple[int, Layout]:
    sample_rate = sample_rate or max(take.sample_rate for take in sources.takes)
    layout = layout or max((take.layout for take in sources.takes), key=lambda it: it.channels)
    duration_s = sum(take.duration_s for take in sources.takes)
    check_size(" with ".join(spec.sources[:3]), duration_s, sample_rate, layout.channels)
    return sample_rate, layout


def audible(header: Header, sample_rate: int, audio: np.ndarray) -> np.ndarray:
    """Refuses silence, and takes out a DC offset in place."""
    edge = min(sample_rate // 20, audio.shape[1] // 4)  # where a resampled constant rings
    inner = audio[:, edge : audio.shape[1] - edge]
    if all(np.ptp(channel) <= _RESAMPLING_RIPPLE * abs(channel[0]) for channel in inner):
        raise GrainwalkError(f"{header.path} is silent. Choose a recording with sound in it.")
    remove_dc_offset(audio, sample_rate, str(header.path))
    return audio


def _recording(
    name: str, audio: np.ndarray, avoid: Sequence[tuple[float, float]], rate: int, tone_only: bool
) -> "Recording":
    from plugin_host.media.cache import cached_analysis
    from synth_core.corpus import Recording

    if tone_only:
        from synth_core.room_tone.bed import tone_recording

        tone = tone_recording(Recording(name, audio, avoid), rate)
        name, audio, avoid = tone.name, tone.audio, tone.avoid
    return Recording(name, audio, avoid, cached_analysis(audio, rate))


def _avoided(
    spec: TextureSpec, durations_s: dict[Path, float], takes: list[Header]
) -> dict[Path, list[tuple[float, float]]]:
    """Each recording's ranges to avoid, in its own seconds."""
    ranges: dict[Path, list[tuple[float, float]]] = {path: [] for path in durations_s}
    for avoid in spec.avoid:
        counted = [_named(avoid.source, spec.folder, takes)] if avoid.source else ranges
        offset_s = 0.0
        for path in counted:
            start_s = max(avoid.start_s - offset_s, 0.0)
            stop_s = min(avoid.stop_s - offset_s, durations_s[path])
            if start_s < stop_s:
                ranges[path].append((start_s, stop_s))
            offset_s += durations_s[path]
        if avoid.start_s >= offset_s:
            warn(
                f"The range to avoid at {avoid.start_s:g} s has no effect: "
                f"{avoid.source or 'the source'} ends at {offset_s:.1f} s."
            )
    return ranges


def _named(name: str, folder: Path, takes: list[Header]) -> Path:
    """The recording with a file of this path or, failing that, of this name."""
    take_of = {file: take.path for take in takes for file in (take.path, *take.other_files)}
    meant = paths.locate(name, folder).resolve()
    found = [file for file in take_of if file.resolve() == meant] or [
        file for file in take_of if paths.same_name(file.name, name)
    ]
    if len(found) > 1:
        raise GrainwalkError(f"'{name}' could be {found[0]} or {found[1]}. Add its folder.")
    if not found:
        hint = suggest(name, (file.name for file in take_of))
        raise GrainwalkError(f"A range to avoid names '{name}', which is not a source. {hint}")
    return take_of[found[0]]


def parse_target(mapping: Mapping[str, Any], folder: Path) -> "Target":
    """Descriptors' values or ranks. `like` names a recording, and gives all that are not stated."""
    from synth_core.steering import Target

    if not isinstance(mapping, Mapping) or not mapping:
        raise GrainwalkError(f'{mapping!r} is no target. Write one such as loudness = "90%".')
    stated = {name: value for name, value in mapping.items() if name != "like"}
    if "like" not in mapping:
        return Target(stated)
    alike = Target.like(load_corpus(_like(mapping["like"], folder)))
    return alike | Target(stated) if stated else alike


def target_paths(value: object, folder: Path) -> tuple[Path, ...]:
    """The files that a target or a place reads, which no output may replace."""
    if isinstance(value, Mapping) and "like" in value:
        return probe(_like(value["like"], folder)).paths
    return ()


def _like(source: object, folder: Path) -> TextureSpec:
    if not isinstance(source, str | Path):
        raise GrainwalkError(f'like is {source!r}; make it a recording, such as "storm.wav".')
    return TextureSpec((str(source),), folder)


def parse_place(value: object, folder: Path) -> "Place":
    """A time in the recordings (12.5, "1:30") or a target."""
    from plugin_host.base.timecode import parse_time
    from synth_core.steering import Target

    if isinstance(value, Target):
        return value
    if isinstance(value, Mapping):
        return parse_target(value, folder)
    return float(parse_time(value, None))
