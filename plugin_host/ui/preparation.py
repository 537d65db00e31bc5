"""Work done in the background: analyses, waveforms, levels, and checkpoints for a locate."""

import base64
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from plugin_host.engine.engine import Engine
from plugin_host.engine.run import leave_checkpoints
from plugin_host.engine.scene import scene_blocks
from plugin_host.plan.clips import Clip
from plugin_host.plan.picture import guide_sound
from plugin_host.session.model import Session
from plugin_host.ui.loaded import LoadedTextureCache, has_sound
from plugin_host.ui.notices import Notices
from plugin_host.ui.session_view import View, wave_key
from synth_core.errors import GrainwalkError

_PEAKS_A_SECOND = 25
_MOST_PEAKS = 6000  # of one clip
_MOST_WAVES = 4000
_WAVES_A_REPLY = 200
_PAUSE_S = 0.15  # so that a run of edits, and the sound that they are heard in, come first


class Preparation:
    def __init__(self, library: LoadedTextureCache, notices: Notices) -> None:
        self._library, self._notices = library, notices
        self._working = threading.Lock()
        self._latest: Session | None = None
        self._finished: Session | None = None
        self._is_paused = False
        self._waves: dict[str, View] = {}
        self._doing: tuple[str, int, int] | None = None

    def start(self, session: Session) -> None:
        if self._latest is not session:
            self._latest = session
            threading.Thread(target=self._work, args=[session], daemon=True).start()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For a render, which wants the cores, and copies textures that must then lie still."""
        self._is_paused = True
        try:
            with self._working:
                yield
        finally:
            self._is_paused = False
            if (session := self._latest) is not None:
                threading.Thread(target=self._work, args=[session], daemon=True).start()

    def _wants(self, session: Session) -> bool:
        return self._latest is session and not self._is_paused

    def view(self) -> View:
        verb, done, total = self._doing or ("", 0, 0)
        if loading := self._library.store.loading_now:
            count = f", {min(done + 1, total)} of {total}" * (verb == "Analysing" and total > 1)
            text = f"Analysing {loading[0]}{count}…"
        else:
            text = verb and f"{verb}, {done} of {total}…"
        return {"doing": text, "isDone": self._finished is self._latest and not loading}

    def waves(self, keys: list[str]) -> View:
        found = [(key, wave) for key in keys if (wave := self._waves.get(key))]
        return {"waves": dict(found[:_WAVES_A_REPLY])}

    def _work(self, session: Session) -> None:
        time.sleep(_PAUSE_S)
        with self._working, self._notices.kept_apart():
            try:
                with suppress(GrainwalkError, OSError):  # playing will report them
                    for self._doing in self._steps(session):  # noqa: B020
                        if not self._wants(session):
                            return
            finally:
                self._doing = None
                if self._wants(session):
                    self._finished = session

    def _steps(self, session: Session) -> Iterator[tuple[str, int, int] | None]:
        yield None
        with suppress(GrainwalkError):
            guide_sound(session)
        if not has_sound(session):
            return
        engine = self._library.engine(session, locates=True)
        plan = engine.plan
        wanted = dict.fromkeys(
            (it.scene.texture, plan.tracks[it.track].layout) for it in plan.clips
        )
        for done, (name, layout) in enumerate(wanted):
            yield "Analysing", done, len(wanted)
            self._library.store.load(plan.textures[name], session.sample_rate, layout)
        engine.load_textures()
        shots: dict[str, list[Clip]] = {}
        for clip in plan.clips:
            shots.setdefault(wave_key(session, clip.track, clip.scene), []).append(clip)
        missing = [key for key in shots if key not in self._waves]
        for done, key in enumerate(missing):
            yield "Drawing clips", done, len(missing)
            self._keep(key, _wave(engine, shots[key], lambda: self._wants(session)))
        if plan.plugin_files:  # measuring a morph would load them, which only the main thread may
            plain = [it for it in plan.clips if not (it.morph_in or it.morph_out)]
            engine = engine.playing(plan.with_clips(plain))
        else:
            for done, clip in enumerate(plan.clips):
                yield "Measuring levels", done, len(plan.clips)
                engine.level_gain(clip)
                engine.halves(clip)
        yield None
        leave_checkpoints(engine, lambda: self._wants(session))

    def _keep(self, key: str, wave: View | None) -> None:
        if wave:
            self._waves[key] = wave
        if len(self._waves) > _MOST_WAVES:
            del self._waves[next(iter(self._waves))]


def _wave(engine: Engine, shots: list[Clip], is_wanted: Callable[[], bool]) -> View | None:
    """The peaks of a scene's own walk, dry, in 255ths of the highest."""
    rate, scene = engine.plan.session.sample_rate, shots[0].scene
    clip = replace(
        shots[0], stop=shots[-1].stop, effects=(), level=None, morph_in=None, morph_out=None
    )
    step = max(rate // _PEAKS_A_SECOND, clip.samples // _MOST_PEAKS)
    peaks, left = [np.zeros(0, np.float32)], np.zeros(0, np.float32)
    for block in scene_blocks(engine, clip):
        if not is_wanted():
            return None
        left = np.concatenate([left, np.abs(block).max(axis=0)])
        whole = len(left) - len(left) % step
        peaks.append(left[:whole].reshape(-1, step).max(axis=1))
        left = left[whole:]
    joined = np.concatenate(peaks)
    scaled = np.rint(joined * (255 / joined.max(initial=1e-9))).astype(np.uint8)
    encoded = base64.b64encode(scaled.tobytes()).decode()
    return {"from": float(scene.offset), "step": step / rate, "peaks": encoded}
