"""How a key of the session file is declared. The rows themselves are the fields in `model`.

A row says how its key is read and checked, what it is by default and, if it has a label, that the
page offers a field for it. A test finds each in the manual.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from plugin_host.session.table import Table
from synth_core.parameters import Parameter


@dataclass(frozen=True)
class Scope:
    """A table that is being read, and what its values may refer to."""

    table: Table
    folder: Path
    top: Mapping[str, Any]  # the keys at the top of the file
    textures: tuple[str, ...] = ()
    locations: tuple[str, ...] = ()
    own: dict[str, Any] = field(default_factory=dict)  # the table's rows that have been read

    def inner(self, table: Table) -> "Scope":
        return replace(self, table=table, own={})


Reader = Callable[[Scope, str], Any]  # given the key's name


@dataclass(frozen=True)
class Key:
    read: Reader
    default: Any = None
    label: str = ""


def key(read: Reader, default: Any = None, label: str = "") -> Any:
    return field(default=default, metadata={"key": Key(read, default, label)})


def plain(parse: Callable[[Any], Any]) -> Reader:
    """For a value that refers to nothing else."""
    return lambda scope, name: scope.table.get(name, parse)


def number(parameter: Parameter) -> Reader:
    return lambda scope, name: scope.table.setting(replace(parameter, name=name))


def setting(parameter: Parameter, label: str = "") -> Any:
    return key(number(parameter), parameter.default, label)


def switch(label: str = "") -> Any:
    return setting(Parameter("", False, ""), label)


def keys_of(record: type) -> dict[str, Key]:
    return {each.name: each.metadata["key"] for each in fields(record) if each.metadata}


def labelled(keys: Mapping[str, Key]) -> dict[str, str]:
    return {name: row.label for name, row in keys.items() if row.label}


def read_keys(keys: Mapping[str, Key], scope: Scope, others: Iterable[str] = ()) -> dict[str, Any]:
    """Every row's value, in their order. Keys that are neither rows nor `others` are refused."""
    scope.table.allow((*keys, *others), ("format", *scope.top))
    for name, row in keys.items():
        scope.own[name] = row.read(scope, name) if name in scope.table else row.default
    return scope.own
