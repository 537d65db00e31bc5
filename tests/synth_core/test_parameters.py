"""One table of names, ranges and defaults checks what every front end is given."""

import pytest

from synth_core import GrainwalkError
from synth_core.parameters import Parameter, resolve

COUNT = Parameter("count", 5, "how many", 1, 2**63)
LENGTH = Parameter("length_s", 0.5, "how long", 0.1, 2, "s")
SWITCH = Parameter("unbiased", False, "whether")


@pytest.mark.parametrize("given", [2**60 + 1, str(2**60 + 1)])
def test_a_long_whole_number_is_kept_exactly(given):
    assert COUNT.check(given) == 2**60 + 1


def test_text_becomes_the_defaults_type_and_the_rest_keep_their_defaults():
    values = resolve([COUNT, LENGTH, SWITCH], {"count": "7.0", "unbiased": "Yes"}, "It")
    assert values == {"count": 7, "length_s": 0.5, "unbiased": True}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"count": 1.5}, "a whole number from 1 to 9223372036854775808"),
        ({"length_s": "nan"}, "a number from 0.1 to 2 s"),
        ({"unbiased": 2}, "true or false"),
        ({"lenght_s": 1}, "Did you mean 'length_s'"),
    ],
)
def test_a_bad_value_is_refused_with_what_would_do(given, message):
    with pytest.raises(GrainwalkError, match=message):
        resolve([COUNT, LENGTH, SWITCH], given, "It")
