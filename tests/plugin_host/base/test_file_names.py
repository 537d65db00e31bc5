from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plugin_host.base.file_names import safe_name, safe_names


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("Weather", "Weather"),
        ("Cafe\u0301 & bar", "Café & bar"),
        ("INT/EXT: car", "INT_EXT_ car"),
        ("../../up", "_.._up"),
        ("..", "untitled"),
        ("Aux", "Aux_"),
        ("aux.2", "aux_.2"),
        ("Aux 2", "Aux 2"),
    ],
)
def test_a_name_keeps_all_that_a_file_system_allows(name, safe):
    assert safe_name(name) == safe


def test_a_number_never_takes_a_name_that_another_track_asked_for():
    assert safe_names(["Air", "AIR", "air 2", "a/b", "a:b"]) == [
        "Air",
        "AIR 3",
        "air 2",
        "a_b",
        "a_b 2",
    ]


@given(st.lists(st.text(max_size=300) | st.text("aA./\\ 2", max_size=3), max_size=8))
def test_any_names_become_distinct_files_in_one_folder(names):
    safe = safe_names(names)
    assert len({name.casefold() for name in safe}) == len(names)
    for name in safe:
        assert PurePosixPath(name).name == PureWindowsPath(name).name == name
        assert 0 < len(name.encode()) < 200
