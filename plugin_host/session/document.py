"""A TOML file that can be changed without disturbing a character of the rest.

tomlkit edits the keys, one heading at a time. Given the whole file it would regroup the
tables, and leave a scene's comment behind when the scene moves.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import tomlkit

from synth_core.errors import GrainwalkError

Address = tuple[str | int, ...]  # ("tracks", 0, "scenes", 2); keys match in any letter case

_HEADING = re.compile(r"\s*\[.*\]\s*(#.*)?\n")
# One item of these may be written with single brackets.
_LISTS = (("tracks",), ("tracks", "scenes"), ("scenes",))


@dataclass(eq=False)
class _Block:
    """A heading, with the comments above it and the keys below."""

    above: str = ""
    heading: str = ""
    body: str = ""
    keys: tuple[str, ...] = ()  # as the heading spells them
    address: Address = field(default=(), init=False)

    @property
    def is_list_item(self) -> bool:
        return self.heading.lstrip().startswith("[[")


class Document:
    def __init__(self, text: str) -> None:
        """`text` must be valid TOML."""
        self._blocks = _split(text if text.endswith("\n") else text + "\n")
        self._index()

    @property
    def text(self) -> str:
        return "".join(block.above + block.heading + block.body for block in self._blocks)

    def get(self, address: Address) -> Any:
        """A value written under one heading, or None."""
        block, rest = self._owner(address)
        return _find(tomllib.loads(block.body), rest)

    def whole(self, address: Address) -> Any:
        """As `get`, with the tables under further headings. It reads the whole file."""
        return _find(tomllib.loads(self.text), address)

    @staticmethod
    def within(values: Any, address: Address) -> Any:
        """A part of what `whole` gave, for a caller that needs many."""
        return _find(values, address)

    def comment(self, address: Address) -> str:
        """What follows a value on its line."""
        block, rest = self._owner(address)
        table = _find(tomlkit.parse(block.body), rest[:-1])
        key = _spelling(table, str(rest[-1]))
        return table.item(key).trivia.comment.lstrip("# ") if key in table else ""

    def length(self, address: Address) -> int:
        """How many tables the list at `address` holds."""
        inline, count = self.get(address), 0
        if inline is not None:
            return len(inline) if isinstance(inline, list) else 1
        while _folded((*address, count)) in self._by_address:
            count += 1
        return count

    def set(self, table: Address, key: str, value: object, comment: str = "") -> None:
        """Set a key, keeping the comment on its line, or remove it if `value` is None."""
        self._drop_blocks((*table, key))
        block, rest = self._owner(table)
        body = tomlkit.parse(block.body)
        values = _find(body, rest)
        if not hasattr(values, "keys"):
            raise _missing(table)
        key = _spelling(values, key)
        if value is None:
            values.pop(key, None)
        else:
            values[key] = _item(value)
            # An inline table has no room for a comment.
            if comment and not rest and not values.item(key).trivia.comment:
                values.item(key).comment(comment)
        block.body = body.as_string()

    def add(self, address: Address, values: Mapping[str, object], note: str = "") -> None:
        """Add a table: a named one, or an item of a list, before that now at its index."""
        parent, last = address[:-1], address[-1]
        if isinstance(last, str) and self._exists(address):
            raise GrainwalkError(f"There is already a '{last}'. Choose another name.")
        if not self._exists(parent[:-1]):
            raise _missing(parent[:-1])
        block, rest = self._owner(parent)
        body = tomlkit.parse(block.body)
        inline = _find(body, rest) if rest else None
        if inline is None and _folded(parent[:-1]) in self._by_address:
            self._place(
                address, [_Block(f"\n# {note}\n" if note else "\n", body=format_keys(values))]
            )
        elif inline is None:  # its owner is written inline, so it must be too
            self.set(parent[:-1], str(parent[-1]), [values])
        elif isinstance(inline, list) and isinstance(last, int):
            if not inline and isinstance(values, Mapping):
                cast(Any, inline).multiline(True)
            inline.insert(last, _item(values))
            block.body = body.as_string()
        elif isinstance(last, int):  # one item stood for the list
            items = [self.get(parent)]
            items.insert(last, values)
            self.set(parent[:-1], str(parent[-1]), items)
        else:
            self.set(parent, last, values)

    def remove(self, address: Address) -> None:
        """Remove a table, with the tables inside it and the comments above it."""
        if self._drop_blocks(address):
            return
        block, rest = self._owner(address)
        body = tomlkit.parse(block.body)
        if not rest or _find(body, rest) is None:
            raise _missing(address)
        holder = _find(body, rest[:-1])
        del holder[rest[-1] if isinstance(rest[-1], int) else _spelling(holder, rest[-1])]
        block.body = body.as_string()

    def move(self, item: Address, to: Address) -> None:
        """Move an item of a list. Both addresses are as they will be once it is taken out."""
        blocks = self._within(item)
        values = self.whole(item)
        self.remove(item)
        if blocks and self.get(to[:-1]) is None and _folded(to[:-2]) in self._by_address:
            self._place(to, blocks)
        else:
            self.add(to, values)

    def copy(self, item: Address, to: Address) -> None:
        """Repeat an item within its list, before that now at `to`."""
        if blocks := [replace(block) for block in self._within(item)]:
            blocks[0].above = "\n"
            self._place(to, blocks)
        else:
            self.add(to, self.get(item))

    def rename(self, table: Address, name: str) -> None:
        """Give a named table another name."""
        if blocks := self._within(table):
            keys = (*blocks[0].keys[: len(table) - 1], name)
            _rename(blocks, keys, blocks[0].is_list_item)
            self._index()
        else:
            values = self.get(table)
            self.set(table[:-1], str(table[-1]), None)
            self.set(table[:-1], name, values)

    def add_heading(self, table: tuple[str, ...]) -> None:
        """For a table that only the headings inside it imply, so that it can take keys."""
        if (inner := self._within(table)) and _folded(table) not in self._by_address:
            block = _Block("\n", f"{format_heading(table)}\n", keys=table)
            self._blocks.insert(self._blocks.index(inner[0]), block)
            self._index()

    def _place(self, address: Address, blocks: list[_Block]) -> None:
        """Put blocks before the item now at `address`, or else after its last relative."""
        displaced = self._within(address)
        depth = next(n for n in reversed(range(len(address))) if self._kin(address[:n]))
        relative = self._kin(address[:depth])[-1]
        known = sum(isinstance(step, str) for step in address[:depth])
        keys = (*relative.keys[:known], *(s for s in address[depth:] if isinstance(s, str)))
        _rename(blocks, keys, is_list_item=isinstance(address[-1], int))
        at = self._blocks.index(displaced[0]) if displaced else self._blocks.index(relative) + 1
        self._blocks[at:at] = blocks
        self._index()

    def _exists(self, address: Address) -> bool:
        return _folded(address) in self._prefixes or self.get(address) is not None

    def _kin(self, address: Address) -> list[_Block]:
        return self._within(address) if address else self._blocks

    def _within(self, address: Address) -> list[_Block]:
        wanted = _folded(address)
        if wanted not in self._prefixes:
            return []
        return [block for block in self._blocks if block.address[: len(wanted)] == wanted]

    def _drop_blocks(self, address: Address) -> bool:
        dropped = self._within(address)
        if dropped:
            self._blocks = [block for block in self._blocks if block not in dropped]
            self._index()
        return bool(dropped)

    def _owner(self, address: Address) -> tuple[_Block, Address]:
        """The heading under which `address` lies, and the way from there."""
        wanted = _folded(address)
        depth = next(n for n in range(len(address), -1, -1) if wanted[:n] in self._by_address)
        return self._by_address[wanted[:depth]], address[depth:]

    def _index(self) -> None:
        last_item: dict[Address, int] = {}
        for block in self._blocks:
            address: Address = ()
            for depth, key in enumerate(_folded(block.keys), start=1):
                address = (*address, key)
                if block.is_list_item and depth == len(block.keys):
                    last_item[address] = last_item.get(address, -1) + 1
                if address in last_item:
                    address = (*address, last_item[address])
            block.address = address
        self._by_address = {block.address: block for block in self._blocks}
        self._prefixes = {each[: n + 1] for each in self._by_address for n in range(len(each))}


def format_keys(values: Mapping[str, object], comments: Mapping[str, str] | None = None) -> str:
    """One line a key, each with its comment if it has one."""
    lines = []
    for key, value in values.items():
        comment = f"  # {comments[key]}" if comments and comments.get(key) else ""
        lines.append(f"{tomlkit.key(key).as_string()} = {_item(value).as_string()}{comment}\n")
    return "".join(lines)


def format_value(value: object) -> str:
    return _item(value).as_string()


def format_heading(keys: tuple[str, ...], is_list_item: bool = False) -> str:
    dotted = ".".join(tomlkit.key(key).as_string() for key in keys)
    return f"[[{dotted}]]" if is_list_item else f"[{dotted}]"


def _item(value: Any) -> Any:
    """A value that fits on its key's line."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _item(inner) for key, inner in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    return tomlkit.item(value)


def _split(text: str) -> list[_Block]:
    blocks, lines = [_Block()], list[str]()
    for line in re.findall(r".*\n", text):
        # Inside a long string or list, a line may look like a heading.
        if not (_HEADING.fullmatch(line) and _is_whole("".join(lines))):
            lines.append(line)
            continue
        cut = _next_comments(lines)
        blocks[-1].body = "".join(lines[:cut])
        blocks.append(_headed("".join(lines[cut:]), line))
        lines = []
    blocks[-1].body = "".join(lines)
    return blocks


def _headed(above: str, heading: str) -> _Block:
    keys, level = [], tomllib.loads(heading)
    while level and isinstance(level, dict):
        key, level = next(iter(level.items()))
        keys.append(key)
    block = _Block(above, heading, keys=tuple(keys))
    if _folded(block.keys) in _LISTS and not block.is_list_item:
        _rename([block], block.keys, is_list_item=True)
    return block


def _rename(blocks: list[_Block], keys: tuple[str, ...], is_list_item: bool) -> None:
    """Spell the headings of a table and those inside it as their new place does."""
    for block in blocks:
        doubled = is_list_item if block is blocks[0] else block.is_list_item
        remark = re.search(r"\](\s*#.*)\n", block.heading)
        block.keys = (*keys, *block.keys[len(keys) :])
        block.heading = f"{format_heading(block.keys, doubled)}{remark[1] if remark else ''}\n"


def _next_comments(lines: list[str]) -> int:
    """Where the comments on the next heading begin. A blank line parts them from the last's."""
    cut = len(lines)
    while cut and lines[cut - 1].strip()[:1] in ("", "#"):
        cut -= 1
    cut = next((n for n in range(cut, len(lines)) if not lines[n].strip()), cut)
    return cut if _is_whole("".join(lines[:cut])) else len(lines)


def _is_whole(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _find(value: Any, address: Address) -> Any:
    for step in address:
        if isinstance(step, str):
            value = value.get(_spelling(value, step)) if isinstance(value, dict) else None
        elif isinstance(value, list):
            value = value[step] if 0 <= step < len(value) else None
        elif step != 0:  # one item alone may stand for a list
            return None
    return value


def _spelling(table: Mapping[str, object], key: str) -> str:
    return next((written for written in table if _folded((written,)) == _folded((key,))), key)


def _folded(address: Address) -> Address:
    return tuple(step.strip().casefold() if isinstance(step, str) else step for step in address)


def _missing(address: Address) -> GrainwalkError:
    return GrainwalkError(f"The session has no {' '.join(map(str, address))}. Load it again.")
