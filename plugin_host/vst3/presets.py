"""What `grainwalk preset` stores, checked as far as it can be without playing it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from plugin_host.base.paths import locate
from plugin_host.base.text import read_text
from plugin_host.engine.store import TextureStore
from plugin_host.media.output import Outputs
from plugin_host.media.sources import DEMO_PREFIX, find_sources
from plugin_host.media.textures import TextureSpec, probe
from plugin_host.session.document import format_heading, format_keys
from plugin_host.session.load import parse_session
from plugin_host.session.model import FORMAT
from plugin_host.vst3 import trust
from plugin_host.vst3.knobs import Variant
from plugin_host.vst3.plans import plan_of
from plugin_host.vst3.state import Programme, preset_bytes
from synth_core.errors import GrainwalkError
from synth_core.methods.catalog import DEFAULT_METHOD, method_class

_SCENE_S = 60  # as the page shows it; the plugin plays on


@dataclass(frozen=True)
class Preset:
    programme: Programme
    files_read: tuple[Path, ...]
    plugins: tuple[Path, ...] = ()

    def write(self, output: Path, force: bool, announce: Callable[[str], object]) -> None:
        with Outputs(self.files_read, force) as outputs:
            outputs.claim(output).write_bytes(preset_bytes(self.programme))
            for plugin in self.plugins:
                announce(f"{self.programme.path} runs the plugin {plugin}")
            trust.note_as_shown(self.plugins)


def session_preset(path: Path, choices: Programme) -> Preset:
    text, path = read_text(path, "session file"), path.absolute()
    programme = replace(choices, session=text, path=str(path))
    plan = plan_of(programme, parse_session(text, path), Variant(), TextureStore())
    for clip in plan.clips:
        _refuse_if_slow(plan.textures[clip.scene.texture])
    return Preset(programme, plan.source_paths, tuple(trust.plugins_named(text, path)))


def recordings_preset(
    spec: TextureSpec, seed: int, keys: Mapping[str, object], choices: Programme
) -> Preset:
    """`keys` are those of its one scene."""
    _refuse_if_slow(spec)
    files_read = probe(spec).paths
    avoid = [
        {"start": it.start_s, "end": it.stop_s}
        | ({"source": _pinned(it.source)} if it.source else {})
        for it in spec.avoid
    ]
    texture: dict[str, object] = {
        "sources": list(_files(spec)),
        "method": spec.method,
        "avoid": avoid,
    }
    texture |= {"settings": dict(spec.settings), "tone_only": spec.tone_only}
    name = Path(spec.sources[0].removeprefix(DEMO_PREFIX)).stem.strip() or "texture"
    scene = {"texture": name, "end": _SCENE_S} | {k: v for k, v in keys.items() if v is not None}
    tables = [
        format_keys({"format": FORMAT, "seed": seed}),
        format_heading(("textures", name)),
        format_keys({key: value for key, value in texture.items() if value}),
        format_heading(("tracks",), is_list_item=True),
        format_keys({"name": "Ambience"}),
        format_heading(("tracks", "scenes"), is_list_item=True),
        format_keys(scene),
    ]
    text = "\n".join(tables)
    parse_session(text, "the preset")
    return Preset(replace(choices, session=text, is_endless=True, is_recordings=True), files_read)


def _files(spec: TextureSpec) -> Iterator[str]:
    """One by one, so that a recording added to a folder changes no project's sound."""
    for take in find_sources(spec.sources, spec.folder).takes:
        for path in (take.path, *take.other_files):
            yield str(path if str(path).startswith(DEMO_PREFIX) else path.absolute())


def _pinned(source: str) -> str:
    path = locate(source, Path())
    return str(path.absolute()) if path.exists() else source


def _refuse_if_slow(spec: TextureSpec) -> None:
    if not method_class(spec.method).runs_in_real_time:
        raise GrainwalkError(
            f"The method '{spec.method}' is too slow for the plugin. Render it, or use "
            f"'{DEFAULT_METHOD}'."
        )
