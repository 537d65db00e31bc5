"""A plan with its textures and effects loaded: all that streams need."""

from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import numpy as np

from plugin_host.effects.spec import build_effect, plugin_files
from plugin_host.engine.checkpoints import Checkpoints
from plugin_host.engine.levels import channel_weights, measured, trial_of
from plugin_host.engine.overlap_levels import halves_of
from plugin_host.engine.overlap_player import Half
from plugin_host.engine.store import TextureStore
from plugin_host.engine.twins import warn_of_twins
from plugin_host.media.stored import kept_with
from plugin_host.plan.clips import Clip
from plugin_host.plan.gain import balance
from plugin_host.plan.model import Plan
from plugin_host.plan.morphs import Overlap
from plugin_host.plan.sessions import any_morph, changed_to, textures_of
from synth_core.arrays import Array
from synth_core.cores import usable_cores
from synth_core.errors import GrainwalkError, located, warn
from synth_core.loudness import integrated_lufs
from synth_core.methods.catalog import DEFAULT_METHOD, method_class
from synth_core.texture import Texture

if TYPE_CHECKING:
    from synth_core.events.pauses import Pauses

_SECONDS_A_WALK = 3
_Measure = TypeVar("_Measure")


class Engine:
    """Making one is quick; `load` does the slow part.

    With `locates`, walks leave checkpoints in the store, and set off from them.
    """

    def __init__(
        self, plan: Plan, store: TextureStore | None = None, locates: bool = False
    ) -> None:
        self.plan = plan
        self.textures: list[dict[str, Texture]] = [{} for _ in plan.tracks]  # in each one's layout
        self._store = store or TextureStore()
        self.checkpoints: Checkpoints | None = self._store.checkpoints if locates else None
        self._plugins: dict[int, Any] = {}  # by the id of the spec, which cannot be hashed
        self._speech_s: dict[object, Array] = {}
        self._loudness: dict[tuple[int, str, bytes], float | None] = {}
        self._halves: dict[Overlap, tuple[Half, Half]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Another process builds its own plugins."""
        return vars(self) | {"_plugins": {}, "_store": None, "checkpoints": None}

    def playing(self, plan: Plan) -> Self:
        """For a plan that was derived from this one's, with all that has been loaded."""
        other = copy(self)
        vars(other).update(vars(self), plan=plan)
        return other

    def load(self, announce: Callable[[str], object] = warn, *, live: bool = False) -> Self:
        """Analyse the textures and load the plugins, which are first listed to `announce`.

        `live` adds the textures that only a message yet to come could ask for.
        """
        plan = self.plan
        mapped = (
            [it for n in range(len(plan.tracks)) for it in plan.mapped_clips(n)] if live else []
        )
        if unfit := next((it for it in mapped if plugin_files(it.effects)), None):
            raise GrainwalkError(
                f"{unfit.where}: a note cannot bring in a plugin live, as it loads too slowly. "
                "Use pedalboard's own effects on that location and its tracks."
            )
        for path in plugin_files([it for it in plan.effects if id(it) not in self._plugins]):
            announce(f"{plan.session.path} runs the plugin {path}")
        self.load_textures(live)
        for clip in (*plan.clips, *mapped):
            self.effects(clip)
            self._check_steering(clip)
            self._check_spread(clip)
            self.pauses(clip)
            self.level_gain(clip)
        for clip in plan.clips:
            self.halves(clip)
        warn_of_twins(plan, self.textures)
        return self

    def load_textures(self, live: bool = False) -> None:
        jobs = []
        for index, track in enumerate(self.plan.tracks):
            played = textures_of(track.clips, track.automation)
            played += [it.scene.texture for it in self.plan.mapped_clips(index)] if live else []
            spare = changed_to(self.plan.midi_map.reachable(index)) if live and played else []
            found = (name for name in dict.fromkeys(played + spare) if name in self.plan.textures)
            jobs += [(index, name, name in played, live) for name in found]
        with ThreadPoolExecutor(usable_cores()) as pool:
            loaded = list(pool.map(lambda job: self._texture(*job), jobs))
        for (index, name, *_), texture in zip(jobs, loaded, strict=True):
            if texture is not None:
                self.textures[index][name] = texture
        self._part(live)
        self._prepare_morphs(live)

    def effects(self, clip: Clip) -> list[Any]:
        """Built once. A chain plays copies of them."""
        for spec in clip.effects:
            if id(spec) not in self._plugins:
                with located(f"{clip.where}, effect '{spec.name}'"):
                    self._plugins[id(spec)] = build_effect(spec)
        return [self._plugins[id(spec)] for spec in clip.effects]

    def gain(self, clip: Clip) -> float:
        """All of a clip's that is fixed."""
        return self.level_gain(clip) * clip.fader.gain

    def level_gain(self, clip: Clip) -> float:
        if clip.level is None:
            return 1.0
        track, trial = self.plan.tracks[clip.track], trial_of(clip)
        matrix = np.eye(track.layout.channels) if clip.image is None else clip.image
        if clip.fader.pan or track.fader.pan:
            matrix = (
                np.diag(np.multiply(balance(clip.fader.pan), balance(track.fader.pan))) @ matrix
            )
        sound = trial.opening + repr(clip.level.effects)
        if (key := (clip.track, sound, matrix.tobytes())) not in self._loudness:
            texture, specs = self.textures[clip.track][trial.texture], clip.level.effects

            def measure() -> Array:
                effects = self.effects(replace(clip, effects=specs))
                anew = partial(measured, texture, trial, effects, track.layout)
                reads_files = any(spec.plugin or spec.files for spec in specs)
                return anew() if reads_files else kept_with(texture, sound, anew)

            products = self.once((texture, sound), measure)
            self._loudness[key] = integrated_lufs(products, matrix, channel_weights(track.layout))
        lufs = self._loudness[key]
        return 1.0 if lufs is None else 10 ** ((clip.level.lufs - lufs) / 20)

    def once(self, key: Hashable, measure: Callable[[], _Measure]) -> _Measure:
        """Kept for the engines that later edits make. `key` holds all that the result hangs on."""
        known = self._store.measured
        if key not in known:
            known[key] = measure()
        return cast(_Measure, known[key])

    def halves(self, clip: Clip) -> list[Half]:
        """Of the morphs by which it arrives and leaves. Measured once."""
        found = []
        for side, overlap in ((1, clip.morph_in), (0, clip.morph_out)):
            if overlap is not None:
                if overlap not in self._halves:
                    self._halves[overlap] = halves_of(self, overlap)
                found.append(self._halves[overlap][side])
        return found

    def pauses(self, clip: Clip) -> "Pauses | None":
        """Those of the guide's speech, in samples from the walk's zero, if it keeps to them."""
        session = self.plan.session
        if not clip.walk.clear_of_speech or session.guide is None:
            return None
        from plugin_host.media.guide import speech_in_session_s
        from synth_core.events.pauses import Pauses

        rate, key = session.sample_rate, (session.guide, session.start)
        if key not in self._speech_s:
            with located(f"{session.path}, guide"):
                self._speech_s[key] = speech_in_session_s(*key, self.plan.samples / rate)
        return Pauses(np.rint(self._speech_s[key] * rate).astype(np.int64) - clip.walk.zero, rate)

    def _part(self, live: bool) -> None:
        """Every texture that a parted walk may come to play. Further walks play only its bed."""
        wanted: dict[Texture, bool] = {}  # and whether its events were asked for
        for index, track in enumerate(self.plan.tracks):
            for clip in (*track.clips, *(self.plan.mapped_clips(index) if live else ())):
                if clip.walk.events is not None or clip.walk.spread:
                    names = textures_of([clip], track.automation)
                    names += changed_to(self.plan.midi_map.reachable(index)) if live else []
                    for texture in filter(None, map(self.textures[index].get, names)):
                        wanted[texture] = wanted.get(texture) or clip.walk.events is not None
        if wanted:
            from plugin_host.media.parted import parted

            with ThreadPoolExecutor(usable_cores()) as pool:
                for texture, has_events in zip(
                    pool.map(parted, wanted), wanted.values(), strict=True
                ):
                    if has_events:
                        texture.warn_if_whole()

    def _prepare_morphs(self, live: bool) -> None:
        """Every texture that a morph may come to play."""
        wanted: list[Texture] = []
        for index, (track, textures) in enumerate(
            zip(self.plan.tracks, self.textures, strict=True)
        ):
            spare = self.plan.midi_map.reachable(index) if live else []
            actions = [*spare, *(action for _, action in track.automation.events)]
            is_played = any_morph(actions)
            clips = [it for it in track.clips if is_played or it.morph_in or it.morph_out]
            names = [*textures_of(clips, track.automation), *changed_to(spare if clips else ())]
            wanted += [textures[name] for name in names if name in textures]
        if wanted:
            from plugin_host.media.parted import ready_to_morph

            with ThreadPoolExecutor(usable_cores()) as pool:
                list(pool.map(ready_to_morph, dict.fromkeys(wanted)))

    def _texture(self, track: int, name: str, is_played: bool, live: bool) -> Texture | None:
        """One that only a message could ask for is left out if it cannot be played."""
        plan, spec = self.plan, self.plan.textures[name]
        try:
            with located(f"{plan.session.path}, texture '{name}'" * plan.has_timeline):
                if live and not method_class(spec.method).runs_in_real_time:
                    raise GrainwalkError(
                        f"The method '{spec.method}' is too slow to play live. Render it, or use "
                        f"'{DEFAULT_METHOD}'."
                    )
                return self._store.load(spec, plan.session.sample_rate, plan.tracks[track].layout)
        except GrainwalkError as error:
            if is_played:
                raise
            warn(f"No note can pick {name}. {error}")
            return None

    def _check_spread(self, clip: Clip) -> None:
        if clip.walk.spread is None:
            return
        texture = self.textures[clip.track][clip.scene.texture]
        if texture.method_name != DEFAULT_METHOD:
            raise GrainwalkError(
                f"{clip.where}: surround_db, and width on a mono recording, need the method "
                f"'{DEFAULT_METHOD}', which can keep its walks apart. Use it for this texture."
            )
        walks = 1 + len(clip.walk.spread.routes)
        if texture.corpus.usable_s < walks * _SECONDS_A_WALK:
            warn(
                f"{texture.corpus.name} is too short to keep {walks} walks a second apart, so its "
                f"fold-down may have an echo. Give it {walks * _SECONDS_A_WALK} s of recording."
            )

    def _check_steering(self, clip: Clip) -> None:
        """A scene's own, which is an error where MIDI's would be ignored."""
        scene, texture = clip.scene, self.textures[clip.track][clip.scene.texture]
        if clip.walk.events is not None:
            texture = texture.parted or texture
        if scene.start_from is not None:
            with located(clip.where and f"{clip.where}, start_from"):
                texture.check(scene.start_from)
        with located(clip.where and f"{clip.where}, targets"):
            for target in filter(None, (each.target for each in scene.heard_targets)):
                texture.goal_of(target, clip.walk.reach_db)
