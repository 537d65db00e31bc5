import gc

import numpy as np
import pytest
from pedalboard import Chain, Gain, Mix, Pedalboard

from plugin_host import GrainwalkError, GrainwalkWarning, TextureChain

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def _forget_the_subclasses():
    """While one exists, a Pedalboard that may have held it gets a warning."""
    yield
    gc.collect()


def muting(base, method="process"):
    return type("Mute", (base,), {method: lambda self, audio, *_, **__: audio * 0})


@pytest.mark.parametrize("method", ["process", "__call__"])
@pytest.mark.parametrize("holder", [list, Pedalboard, lambda inner: [Mix([Chain(inner)])]])
def test_python_processing_is_refused_at_any_depth(holder, method):
    mute = type("Heir", (muting(Gain, method),), {})()
    with pytest.raises(GrainwalkError, match=r"Heir is not an effect.*Python"):
        TextureChain("demo:room", holder([mute]))


def test_a_board_with_its_own_processing_is_refused_too():
    with pytest.raises(GrainwalkError, match="Mute is not an effect"):
        TextureChain("demo:room", muting(Pedalboard)([]))
    with pytest.raises(GrainwalkError, match="Mute is not an effect"):
        TextureChain("demo:room").append(muting(Gain)())


def test_one_that_a_board_has_already_forgotten_gets_a_warning():
    mute = muting(Gain)
    with pytest.warns(GrainwalkWarning, match="Gain was made as a Mute"):
        TextureChain("demo:room", Pedalboard([mute()]))


def test_a_subclass_that_only_chooses_settings_plays():
    class Quiet(Gain):
        def __init__(self):
            super().__init__(-6)

    played = [TextureChain("demo:room", [each])([], 0.1, 16_000) for each in (Quiet(), Gain(-6))]
    assert np.array_equal(*played)
