"""Decoding with ffmpeg, where it is installed, for what phones and cameras record."""

import functools
import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from plugin_host.base.layout import LAYOUTS, unlabelled
from plugin_host.media.header import BLOCK_SAMPLES, Header, check_format
from synth_core.errors import GrainwalkError

FFMPEG_SUFFIXES = frozenset({".m4a", ".aac", ".wma", ".wv", ".ac3", ".mka"})
VIDEO_SUFFIXES = frozenset({".mp4", ".mov", ".mxf", ".mkv", ".webm", ".3gp"})
# Plain local media only: ffmpeg would otherwise follow a playlist that is named like a recording.
_INPUT_OPTIONS = (
    *("-v", "error", "-protocol_whitelist", "file"),
    *("-format_whitelist", "mov,aac,asf,wv,ac3,eac3,matroska,mxf,caf,aiff,wav,mp3,ogg,flac"),
)
_PROBE_TIMEOUT_S = 30


def is_installed() -> bool:
    return bool(shutil.which("ffmpeg") and shutil.which("ffprobe"))


def ffmpeg_header(path: Path) -> Header | None:
    """The first audio stream's header; None where there is none."""
    entries = "stream=sample_rate,channels,channel_layout,codec_name:format=duration"
    command = ["ffprobe", *_input(path), "-select_streams", "a:0", "-show_entries", entries]
    try:
        report = json.loads(
            subprocess.run(
                [*command, "-of", "json"], capture_output=True, check=True, timeout=_PROBE_TIMEOUT_S
            ).stdout
        )
        stream = report["streams"][0]
        rate, channels = int(stream["sample_rate"]), int(stream["channels"])
        samples = round(float(report["format"]["duration"]) * rate)
        codec = stream["codec_name"].upper()
    except (subprocess.SubprocessError, LookupError, ValueError):
        return None
    check_format(path, rate, channels)
    layout = LAYOUTS.get(stream.get("channel_layout", "").removesuffix("(side)"))
    decode = functools.partial(_decode, path, rate, channels)
    return Header(path, rate, samples, codec, layout or unlabelled(channels), decode)


def _input(path: Path) -> list[str]:
    return [*_INPUT_OPTIONS, "-i", f"file:{path}"]


def _decode(path: Path, sample_rate: int, channels: int) -> Iterator[np.ndarray]:
    output = ["-map", "0:a:0", "-ar", str(sample_rate), "-f", "f32le", "-"]
    command = ["ffmpeg", "-nostdin", *_input(path), *output]
    block_align = 4 * channels
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as ffmpeg:
        assert ffmpeg.stdout is not None
        while (
            samples := len(data := ffmpeg.stdout.read(BLOCK_SAMPLES * block_align)) // block_align
        ):
            yield np.frombuffer(data, "<f4", samples * channels).reshape(samples, channels).T
    if ffmpeg.returncode:
        raise GrainwalkError(f"{path} is damaged: ffmpeg could not decode it. Export it again.")
