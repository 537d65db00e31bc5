"""The plugins that this user has been shown. A DAW project may come from anyone, so its state
cannot vouch for them.
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import platformdirs

from plugin_host.effects.spec import parse_effect, plugin_files
from plugin_host.session.syntax import parse_toml
from synth_core.errors import GrainwalkError, located


def plugins_named(session: str, path: Path) -> list[Path]:
    """Wherever in the file they stand, since the page loads those that no scene plays too."""
    tables = _plugin_tables(parse_toml(session, str(path)))
    with located(str(path)):
        return plugin_files(parse_effect(table, path.absolute().parent) for table in tables)


def note_as_shown(plugins: Iterable[Path]) -> None:
    known = _shown()
    if new := set(map(str, plugins)) - known:
        _list_file().parent.mkdir(parents=True, exist_ok=True)
        _list_file().write_text(json.dumps(sorted(known | new), indent=1), encoding="ascii")


def refuse_unshown(plugins: Iterable[Path], session_path: Path) -> None:
    for plugin in plugins:
        if str(plugin) not in _shown():
            raise GrainwalkError(
                f"You have not been shown the plugin {plugin}. To allow it, run "
                f"`grainwalk preset` on {session_path}."
            )


def _plugin_tables(value: object) -> Iterator[dict[str, object]]:
    if isinstance(value, list):
        for item in value:
            yield from _plugin_tables(item)
    elif isinstance(value, dict):
        if any(key.lower() == "plugin" and isinstance(it, str) for key, it in value.items()):
            yield value
        else:
            yield from _plugin_tables(list(value.values()))


def _list_file() -> Path:
    return platformdirs.user_config_path("grainwalk", appauthor=False) / "shown-plugins.json"


def _shown() -> set[str]:
    try:
        return set(json.loads(_list_file().read_bytes()))
    except (OSError, ValueError, TypeError):
        return set()
