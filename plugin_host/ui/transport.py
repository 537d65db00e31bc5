"""Opens what the page asks to hear, one thing at a time, and hands out its sound."""

import threading
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from http import HTTPStatus
from typing import Any

from plugin_host.base.actions import GAIN, RIDE_TIME, Action, Drift, Jump, Release
from plugin_host.base.limits import MAX_LENGTH_S
from plugin_host.base.progress import print_message
from plugin_host.engine.engine import Engine
from plugin_host.plan.clips import Clip
from plugin_host.plan.picture import guide_sound
from plugin_host.plan.recordings import plan_recordings
from plugin_host.session.model import LocationScene, Session
from plugin_host.ui.exchange import Fields, RefusedError, Reply
from plugin_host.ui.library import Browser
from plugin_host.ui.loaded import LoadedTextureCache, has_sound
from plugin_host.ui.owners import chosen_placed
from plugin_host.ui.playback import Pass, Playback
from plugin_host.ui.rides import Ride, messages_in
from plugin_host.ui.scene_edits import target_from
from plugin_host.ui.session_view import View
from synth_core.errors import GrainwalkError, warn

MOST_SAMPLES = 1 << 17  # in one request
_JUMP_FADE_S = 0.03  # short, so that a click is answered at once
_AUDITION_S = 3600  # of a location by itself
_SHORTEST_LOOP_S = 0.1
_LATEST_S = 2 * MAX_LENGTH_S


class Transport:
    """`with_plugins` runs a job on a thread where plugins can be copied."""

    def __init__(
        self,
        library: LoadedTextureCache,
        browser: Browser,
        with_plugins: Callable[[Callable[[], Any]], Any],
    ) -> None:
        self._library, self._browser, self._with_plugins = library, browser, with_plugins
        self._lock = threading.Lock()
        self._asked = 0
        self._playing: dict[
            int, Playback
        ] = {}  # the latest, and the one that it will take over from

    @property
    def ride(self) -> Ride | None:
        return self._playing[max(self._playing)].this_pass.ride if self._playing else None

    def open(self, session: Session, fields: Fields) -> View:
        """One that `replaces` another leaves it playing, so that the page can splice the two."""
        with self._lock:
            number = self._asked = self._asked + 1
            replaced = fields.scalar("replaces") if "replaces" in fields else None
            kept = {key: it for key, it in self._playing.items() if key == replaced}
        ride = next((it.this_pass.ride for it in kept.values()), Ride())
        playback = self._playback(session, fields, ride)
        with self._lock:  # one that was slow to load must not displace a later one
            if max(self._playing, default=0) < number:
                self._playing = kept | {number: playback}
        return {"playback": number, "frame": playback.sample, **playback.facts}

    def pull(self, fields: Fields) -> Reply:
        samples = round(fields.number("frames", 1, MOST_SAMPLES))
        if (playback := self._playing.get(fields.scalar("playback"))) is None:
            raise RefusedError(HTTPStatus.CONFLICT, "Stopped, as another window began to play.")
        first = fields.index("from", 1 << 52) if "from" in fields else None
        midi = messages_in(fields) if "midi" in fields else []
        return playback.pull(samples, _steering(fields), midi, first)

    def _playback(self, session: Session, fields: Fields, ride: Ride) -> Playback:
        what = fields.choice("what", ("texture", "scene", "session", "location", "recording"))
        if what == "texture":
            return self._texture(self._library, session, fields.choice("texture", session.textures))
        if what == "recording":
            name, spec = self._browser.spec(session, fields)
            # One that is only being tried is not kept.
            cache = self._library if spec in session.textures.values() else LoadedTextureCache()
            return self._texture(cache, replace(session, textures={name: spec}), name)
        if what == "location":
            session = _auditioning(session, fields.choice("location", session.locations))
        rate = session.sample_rate
        is_silent = what == "session" and not has_sound(session)
        engine = None if is_silent else self._library.engine(session, locates=True)
        clips, start = engine.plan.clips if engine else [], 0
        if what == "scene":
            clips = _clips_of(session, fields, clips)
            start = min(clip.start for clip in clips)
        this_pass = Pass(max((clip.stop for clip in clips), default=0), ride=ride)
        if what != "location":
            _add_guide(this_pass, session, fields)
        if what == "session":
            _add_range(this_pass, fields, rate)
        sample = start
        if what == "session" or "replaces" in fields:
            sample = round(fields.number("at", 0, _LATEST_S) * rate)
            sample = sample if sample < this_pass.stop or "replaces" in fields else start
        if engine:
            engine = engine.playing(engine.plan.with_clips(_soloed(session, fields, clips)))
            self._load(engine, is_ridden="ridden" in fields)
        return Playback(
            engine if engine and engine.plan.clips else None, sample, this_pass, self._with_plugins
        )

    def _load(self, engine: Engine, is_ridden: bool) -> None:
        def load() -> None:
            engine.load(print_message)
            if is_ridden:
                engine.load_textures(live=True)

        if engine.plan.plugin_files:
            self._with_plugins(load)
        else:
            load()

    def _texture(self, cache: LoadedTextureCache, session: Session, name: str) -> Playback:
        loaded = cache.texture(session, name)
        corpus = loaded.texture.corpus
        plan = plan_recordings(loaded.spec, corpus, loaded.layout, seed=session.seed, name=name)
        engine = Engine(plan, cache.store).load()
        playback = Playback(engine, 0, Pass(plan.samples), self._with_plugins)
        playback.facts = {**loaded.abilities, "duration": corpus.duration_s}
        return playback


def _auditioning(session: Session, location: str) -> Session:
    scene = LocationScene(name=location, location=location, end=Fraction(_AUDITION_S))
    tracks = tuple(replace(track, scenes=()) for track in session.tracks)
    alone = replace(session, scenes=(scene,), tracks=tracks, midi_file=None, guide=None)
    if not has_sound(alone):
        raise GrainwalkError(f"'{location}' has no layer to play. Add one, or unmute one.")
    return alone


def _clips_of(session: Session, fields: Fields, clips: list[Clip]) -> list[Clip]:
    *_, scene = chosen_placed(session, fields)
    own = [clip for clip in clips if clip.scene is scene or clip.scene.layer_of is scene]
    if not own:
        raise GrainwalkError(f"'{scene.name}' is muted, or has no layer. Unmute it to hear it.")
    return own


def _soloed(session: Session, fields: Fields, clips: list[Clip]) -> list[Clip]:
    names = {each.text("solo") for each in fields.each("solo")} if "solo" in fields else set()
    tracks = {index for index, track in enumerate(session.tracks) if track.name in names}
    return [clip for clip in clips if not tracks or clip.track in tracks]


def _add_guide(this_pass: Pass, session: Session, fields: Fields) -> None:
    if "guide_db" in fields:
        this_pass.guide_db = GAIN.check(fields.scalar("guide_db"))
        try:
            this_pass.guide = guide_sound(session)
        except GrainwalkError as error:
            warn(f"{error} The backgrounds play without the guide.")


def _add_range(this_pass: Pass, fields: Fields, sample_rate: int) -> None:
    """The session plays on to the end of its picture, its guide and its loop."""
    ends = [this_pass.stop, this_pass.guide.stop if this_pass.guide else 0]
    if "until" in fields:
        ends.append(round(fields.number("until", 0, _LATEST_S) * sample_rate))
    if "loop" in fields:
        start_s = fields.table("loop").number("start", 0, _LATEST_S)
        end_s = fields.table("loop").number("end", start_s + _SHORTEST_LOOP_S, _LATEST_S)
        this_pass.loop = round(start_s * sample_rate), round(end_s * sample_rate)
        ends.append(this_pass.loop[1])
    this_pass.stop = max(ends)
    if not this_pass.stop:
        raise GrainwalkError("There is no scene to play. Add one to the timeline.")


def _steering(fields: Fields) -> list[Action]:
    """In the order in which they must act: a release, a target, a jump."""
    actions: list[Action] = [Release()] if "release" in fields else []
    if "target" in fields:
        actions.append(Drift(target_from(fields.table("target")), RIDE_TIME.default))
    if "jump" in fields:
        actions.append(Jump(fields.number("jump", 0, _LATEST_S), _JUMP_FADE_S))
    return actions
