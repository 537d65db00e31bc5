"""One table of a session file, read so that every error says where it is."""

import datetime
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from plugin_host.base.limits import MAX_NAME_LENGTH
from plugin_host.session.syntax import BACKSLASH_CURE
from synth_core.errors import GrainwalkError, located, suggest, warn
from synth_core.parameters import Parameter

T = TypeVar("T")

_PATH_KEYS = {
    "sources",
    "source",
    "file",
    "guide",
    "like",
    "plugin",
    "preset",
    "impulse_response_filename",
}
_KEYS_ELSEWHERE = {"duration": "end", "length": "end", "fps": "frame_rate", "volume": "gain_db"}


class Table:
    """Keys are read in any letter case, and paths with either kind of slash."""

    def __init__(self, values: object, where: str) -> None:
        self.where = where
        if not isinstance(values, Mapping):
            raise self.error(f"expected a table of keys and values, not {_shown(values)}.")
        self.values: dict[str, Any] = {}
        for written, value in values.items():
            key = written.strip().casefold()
            if key in self.values:
                raise self.error(f"'{key}' is given twice, in different letter case; remove one.")
            with located(self._place(key)):
                self.values[key] = _portable_paths(value) if key in _PATH_KEYS else value

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def _place(self, key: str) -> str:
        return self.where and f"{self.where}, {key}"

    def error(self, message: str) -> GrainwalkError:
        return GrainwalkError(f"{self.where}: {message}")

    def warn(self, message: str) -> None:
        warn(f"{self.where}: {message}")

    def allow(self, keys: Iterable[str], outer_keys: Iterable[str] = ()) -> None:
        """Refuse other keys. `outer_keys` are those that belong at the top of the file."""
        keys = tuple(keys)
        for key in self.values:
            if key not in keys:
                meant = _KEYS_ELSEWHERE.get(key, key)
                cure = suggest(meant if meant in keys else key, keys)
                if key in outer_keys:
                    cure = "Move it to the top of the file, above the first [heading]."
                raise self.error(f"there is no key '{key}'. {cure}")

    def first_of(self, keys: Container[str]) -> str | None:
        return next((key for key in self.values if key in keys), None)

    def require(self, key: str, example: str) -> None:
        if key not in self.values:
            raise self.error(f"'{key}' is missing; add it, as in {key} = {example}.")

    def get(self, key: str, parse: Callable[[Any], T]) -> T | None:
        if key not in self.values:
            return None
        with located(self._place(key)):
            if isinstance(self.values[key], datetime.time):
                raise GrainwalkError('put the time in quotes, as in "01:00:00:00" or "1:30".')
            return parse(self.values[key])

    def choice(self, key: str, names: Iterable[str]) -> str:
        """The one of `names` that the key spells, in any letter case."""
        names, written = list(names), str(self.get(key, text))
        alike = [name for name in names if name.casefold() == written.casefold()]
        if not alike:
            raise self.error(f"there is no {key} '{written}'. {suggest(written, names)}")
        return written if written in alike else alike[0]

    def setting(self, parameter: Parameter) -> Any:
        value = self.values.get(parameter.name, parameter.default)
        with located(self.where):
            return parameter.check(value)

    def items(self, key: str, limit: int = 10_000) -> list[Any]:
        """A list, where one item alone may stand for it."""
        value = self.values.get(key, [])
        items = value if isinstance(value, list) else [value]
        if len(items) > limit:
            raise self.error(f"'{key}' has {len(items):,} entries; keep it to {limit:,}.")
        return items

    def tables(self, key: str, noun: str, limit: int = 10_000) -> list["Table"]:
        """The tables of a list, each known in messages by its name or else its number."""
        tables = []
        for number, values in enumerate(self.items(key, limit), 1):
            table = Table(values, f"{self.where}, {noun} {number}")
            if name := table.get("name", text):
                table.where = f"{self.where}, {noun} '{name}'"
            tables.append(table)
        return tables

    def named_tables(
        self, key: str, noun: str, example: str, limit: int
    ) -> Iterator[tuple[str, "Table"]]:
        """The tables of a table, whose keys are their names."""
        tables, names = self.values.get(key, {}), set()
        if not isinstance(tables, Mapping):
            raise self.error(f"give each {noun} under its name, as in [{key}.{example}].")
        if len(tables) > limit:
            raise self.error(f"there are {len(tables):,} {key}; keep to {limit:,}.")
        for written, values in tables.items():
            with located(f"{self.where}, a {noun}'s name"):
                name = text(written)
            table = Table(values, f"{self.where}, {noun} '{name}'")
            if name in names:
                raise table.error(f"two {key} have this name; give each its own.")
            names.add(name)
            yield name, table


def text(value: object) -> str:
    """A name. A bare number will do, because scenes are often numbered."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise GrainwalkError(f'expected text in "quotes", not {_shown(value)}.')
    name = " ".join("".join(" " if letter < " " else letter for letter in str(value)).split())
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise GrainwalkError(f"write from 1 to {MAX_NAME_LENGTH} characters.")
    return unicodedata.normalize("NFC", name)  # an accent is the same however it was typed


def file_name(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise GrainwalkError(f"{_shown(value)} is not a file's name; write one, in quotes.")
    return value


def _portable_paths(value: object) -> object:
    if isinstance(value, list):
        return [_portable_paths(item) for item in value]
    if not isinstance(value, str):
        return value
    # "sounds\rain.wav" is valid TOML, and holds a carriage return.
    if any(letter < " " for letter in value):
        raise GrainwalkError(f"{value!r} is not a path. {BACKSLASH_CURE}")
    return value.replace("\\", "/")


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    return repr(value)[:60]
