"""Opens what the page asks to hear, one thing at a time, and hands out its sound."""

import threading
from collections.abc import Callable
from functools import partial
from http import HTTPStatus

from plugin_host.base.actions import DRIFT_TIME, Action, Drift, Jump, Release
from plugin_host.base.progress import print_message
from plugin_host.engine.reel import Reel
from plugin_host.session.model import MAX_LENGTH_S, Session
from plugin_host.ui.exchange import Fields, RefusedError, Reply
from plugin_host.ui.loaded import LoadedTextureCache
from plugin_host.ui.playback import Playback, ScenePlayback, SessionPlayback, TexturePlayback
from plugin_host.ui.scene_edits import chosen_scene, target_from
from plugin_host.ui.session_view import View
from synth_core.errors import GrainwalkError

MOST_SAMPLES = 1 << 17  # in one request
_JUMP_FADE_S = 0.03  # short, so that a click is answered at once


class Transport:
    """`with_plugins` runs a job on a thread where plugins can be copied."""

    def __init__(
        self,
        library: LoadedTextureCache,
        with_plugins: Callable[[Callable[[], Playback]], Playback],
    ) -> None:
        self._library, self._with_plugins = library, with_plugins
        self._lock = threading.Lock()
        self._asked = 0
        self._playing: tuple[int, Playback] | None = None

    def open(self, session: Session, fields: Fields) -> View:
        with self._lock:
            number = self._asked = self._asked + 1
        playback = self._playback(session, fields)
        with self._lock:  # one that was slow to load must not displace a later one
            if self._playing is None or self._playing[0] < number:
                self._playing = number, playback
        return {"playback": number, "frame": playback.sample, **playback.facts}

    def pull(self, fields: Fields) -> Reply:
        samples, playing = round(fields.number("frames", 1, MOST_SAMPLES)), self._playing
        if playing is None or fields.scalar("playback") != playing[0]:
            raise RefusedError(HTTPStatus.CONFLICT, "Stopped, as another window began to play.")
        return playing[1].pull(samples, _steering(fields))

    def _playback(self, session: Session, fields: Fields) -> Playback:
        what = fields.choice("what", ("texture", "scene", "session"))
        if what == "texture":
            name = fields.choice("texture", session.textures)
            return TexturePlayback(name, self._library.texture(session, name), session.seed)
        if what == "session":
            sample = round(fields.number("at", 0, 2 * MAX_LENGTH_S) * session.sample_rate)
            return self._from_reel(session, partial(SessionPlayback, sample=sample))
        _, _, scene = chosen_scene(session, fields)
        if scene.mute:
            raise GrainwalkError(f"'{scene.name}' is muted. Unmute it to hear it.")
        return self._from_reel(session, partial(ScenePlayback, scene=scene))

    def _from_reel(self, session: Session, make: Callable[[Reel], Playback]) -> Playback:
        def load_and_make() -> Playback:
            reel.load(print_message, for_live=True)
            self._library.learn(reel)
            return make(reel)

        reel = self._library.reel(session)
        return self._with_plugins(load_and_make) if reel.plugin_files else load_and_make()


def _steering(fields: Fields) -> list[Action]:
    """In the order in which they must act: a release, a target, a jump."""
    actions: list[Action] = [Release()] if "release" in fields else []
    if "target" in fields:
        actions.append(Drift(target_from(fields.table("target")), DRIFT_TIME.default))
    if "jump" in fields:
        actions.append(Jump(fields.number("jump", 0, 2 * MAX_LENGTH_S), _JUMP_FADE_S))
    return actions
