"""What a new clone relies on: a small demo, and a suite that passes with no ../shared."""

import ast
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.support import ROOT, program

SUITE = """
import pytest
from tests.support import NO_SHARED, program, shared

@pytest.fixture(scope="module")
def recording():
    return shared("there.wav")

def test_there(recording): pass
def test_not_there(): shared("not-there.wav")
def test_program(): program("no-such-program")
def test_excuse(): pytest.skip(NO_SHARED)
"""


@pytest.mark.parametrize(
    ("has_shared", "expected"),
    [
        (False, {"there": "skips", "not_there": "skips", "program": "fails", "excuse": "skips"}),
        (True, {"there": "passes", "not_there": "fails", "program": "fails", "excuse": "fails"}),
    ],
)
def test_ci_accepts_a_skip_only_for_want_of_the_whole_of_shared(tmp_path, has_shared, expected):
    clone = tmp_path / "clone"
    (clone / "tests").mkdir(parents=True)
    for name in ("pyproject.toml", "tests/conftest.py", "tests/support.py"):
        shutil.copy(ROOT / name, clone / name)
    (clone / "tests/test_some.py").write_text(SUITE)
    if has_shared:
        (tmp_path / "shared").mkdir()
        (tmp_path / "shared/there.wav").touch()
    variables = os.environ | {"GRAINWALK_NO_SKIPS": "1", "PYTHONPATH": ""}
    command = [sys.executable, "-m", "pytest", "--junit-xml", "report.xml"]
    subprocess.run(command, cwd=clone, env=variables, capture_output=True)
    words = {(): "passes", ("skipped",): "skips", ("failure",): "fails", ("error",): "fails"}
    cases = ElementTree.parse(clone / "report.xml").iter("testcase")
    assert {
        case.get("name").removeprefix("test_"): words[tuple(each.tag for each in case)]
        for case in cases
    } == expected


def calls_on_import(node):
    """The names of the functions that a module calls while it is imported."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        yield node.func.id
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.FunctionDef) and child in node.body):
            yield from calls_on_import(child)


def test_only_a_running_test_reaches_shared_and_only_by_the_function_that_skips():
    exempt = {ROOT / "tests" / name for name in ("conftest.py", "support.py", "test_clone.py")}
    by_path = re.compile(r"""\bSHARED\b|\.\./shared/|/ ["']shared["'/]""")
    strays = []
    for path in {*ROOT.glob("tests/**/*.py")} - exempt:
        text = path.read_text(encoding="utf-8")
        if by_path.search(text) or (
            "shared(" in text and "shared" in calls_on_import(ast.parse(text))
        ):
            strays.append(path)
    assert strays == []


def test_no_example_needs_shared():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    examples = [path.read_text(encoding="utf-8") for path in ROOT.glob("sessions/*.toml")]
    for page in pages:
        examples += page.read_text(encoding="utf-8").split("```")[1::2]
    assert [example for example in examples if "../shared" in example] == []


def test_make_demo_installs_no_extras(tmp_path):
    def installs(target):
        command = [program("make"), "--dry-run", f"VENV={tmp_path}", "EXTRAS=test", target]
        planned = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
        return re.findall(r"pip install .* (\S+)$", planned.stdout, re.MULTILINE)

    assert installs("demo") == ["."]
    assert installs("test") == ['".[test]"']
