"""A review movie: the whole picture, with the mix under it in stereo."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from plugin_host.base.layout import LAYOUTS
from plugin_host.base.timecode import format_timecode, to_samples
from plugin_host.engine.engine import Engine
from plugin_host.engine.mixer import Mixer
from plugin_host.export.stems import Stem
from plugin_host.media.ffmpeg import input_options
from plugin_host.media.header import BLOCK_SAMPLES
from plugin_host.media.output import Outputs
from plugin_host.media.picture import h264_options, read_movie
from plugin_host.media.read import read_header
from plugin_host.plan.model import Plan
from plugin_host.plan.picture import guide_sound, picture_start_s
from synth_core.arrays import Audio
from synth_core.errors import GrainwalkError

REVIEW_NAME = "review.mp4"
_MOST_LINES = 1080
_SOUND = ("-c:a", "aac", "-b:a", "256k", "-ar", "48000")


class ReviewMovie:
    """An `Extra`. With `guide_db`, the dialogue is mixed in at that level."""

    def __init__(self, plan: Plan, out_dir: Path, guide_db: float | None = None) -> None:
        session = self._session = plan.session
        if session.picture is None:
            raise GrainwalkError(
                f'A review movie needs a picture. Add picture = "reel1.mov" at the top of '
                f"{session.path}."
            )
        self.path, self._guide_db = out_dir / REVIEW_NAME, guide_db
        self.progress: Callable[[int], object] = lambda samples: None
        self._movie = read_movie(session.picture.file)
        self._start_s = picture_start_s(session, self._movie)
        self._first = to_samples(self._start_s, session.sample_rate)
        self.samples = to_samples(self._movie.duration_s, session.sample_rate)  # of work
        is_kept = self._movie.is_plain_h264
        self._picture = ["-c:v", "copy"] if is_kept else h264_options(self._movie, _MOST_LINES)

    def claim(self, engine: Engine, outputs: Outputs) -> None:
        self._temporary = outputs.claim(self.path)
        self._guide = None if self._guide_db is None else guide_sound(self._session)
        if self._guide_db is not None and self._guide is None:
            raise GrainwalkError(
                "There is no dialogue for the review movie: the session has no guide, and the "
                "picture no sound. Leave the guide's level out."
            )

    def write(self, engine: Engine, stems: Sequence[Stem]) -> None:
        with tempfile.TemporaryFile() as log:
            ffmpeg = subprocess.Popen(self._command(), stdin=subprocess.PIPE, stderr=log, bufsize=0)
            with ffmpeg, suppress(BrokenPipeError):  # its status tells why
                assert ffmpeg.stdin is not None
                try:
                    for block in self._sound(engine.plan, stems[-1][0]):
                        ffmpeg.stdin.write(np.clip(block.T, -1, 1).astype("<f4").tobytes())
                        self.progress(block.shape[1])
                except BrokenPipeError:
                    raise
                except BaseException:
                    ffmpeg.kill()
                    raise
            if ffmpeg.returncode:
                log.seek(0)
                cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise GrainwalkError(
                    f"ffmpeg could not write {self.path}: {cause}. Check that "
                    f"{self._movie.path.name} plays, and that the disk has room."
                )

    def _command(self) -> list[str]:
        session, movie = self._session, self._movie
        rate = session.frame_rate
        has_timecode = rate and rate.fps == movie.rate.fps
        stamp = (
            format_timecode(session.start + self._start_s, rate) if rate and has_timecode else ""
        )
        return [
            *("ffmpeg", *input_options(movie.path)),
            *("-f", "f32le", "-ar", str(session.sample_rate), "-ac", "2", "-i", "pipe:0"),
            *("-map", f"0:{movie.stream}", "-map", "1:a", *self._picture, *_SOUND),
            *("-map_metadata", "-1", *(("-timecode", stamp) if stamp else ())),
            *("-movflags", "+faststart", "-f", "mp4", "-y", f"file:{self._temporary}"),
        ]

    def _sound(self, plan: Plan, mix: Path) -> Iterator[Audio]:
        """From the picture's first frame to its last."""
        sample, stop = min(self._first, 0), self._first + self.samples
        for block in self._padded(plan, mix, -sample):
            if self._guide and self._guide_db is not None:
                self._guide.add_to(block, sample, self._guide_db)
            yield block[:, max(self._first - sample, 0) : stop - sample]
            if (sample := sample + block.shape[1]) >= stop:
                return

    def _padded(self, plan: Plan, mix: Path, lead: int) -> Iterator[Audio]:
        """The mix in stereo, after `lead` samples of silence and before endless more."""
        for done in range(0, lead, BLOCK_SAMPLES):
            yield np.zeros((2, min(lead - done, BLOCK_SAMPLES)), np.float32)
        folding = Mixer.folding(plan.mix_layout, LAYOUTS["stereo"])
        yield from (folding.mix([block]) for block in read_header(mix).decode())
        while True:
            yield np.zeros((2, BLOCK_SAMPLES), np.float32)
