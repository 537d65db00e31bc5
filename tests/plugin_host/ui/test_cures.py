import ast
import re
from functools import cache
from pathlib import Path

import pytest

import plugin_host
from plugin_host.ui import cures


@cache
def messages():
    """Every other module's strings, with a number for whatever an f-string fills in."""
    paths = set(Path(plugin_host.__file__).parent.rglob("*.py")) - {Path(cures.__file__)}
    nodes = [it for path in paths for it in ast.walk(ast.parse(path.read_bytes()))]
    return [
        "".join(str(it.value) if isinstance(it, ast.Constant) else "1" for it in parts)
        for node in nodes
        if isinstance(node, ast.Constant | ast.JoinedStr)
        for parts in [getattr(node, "values", [node])]
    ]


@pytest.mark.parametrize("written", cures._CURES)
def test_each_cure_that_is_reworded_is_still_given_in_those_words(written):
    assert any(re.search(written, message) for message in messages())
