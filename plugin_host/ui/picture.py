"""The movie that the page shows: the file itself where a browser plays it, or else a proxy."""

import threading
import zlib
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from plugin_host.media import ffmpeg
from plugin_host.media.picture import FFMPEG_CURE, Movie, read_movie
from plugin_host.media.proxy import proxy_of
from plugin_host.plan.picture import picture_start_s
from plugin_host.session.model import Session
from plugin_host.ui.exchange import RefusedError, Reply
from plugin_host.ui.session_view import View
from synth_core.errors import GrainwalkError


class _UnwantedError(Exception):
    pass


class Screen:
    """Without ffmpeg the browser is given the file to try."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._movie: Movie | None = None  # whose proxy is being made, or has been
        self._proxy: Path | None = None
        self._done = 0.0
        self._error: str | None = None

    def view(self, session: Session, needs_proxy: bool = False) -> View | None:
        """`needs_proxy` says that the browser has failed to play the file itself."""
        if session.picture is None:
            return None
        path = session.picture.file
        view: View = {"name": path.name}
        try:
            is_blind = path.is_file() and not ffmpeg.is_installed()
            movie = None if is_blind else read_movie(path)
            view["start"] = float(picture_start_s(session, movie))
            view["version"] = zlib.crc32(ascii((path, path.stat().st_mtime_ns)).encode())
        except (GrainwalkError, OSError) as error:
            return view | {"state": "failed", "error": str(error)}
        if movie is None:
            cause = f"This browser cannot play {path.name}, so it needs a proxy. {FFMPEG_CURE}"
            return view | {"state": "failed" if needs_proxy else "untried", "error": cause}
        view |= {"fps": float(movie.rate.fps), "duration": movie.duration_s}
        view |= {"codec": movie.codec, "hasSound": movie.has_sound}
        with self._lock:
            if self._movie is not movie and (needs_proxy or not movie.is_plain_h264):
                self._movie, self._proxy, self._done, self._error = movie, None, 0.0, None
                threading.Thread(target=self._make_proxy, args=[movie], daemon=True).start()
            if self._movie is not movie:
                self._movie = None
                return view | {"state": "original"}
            state = "failed" if self._error else "proxy" if self._proxy else "converting"
            return view | {"state": state, "progress": round(self._done, 2), "error": self._error}

    def reply(self, session: Session) -> Reply:
        view = self.view(session)
        if not (view and session.picture) or view["state"] in ("failed", "converting"):
            raise RefusedError(HTTPStatus.NOT_FOUND, "There is no picture to show yet.")
        proxy = self._proxy if view["state"] == "proxy" else None
        return Reply("video/mp4", proxy or session.picture.file)

    def _make_proxy(self, movie: Movie) -> None:
        def progress(done: float) -> None:
            if self._movie is not movie:
                raise _UnwantedError
            self._done = done

        proxy, cause = None, None
        with suppress(_UnwantedError):
            try:
                proxy = proxy_of(movie, progress)
            except (GrainwalkError, OSError) as error:
                cause = str(error)
        with self._lock:
            if self._movie is movie:
                self._proxy, self._error = proxy, cause
