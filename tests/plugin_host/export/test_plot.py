import matplotlib.image
import numpy as np
import pytest

from plugin_host.export.plot import TimelinePlot
from plugin_host.export.render import render_plan
from synth_core.errors import GrainwalkError
from tests.plugin_host.session.building import engine_of, scene


def test_a_scene_is_drawn_where_it_lies_whatever_its_name(tmp_path):
    tracks = [{"name": "$\\frac{ 風 $", "scenes": [scene("$x^$ " * 60, 6, 10)]}, {"name": "Empty"}]
    render_plan(engine_of(tracks=tracks), tmp_path, extras=[TimelinePlot(tmp_path / "t.png")])
    pixels = matplotlib.image.imread(tmp_path / "t.png")
    coloured = np.flatnonzero((pixels[..., 2] - pixels[..., 0] > 0.4).any(axis=0))
    lane = np.flatnonzero((pixels[len(pixels) // 2] != pixels[0, 0]).any(axis=1))
    left = lane[np.flatnonzero(np.diff(lane, prepend=-9) > 1)[-1]]
    assert (coloured[0] - left) / (lane[-1] - left) == pytest.approx(0.6, abs=0.01)


def test_another_kind_of_picture_is_refused(tmp_path):
    with pytest.raises(GrainwalkError, match=r"End it in \.png"):
        TimelinePlot(tmp_path / "timeline.pdf")
