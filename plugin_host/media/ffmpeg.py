"""Decoding with ffmpeg, where it is installed, for what phones and cameras record."""

import functools
import json
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from plugin_host.base.layout import MAX_CHANNELS, Layout, from_mask, from_names, unlabelled
from plugin_host.media.header import BLOCK_SAMPLES, Header, check_format
from synth_core.errors import GrainwalkError, warn

FFMPEG_SUFFIXES = frozenset({".m4a", ".aac", ".wma", ".wv", ".ac3", ".mka"})
VIDEO_SUFFIXES = frozenset({".mp4", ".mov", ".mxf", ".mkv", ".webm", ".3gp"})
# Plain local media only: ffmpeg would otherwise follow a playlist that is named like a recording.
_INPUT_OPTIONS = (
    *("-v", "error", "-protocol_whitelist", "file"),
    *("-format_whitelist", "mov,aac,asf,wv,ac3,eac3,matroska,mxf,caf,aiff,wav,mp3,ogg,flac"),
)
_PROBE_TIMEOUT_S = 30
_SAME_LENGTH_S = 0.1
# 4.0 is not among them: AAC calls any four channels that, and they are often B-format.
_MASKS = {
    "2.1": 0xB,
    "3.0": 0x7,
    "3.1": 0xF,
    "quad": 0x33,
    "quad(side)": 0x603,
    "4.1": 0x10F,
    "5.0": 0x37,
    "5.0(side)": 0x607,
    "5.1": 0x3F,
    "5.1(side)": 0x60F,
    "6.0": 0x707,
    "hexagonal": 0x137,
    "6.1": 0x70F,
    "6.1(back)": 0x13F,
    "7.0": 0x637,
    "7.0(front)": 0x6C7,
    "7.1": 0x63F,
    "7.1(wide)": 0xFF,
    "7.1(wide-side)": 0x6CF,
    "5.1.2": 0x503F,
    "5.1.4": 0x2D03F,
    "7.1.2": 0x563F,
    "7.1.4": 0x2D63F,
}


@dataclass(frozen=True)
class _SoundTrack:
    index: int  # among the file's streams
    sample_rate: int
    channels: int
    codec: str
    layout: str  # as ffprobe names it: "5.1(side)", "1 channels (FL)"
    duration_s: float


def is_installed() -> bool:
    return bool(shutil.which("ffmpeg") and shutil.which("ffprobe"))


def ffmpeg_header(path: Path) -> Header | None:
    """Of the first sound track and those that belong with it; None where there is none."""
    found = _sound_tracks(path)
    if not found:
        return None
    first = found[0]
    tracks = [first, *(track for track in found[1:] if _are_channels(first, track))][:MAX_CHANNELS]
    channels = sum(track.channels for track in tracks)
    check_format(path, first.sample_rate, channels)
    if len(tracks) < len(found):
        warn(
            f"{path} has {len(found)} sound tracks, and {len(found) - len(tracks)} of them cannot "
            "be joined to the first, so they are left out. To use one, export it as a WAV."
        )
    decode = functools.partial(_decode, path, tracks)
    samples = round(first.duration_s * first.sample_rate)
    return Header(path, first.sample_rate, samples, first.codec, _layout(tracks), decode)


def _sound_tracks(path: Path) -> list[_SoundTrack]:
    entries = "stream=index,sample_rate,channels,channel_layout,codec_name,duration:format=duration"
    command = ["ffprobe", *input_options(path), "-select_streams", "a", "-show_entries", entries]
    try:
        report = json.loads(
            subprocess.run(
                [*command, "-of", "json"], capture_output=True, check=True, timeout=_PROBE_TIMEOUT_S
            ).stdout
        )
        return [
            _SoundTrack(
                int(stream["index"]),
                int(stream.get("sample_rate", 0)),
                int(stream.get("channels", 0)),
                stream.get("codec_name", "").upper(),
                stream.get("channel_layout", ""),
                float(stream.get("duration") or report["format"]["duration"]),
            )
            for stream in report["streams"]
        ]
    except (subprocess.SubprocessError, LookupError, ValueError):
        return []


def _are_channels(one: _SoundTrack, other: _SoundTrack) -> bool:
    """Cameras keep each channel as a mono PCM track. Compressed ones are languages or mixes."""
    return (
        all(track.channels == 1 and track.codec.startswith("PCM") for track in (one, other))
        and one.sample_rate == other.sample_rate
        and abs(one.duration_s - other.duration_s) <= _SAME_LENGTH_S
    )


def _layout(tracks: Sequence[_SoundTrack]) -> Layout:
    channels = sum(track.channels for track in tracks)
    if tracks[0].layout in _MASKS:
        return from_mask(_MASKS[tracks[0].layout], channels)
    if tracks[0].layout.startswith("ambisonic"):
        return from_names([f"ACN{index}" for index in range(channels)]) or unlabelled(channels)
    listed = " ".join("FC" if track.layout == "mono" else track.layout for track in tracks)
    names = re.findall(r"[A-Z]+", listed)
    return (len(names) == channels and from_names(names)) or unlabelled(channels)


def input_options(path: Path) -> list[str]:
    return [*_INPUT_OPTIONS, "-i", f"file:{path}"]


def _selection(tracks: Sequence[_SoundTrack]) -> list[str]:
    if len(tracks) == 1:
        return ["-map", f"0:{tracks[0].index}"]
    # amerge would sort tracks that name different speakers, so all are called mono first.
    graph = "".join(f"[0:{track.index}]pan=mono|c0=c0[t{track.index}];" for track in tracks)
    graph += "".join(f"[t{track.index}]" for track in tracks)
    return ["-filter_complex", f"{graph}amerge=inputs={len(tracks)}"]


def _decode(path: Path, tracks: Sequence[_SoundTrack]) -> Iterator[np.ndarray]:
    output = [*_selection(tracks), "-vn", "-ar", str(tracks[0].sample_rate), "-f", "f32le", "-"]
    command = ["ffmpeg", "-nostdin", *input_options(path), *output]
    channels = sum(track.channels for track in tracks)
    block_align = 4 * channels
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as ffmpeg:
        assert ffmpeg.stdout is not None
        while (
            samples := len(data := ffmpeg.stdout.read(BLOCK_SAMPLES * block_align)) // block_align
        ):
            yield np.frombuffer(data, "<f4", samples * channels).reshape(samples, channels).T
    if ffmpeg.returncode:
        raise GrainwalkError(f"{path} is damaged: ffmpeg could not decode it. Export it again.")
