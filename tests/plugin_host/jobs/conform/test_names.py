import itertools
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from plugin_host.jobs.conform.names import Interval, match_spans


def cut(shots):
    """ "A5 B3" is five seconds of A, then three of B."""
    ends = itertools.accumulate(int(shot[1:]) for shot in shots.split())
    return [
        Interval(Fraction(end - int(shot[1:])), Fraction(end), shot[0])
        for shot, end in zip(shots.split(), ends, strict=True)
    ]


def where(before, after):
    old, new = cut(before), cut(after)
    pairs = match_spans(old, new)
    return [new.index(pairs[span]) if span in pairs else None for span in old]


def test_the_namesake_that_was_cut_out_is_the_one_that_is_lost():
    assert where("A5 B3 A4 B2 A6", "A5 B3 B2 A6") == [0, 1, None, 2, 3]
    assert where("A5 B3 A4 B2 A6", "B3 A4 B2 A6") == [None, 0, 1, 2, 3]


def test_trimmed_namesakes_are_known_by_their_neighbours():
    assert where("A5 B3 A4 C2 A6", "B3 A3 C2 A9") == [None, 0, 1, 2, 3]
    assert where("A10 B3 A20", "A8 B3 A10") == [0, 1, 2]


def test_namesakes_that_swap_places_are_known_by_their_lengths():
    assert where("A5 B3 A4", "A4 B3 A5") == [2, 1, 0]


def test_namesakes_of_one_length_keep_their_order_when_all_slide():
    assert where("A5 B5 A5 B5 A5", "X10 A5 B5 A5 B5 A5") == [1, 2, 3, 4, 5]


def test_a_scene_that_is_both_moved_and_trimmed_is_still_found():
    assert where("A5 B3 C4", "C9 A5 B3") == [1, 2, 0]


SHOTS = st.lists(st.sampled_from(["A1", "A2", "A3", "B1", "B2", "C1"]), min_size=1, max_size=12)


@given(SHOTS, SHOTS)
def test_as_many_scenes_as_can_be_are_paired_each_with_a_namesake_of_its_own(before, after):
    pairs = match_spans(cut(" ".join(before)), cut(" ".join(after)))
    assert all(old.name == new.name for old, new in pairs.items())
    counts = [[sum(shot[0] == name for shot in each) for each in (before, after)] for name in "ABC"]
    assert len(set(pairs.values())) == len(pairs) == sum(map(min, counts))
