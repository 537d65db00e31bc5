"""What a movie's header says of its picture, read with ffprobe."""

import json
import subprocess
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from plugin_host.base.paths import missing_file
from plugin_host.base.timecode import FrameRate, counting_rate, is_timecode
from plugin_host.media import ffmpeg
from synth_core.errors import GrainwalkError

PICTURE_SUFFIXES = ffmpeg.VIDEO_SUFFIXES | {".m4v"}
FFMPEG_CURE = (
    "Install ffmpeg (macOS: brew install ffmpeg; Windows: winget install ffmpeg; Debian: apt "
    "install ffmpeg), and start grainwalk again."
)
_PROBE_TIMEOUT_S = 30
_ENTRIES = (
    "stream=index,codec_type,codec_name,pix_fmt,r_frame_rate,start_time,duration"
    ":stream_tags=timecode:stream_disposition=attached_pic"
    ":format=duration,format_name:format_tags=timecode"
)


@dataclass(frozen=True)
class Movie:
    path: Path
    stream: int
    codec: str
    rate: FrameRate
    duration_s: float
    timecode: str | None  # of its first frame
    has_sound: bool
    is_plain_h264: bool  # as browsers and players take it, with its first frame at time 0


def read_movie(path: Path) -> Movie:
    if not path.is_file():
        raise missing_file(path, f"The picture '{path}'")
    if not ffmpeg.is_installed():
        raise GrainwalkError(f"{path.name} cannot be read without ffmpeg. {FFMPEG_CURE}")
    status = path.stat()
    return _read(path, (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=8)
def _read(path: Path, version: object) -> Movie:
    command = ["ffprobe", *ffmpeg.input_options(path), "-show_entries", _ENTRIES, "-of", "json"]
    try:
        done = subprocess.run(command, capture_output=True, check=True, timeout=_PROBE_TIMEOUT_S)
        report = json.loads(done.stdout)
        streams, whole = report["streams"], report["format"]
        video = next(
            it
            for it in streams
            if it["codec_type"] == "video" and not it["disposition"]["attached_pic"]
        )
        stamps = (it.get("tags", {}).get("timecode") for it in (video, *streams, whole))
        timecode = next(filter(is_timecode, stamps), None)
        return Movie(
            path,
            int(video["index"]),
            video["codec_name"],
            counting_rate(Fraction(video["r_frame_rate"]), drop=";" in (timecode or "")),
            float(video.get("duration") or whole["duration"]),
            timecode,
            has_sound=any(it["codec_type"] == "audio" for it in streams),
            is_plain_h264=(video["codec_name"], video.get("pix_fmt")) == ("h264", "yuv420p")
            and "mp4" in whole["format_name"]
            and not float(video.get("start_time", 0)),
        )
    except (subprocess.SubprocessError, LookupError, ValueError, ArithmeticError, StopIteration):
        raise GrainwalkError(
            f"{path} holds no picture that ffmpeg can read. Export it as H.264, ProRes or DNxHD."
        ) from None


def h264_options(movie: Movie, most_lines: int) -> list[str]:
    """To encode it frame for frame, from time 0."""
    if not _has_x264():
        raise GrainwalkError(f"This ffmpeg was built without libx264. {FFMPEG_CURE}")
    lines = f"trunc(min(ih,{most_lines})/2)*2"
    scale = f"scale='trunc(oh*dar/2)*2':'{lines}':flags=bilinear,setsar=1"
    return [
        *("-vf", f"setpts=PTS-STARTPTS,{scale}", "-r", str(movie.rate.fps)),
        *("-c:v", "libx264", "-pix_fmt", "yuv420p", "-preset", "veryfast"),
    ]


@lru_cache(maxsize=1)
def _has_x264() -> bool:
    return b"libx264" in subprocess.run(["ffmpeg", "-encoders"], capture_output=True).stdout
