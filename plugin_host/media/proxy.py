"""A small H.264 copy of a movie that a browser cannot play, kept between runs."""

import contextlib
import os
import subprocess
import time
import uuid
from collections.abc import Callable
from pathlib import Path

import xxhash

from plugin_host.media.cache import cache_folder
from plugin_host.media.ffmpeg import input_options
from plugin_host.media.picture import Movie, h264_options
from synth_core.errors import GrainwalkError

MAX_PROXY_BYTES = 8 << 30  # of them all
_LINES = 540
_FRAMES_A_KEY_FRAME = 6  # so that a seek decodes few
_SUFFIX, _PART_SUFFIX = ".proxy.mp4", ".proxy.part"
_ABANDONED_AFTER_S = 3600


def proxy_of(movie: Movie, progress: Callable[[float], object]) -> Path:
    """`progress` is told the share that is done. An error that it raises stops the work."""
    status = movie.path.stat()
    facts = ascii((movie.path.resolve(), status.st_size, status.st_mtime_ns, _LINES))
    folder = cache_folder() / "pictures"
    proxy = folder / f"{xxhash.xxh3_128_hexdigest(facts.encode())}{_SUFFIX}"
    if proxy.is_file():
        os.utime(proxy)
        return proxy
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # unreleased picture is confidential
    _trim(folder)
    part = folder / f"{uuid.uuid4().hex}{_PART_SUFFIX}"
    try:
        _encode(movie, part, progress)
        return part.replace(proxy)
    finally:
        part.unlink(missing_ok=True)


def _encode(movie: Movie, path: Path, progress: Callable[[float], object]) -> None:
    command = [
        *("ffmpeg", "-nostdin", *input_options(movie.path), "-map", f"0:{movie.stream}"),
        *(*h264_options(movie, _LINES), "-g", str(_FRAMES_A_KEY_FRAME), "-bf", "0"),
        *("-movflags", "+faststart", "-progress", "pipe:1", "-f", "mp4", f"file:{path}"),
    ]
    frames = max(movie.duration_s * movie.rate.fps, 1)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as ffmpeg:
        try:
            for line in ffmpeg.stdout or ():
                if line.startswith(b"frame="):
                    progress(min(int(line.partition(b"=")[2]) / frames, 1))
        except BaseException:
            ffmpeg.kill()
            raise
    if ffmpeg.returncode:
        raise GrainwalkError(
            f"ffmpeg could not make a proxy of {movie.path}. Check that the movie plays, and "
            f"that there is room in {path.parent}."
        )


def _trim(folder: Path) -> None:
    with contextlib.suppress(OSError):  # another run may be trimming too
        for part in folder.glob(f"*{_PART_SUFFIX}"):
            if time.time() - part.stat().st_mtime > _ABANDONED_AFTER_S:
                part.unlink()
        kept_bytes = 0
        for proxy in sorted(folder.glob(f"*{_SUFFIX}"), key=lambda it: -it.stat().st_mtime):
            kept_bytes += proxy.stat().st_size
            if kept_bytes > MAX_PROXY_BYTES:
                proxy.unlink()
