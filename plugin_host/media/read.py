"""Audio files into arrays. Conversion happens block by block, so only the result is held."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from plugin_host.base.layout import FUMA, Layout, from_mask, is_begun_by
from plugin_host.base.paths import missing_file
from plugin_host.media import ffmpeg
from plugin_host.media.header import Header, check_size
from plugin_host.media.ixml import RecorderNotes, described_names, parse_ixml
from plugin_host.media.mixing import mix_matrix
from plugin_host.media.repair import without_bad_samples
from plugin_host.media.riff import (
    B_FORMAT_GUID_TAIL,
    EXTENSIBLE_FORMAT,
    has_padded_samples,
    list_chunks,
    read_chunk,
)
from plugin_host.media.sndfile import sndfile_header
from plugin_host.media.unfinished import unfinished_header
from synth_core.errors import GrainwalkError, warn

_DESCRIPTION, _TIME_REFERENCE = slice(256), slice(338, 346)  # of the bext chunk


@dataclass(frozen=True)
class AudioFile:
    audio: np.ndarray  # float32 (channels, samples)
    sample_rate: int
    path: Path
    subtype: str
    layout: Layout


def read_audio(path: str | os.PathLike[str]) -> AudioFile:
    """A file's samples exactly as stored, except that those that are no numbers are repaired."""
    header = read_header(Path(path))
    audio = decode(header, header.sample_rate, header.layout)
    return AudioFile(audio, header.sample_rate, header.path, header.subtype, header.layout)


def read_header(path: Path) -> Header:
    """Refuses by name a file that is missing, empty, not audio or past the limits."""
    if path.is_dir():
        raise GrainwalkError(f"{path} is a folder. Name one audio file.")
    if not path.exists():
        raise missing_file(path)
    if not path.is_file():
        raise GrainwalkError(f"{path} is a device or a pipe. Save the audio to a file first.")
    try:
        if not path.stat().st_size:
            raise GrainwalkError(f"{path} is empty (0 bytes). Copy or export it again.")
        header = _header(path)
    except OSError as error:
        raise GrainwalkError(f"{path} cannot be read: {error.strerror}.") from None
    if header.samples <= 0:
        raise _no_samples(path)
    check_size(path, header.duration_s, header.sample_rate, header.layout.channels)
    return header


def _header(path: Path) -> Header:
    chunks = list_chunks(path)
    fmt = read_chunk(path, chunks, b"fmt ")
    header = unfinished_header(path, chunks, fmt) or sndfile_header(path) or _other_header(path)
    if not chunks:
        return header
    if has_padded_samples(fmt):
        warn(
            f"{path} keeps 24 bits in 4 bytes without saying how, so its format is a guess. "
            "If it comes out as noise or far too quiet, export it again as an ordinary WAV."
        )
    notes, bext = parse_ixml(read_chunk(path, chunks, b"iXML")), read_chunk(path, chunks, b"bext")
    if not notes.names:  # an editor that drops iXML often keeps bext
        notes = replace(notes, names=described_names(bext[_DESCRIPTION]))
    return replace(
        header,
        layout=_wav_layout(header.layout.channels, fmt, notes),
        notes=notes,
        time_reference=int.from_bytes(bext[_TIME_REFERENCE], "little"),
    )


def _wav_layout(channels: int, fmt: bytes, notes: RecorderNotes) -> Layout:
    mask = 0
    if int.from_bytes(fmt[:2], "little") == EXTENSIBLE_FORMAT:
        if fmt[28:40] == B_FORMAT_GUID_TAIL and channels == FUMA.channels:
            return FUMA
        mask = int.from_bytes(fmt[20:24], "little")
    stated, noted = from_mask(mask, channels), notes.layout(channels)
    if noted is None:
        return stated
    if stated.is_labelled and is_begun_by(noted.channel_names, stated):
        return replace(noted, mask=stated.mask)
    return noted  # many programs fill in a mask by habit, so names that contradict it win


def _other_header(path: Path) -> Header:
    if ffmpeg.is_installed():
        if header := ffmpeg.ffmpeg_header(path):
            return header
    elif path.suffix.lower() in ffmpeg.FFMPEG_SUFFIXES | ffmpeg.VIDEO_SUFFIXES:
        raise GrainwalkError(
            f"{path} can be read only with ffmpeg, which is not installed. Install it, or convert "
            f'the file to WAV in your editor or with: ffmpeg -i "{path.name}" "{path.stem}.wav"'
        )
    if path.suffix.lower() == ".toml":
        raise GrainwalkError(f"{path} is not audio. For a session file, use `grainwalk render`.")
    raise GrainwalkError(
        f"{path} is not audio, or is damaged. Use a WAV, AIFF, CAF, FLAC, Ogg or MP3 file."
    )


def _no_samples(path: Path) -> GrainwalkError:
    return GrainwalkError(f"{path} is empty: it has a header but no audio. Export it again.")


def decode(
    header: Header, sample_rate: int, layout: Layout, room: np.ndarray | None = None
) -> np.ndarray:
    """All of a file's audio, at this rate and in this layout: in `room`, if it fits there."""

    def clean_blocks() -> Iterator[np.ndarray]:
        return without_bad_samples(header.decode(), header.sample_rate, str(header.path))

    blocks = clean_blocks()
    matrix = mix_matrix(header.layout, layout, clean_blocks, str(header.path))
    if matrix is not None:
        blocks = (matrix @ block for block in blocks)
    if sample_rate != header.sample_rate:
        blocks = _resampled(blocks, header.sample_rate, sample_rate, layout.channels)
    expected_samples = math.ceil(header.samples * sample_rate / header.sample_rate)
    audio = None if room is None else _fill(room, blocks := iter(blocks))
    if not isinstance(audio, np.ndarray):
        blocks = itertools.chain(audio or (), blocks)
        audio = _gather(blocks, layout.channels, expected_samples, sample_rate, header.path)
    if not audio.size:
        raise _no_samples(header.path)
    return audio


def _resampled(
    blocks: Iterable[np.ndarray], from_rate: int, to_rate: int, channels: int
) -> Iterator[np.ndarray]:
    import soxr

    stream = soxr.ResampleStream(from_rate, to_rate, channels, dtype="float32", quality="VHQ")
    for block in blocks:
        yield stream.resample_chunk(np.ascontiguousarray(block.T)).T
    yield stream.resample_chunk(np.empty((0, channels), np.float32), last=True).T


def _fill(room: np.ndarray, blocks: Iterator[np.ndarray]) -> np.ndarray | list[np.ndarray]:
    """The part of `room` that they fill or, if they overflow it, the blocks taken so far."""
    done = 0
    for block in blocks:
        if done + block.shape[1] > room.shape[1]:
            return [room[:, :done], block]
        room[:, done : done + block.shape[1]] = block
        done += block.shape[1]
    return room[:, :done]


def _gather(
    blocks: Iterable[np.ndarray], channels: int, expected_samples: int, sample_rate: int, path: Path
) -> np.ndarray:
    audio = np.empty((channels, expected_samples), np.float32)
    done = 0
    for block in blocks:
        stop = done + block.shape[1]
        if stop > audio.shape[1]:  # the header's length was an estimate
            check_size(path, stop / sample_rate, sample_rate, channels)
            audio = _with_length(audio, done, stop + stop // 4)
        audio[:, done:stop] = block
        done = stop
    return _with_length(audio, done, done)


def _with_length(audio: np.ndarray, filled: int, samples: int) -> np.ndarray:
    """Lengthen or shorten the rows inside their own memory, to which no view may exist."""
    channels, before = audio.shape
    if samples == before:
        return audio
    audio.resize(channels * max(before, samples), refcheck=False)
    for channel in sorted(range(1, channels), reverse=samples > before):
        audio[channel * samples :][:filled] = audio[channel * before :][:filled]
    audio.resize((channels, samples), refcheck=False)
    return audio
