"""Opens what the page asks to hear, one thing at a time, and hands out its sound."""

import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus

from plugin_host.base.actions import RIDE_TIME, Action, Drift, Jump, Release
from plugin_host.base.limits import MAX_LENGTH_S
from plugin_host.base.progress import print_message
from plugin_host.engine.engine import Engine
from plugin_host.engine.run import leave_checkpoints
from plugin_host.plan.recordings import plan_recordings
from plugin_host.session.model import Session
from plugin_host.ui.exchange import Fields, RefusedError, Reply
from plugin_host.ui.loaded import LoadedTextureCache
from plugin_host.ui.notices import Notices
from plugin_host.ui.playback import Playback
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
        self._preparing = threading.Lock()
        self._latest: Session | None = None
        self._playing: tuple[int, Playback] | None = None

    def prepare(self, session: Session, notices: Notices) -> None:
        """In the background, so that playing can then begin anywhere at once."""

        def work() -> None:
            with self._preparing, suppress(GrainwalkError, OSError):  # playing will report them
                if self._latest is session:
                    with notices.kept_apart():
                        engine = self._library.engine(session, locates=True)
                    engine.load_textures()
                    with notices.kept_apart():
                        leave_checkpoints(engine, lambda: self._latest is session)

        if self._latest is not session:
            self._latest = session
            threading.Thread(target=work, daemon=True).start()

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
            return self._texture(session, fields.choice("texture", session.textures))
        engine = self._library.engine(session, locates=True)
        if what == "session":
            sample = round(fields.number("at", 0, 2 * MAX_LENGTH_S) * session.sample_rate)
            sample *= sample < engine.plan.samples
        else:
            track, _, scene = chosen_scene(session, fields)
            if scene.mute or session.tracks[track].mute:
                raise GrainwalkError(f"'{scene.name}' is muted. Unmute it to hear it.")
            clips = [clip for clip in engine.plan.clips if clip.scene is scene]
            engine, sample = engine.playing(engine.plan.with_clips(clips)), clips[0].start

        def load() -> Playback:
            return Playback(engine.load(print_message), sample, exact=not sample)

        return self._with_plugins(load) if engine.plan.plugin_files else load()

    def _texture(self, session: Session, name: str) -> Playback:
        loaded = self._library.texture(session, name)
        corpus = loaded.texture.corpus
        plan = plan_recordings(loaded.spec, corpus, loaded.layout, seed=session.seed, name=name)
        playback = Playback(Engine(plan, self._library.store).load())
        playback.facts = {**loaded.abilities, "duration": corpus.duration_s}
        return playback


def _steering(fields: Fields) -> list[Action]:
    """In the order in which they must act: a release, a target, a jump."""
    actions: list[Action] = [Release()] if "release" in fields else []
    if "target" in fields:
        actions.append(Drift(target_from(fields.table("target")), RIDE_TIME.default))
    if "jump" in fields:
        actions.append(Jump(fields.number("jump", 0, 2 * MAX_LENGTH_S), _JUMP_FADE_S))
    return actions
