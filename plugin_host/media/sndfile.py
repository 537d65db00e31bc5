"""Decoding with libsndfile: WAV and its kin, AIFF, CAF, FLAC, Ogg and MP3."""

import contextlib
import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from plugin_host.base.layout import Layout, from_mask, from_names, unlabelled
from plugin_host.media import mp3
from plugin_host.media.header import BLOCK_SAMPLES, MAX_VALUES, Header, check_format
from synth_core.errors import GrainwalkError, warn

# FLAC and Ogg fix the speakers by their number. Four channels are left alone: often B-format.
_XIPH_MASKS = {3: 0x7, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
_OGG_TO_WAV_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
_FLAC_MASK = re.compile(rb"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x([0-9A-F]+)", re.IGNORECASE)
_FLAC_TAGS_WITHIN_BYTES = 1 << 18
_LENGTH_UNKNOWN = 1 << 33


class _Sequential(soundfile.SoundFile):
    """soundfile seeks after every read, which upsets the MP3 decoder, unless told it cannot."""

    def seekable(self) -> bool:
        return False


def sndfile_header(path: Path) -> Header | None:
    """None where libsndfile does not know the format."""
    try:
        with _open(path) as sound:
            check_format(path, sound.samplerate, sound.channels)
            samples = sound.frames if sound.frames < _LENGTH_UNKNOWN else _count_samples(path)
            decode = functools.partial(_decode, path)
            return Header(
                path, sound.samplerate, samples, sound.subtype, _layout(sound, path), decode
            )
    except soundfile.SoundFileError:
        return None


@contextlib.contextmanager
def _open(path: Path) -> Iterator[soundfile.SoundFile]:
    with contextlib.ExitStack() as stack:
        if mp3.states_no_length(path):
            path = stack.enter_context(mp3.copy_with_length(path))
        # By descriptor, so that any name works and the contents alone decide the format.
        # The C libraries of Windows do not share descriptors.
        file = path if os.name == "nt" else os.open(path, os.O_RDONLY)
        yield stack.enter_context(_Sequential(file))


def _decode(path: Path) -> Iterator[np.ndarray]:
    with _open(path) as sound:
        order = _OGG_TO_WAV_ORDER.get(sound.channels) if sound.format == "OGG" else None
        done = 0
        try:
            while (block := sound.read(BLOCK_SAMPLES, dtype="float32", always_2d=True)).size:
                done += len(block)
                yield block.T[order] if order else block.T
        except soundfile.SoundFileError:
            if not done:
                raise GrainwalkError(f"{path} is damaged. Export or copy it again.") from None
            warn(f"{path} is damaged after {done / sound.samplerate:.1f} s; the rest is left out.")


def _count_samples(path: Path) -> int:
    samples = 0
    for block in _decode(path):
        samples += block.shape[1]
        if samples * len(block) > MAX_VALUES:
            break
    return samples


def _layout(sound: soundfile.SoundFile, path: Path) -> Layout:
    if sound.format == "FLAC":
        with path.open("rb") as file:
            if tag := _FLAC_MASK.search(file.read(_FLAC_TAGS_WITHIN_BYTES)):
                return from_mask(int(tag[1], 16), sound.channels)
    if sound.format in ("FLAC", "OGG"):
        return from_mask(_XIPH_MASKS.get(sound.channels, 0), sound.channels)
    # The channels of an AIFF or a CAF are given only in the log: "Layout : Name (L, R, C)".
    logged = re.search(r"Layout *:.*\((.*)\)", sound.extra_info)
    names = logged[1].split(", ") if logged else []
    return (len(names) == sound.channels and from_names(names)) or unlabelled(sound.channels)
