"""Changes to the session's picture and guide."""

from pathlib import Path

from plugin_host.base.paths import missing_file
from plugin_host.base.timecode import FRAME_RATES, is_timecode, parse_time
from plugin_host.jobs.spot.entries import absolute, relative_source
from plugin_host.media import ffmpeg
from plugin_host.media.picture import FFMPEG_CURE, read_movie
from plugin_host.session.edit import SessionEdit, in_seconds
from plugin_host.ui.exchange import Fields
from synth_core.errors import GrainwalkError, warn


def set_picture(edit: SessionEdit, path: Path) -> None:
    """A session with no scenes yet takes the movie's frame rate and timecode as its own.

    The path must come from the command line or from `Uploads`, never from a request.
    """
    session = edit.original
    if not path.is_file():
        raise missing_file(path, f"The picture '{path}'")
    edit.set((), "picture", {"file": relative_source(absolute(path), session.folder.resolve())})
    if not ffmpeg.is_installed():
        warn(f"The picture's timecode and sound cannot be read without ffmpeg. {FFMPEG_CURE}")
        return
    movie = read_movie(path)
    is_empty = not (session.scenes or any(track.scenes for track in session.tracks))
    if is_empty and movie.rate.name in FRAME_RATES:
        edit.set((), "frame_rate", movie.rate.name)
        is_stamped = movie.timecode and parse_time(movie.timecode, movie.rate)
        edit.set((), "start", movie.timecode if is_stamped else "01:00:00:00")


def time_picture(edit: SessionEdit, fields: Fields) -> None:
    """With nothing typed, it goes back to its own timecode."""
    if (written := edit.get(("picture",))) is None:
        raise GrainwalkError("There is no picture yet. Drop a movie on the page.")
    typed = fields.scalar("value")
    if typed and not is_timecode(typed):
        typed = in_seconds(parse_time(typed, edit.frame_rate))
    if isinstance(written, str):
        edit.set((), "picture", {"file": written})
    edit.set(("picture",), "start", None if typed == "" else typed)


def remove_media(edit: SessionEdit, fields: Fields) -> None:
    edit.set((), fields.choice("key", ("picture", "guide")), None)
