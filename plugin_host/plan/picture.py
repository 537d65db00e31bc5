"""Where the picture and its dialogue lie in a session. No stem is made from anything here."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import numpy as np

from plugin_host.base.layout import LAYOUTS
from plugin_host.base.timecode import parse_timecode, to_samples
from plugin_host.media import ffmpeg
from plugin_host.media.header import Header
from plugin_host.media.picture import Movie, read_movie
from plugin_host.media.read import decode, read_header
from plugin_host.session.model import Session
from synth_core.arrays import Audio
from synth_core.errors import warn

_FARTHEST_STAMP_S = 30 * 60  # from the session's start; farther, it is another reel's hour


def picture_start_s(session: Session, movie: Movie | None) -> Fraction:
    """Its first frame, from the session's start. Negative where a leader comes before that."""
    assert session.picture is not None
    ours = session.frame_rate
    if movie and ours and movie.rate.fps != ours.fps:
        warn(
            f"{movie.path.name} runs at {movie.rate.name} fps and the session at {ours.name}, so "
            "they drift apart. Set the session's frame rate to the picture's."
        )
    if session.picture.start is not None:
        return session.picture.start - session.start
    if not (movie and movie.timecode):
        return Fraction(0)
    is_pulled = ours and ours.fps != movie.rate.fps and ours.nominal == movie.rate.nominal
    stamp_s = parse_timecode(movie.timecode, ours if ours and is_pulled else movie.rate)
    if -movie.duration_s < stamp_s - session.start < _FARTHEST_STAMP_S:
        return stamp_s - session.start
    warn(
        f"The timecode of {movie.path.name}, {movie.timecode}, lies outside the session, so it is "
        "laid from the session's start. Give the picture a start to place it elsewhere."
    )
    return Fraction(0)


@dataclass(frozen=True, eq=False)
class GuideSound:
    audio: np.ndarray  # stereo, at the session's rate, in half precision to spare memory
    first: int  # from the session's start

    @property
    def stop(self) -> int:
        return self.first + self.audio.shape[1]

    def add_to(self, block: Audio, first: int, gain_db: float) -> None:
        """In place, to stereo that begins at sample `first` of the session."""
        start, stop = max(first, self.first), min(first + block.shape[1], self.stop)
        if start < stop:
            own = self.audio[:, start - self.first : stop - self.first].astype(np.float32)
            block[:, start - first : stop - first] += own * 10 ** (gain_db / 20)


def guide_sound(session: Session) -> GuideSound | None:
    """The session's guide or, without one, the picture's own sound."""
    rate = session.sample_rate
    if path := session.guide:
        header = read_header(path)
        stamp_s = Fraction(header.time_reference, header.sample_rate) - session.start
        is_stamped = header.time_reference and -header.duration_s < stamp_s < _FARTHEST_STAMP_S
        start_s = stamp_s if is_stamped else Fraction(0)
    elif session.picture and ffmpeg.is_installed():
        movie = read_movie(path := session.picture.file)
        if not movie.has_sound:
            return None
        start_s = picture_start_s(session, movie)
    else:
        return None
    audio = _decoded(path, path.stat().st_mtime_ns, rate)
    return GuideSound(audio, to_samples(start_s, rate))


@lru_cache(maxsize=1)
def _decoded(path: Path, version: int, sample_rate: int) -> np.ndarray:
    is_movie = path.suffix.lower() == ".m4v"  # which no recording is called
    header: Header = (is_movie and ffmpeg.ffmpeg_header(path)) or read_header(path)
    return decode(header, sample_rate, LAYOUTS["stereo"]).astype(np.float16)
