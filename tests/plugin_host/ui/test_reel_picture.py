"""The picture, and the panes around it, in Chromium."""

import re

import numpy as np
import pytest

from plugin_host.base.timecode import FRAME_RATES, format_timecode, parse_timecode
from tests.movies import BITS, write_movie
from tests.plugin_host.ui.browser import (
    button,
    drag,
    expect,
    go_to,
    hear_until,
    point,
    until,
    visiting,
)
from tests.plugin_host.ui.reel import LOCATIONS, write_reel

pytestmark = pytest.mark.realtime

# The number in the bars of the frame that is on the screen.
READ_FRAME = f"""() => {{
  const pen = new OffscreenCanvas({4 * BITS}, 1).getContext("2d");
  pen.drawImage(document.getElementById("video"), 0, 0, {4 * BITS}, 1);
  const {{ data }} = pen.getImageData(0, 0, {4 * BITS}, 1);
  const bits = [...Array({BITS}).keys()];
  return bits.reduce((sum, bit) => sum + ((data[16 * bit + 8] > 127) << bit), 0);
}}"""
FRAMES_LATE = f"""async (count) => {{
  const [{{ frameAt }}, {{ playheadTime }}] = await Promise.all(
    ["picture", "ruler"].map((name) => import(`/static/${{name}}.js`)));
  const late = [];
  while (late.length < count) {{
    await new Promise(requestAnimationFrame);
    late.push(frameAt(playheadTime()) - ({READ_FRAME})());
  }}
  return late;
}}"""


@pytest.mark.parametrize(
    ("rate", "codec", "start"),
    [
        ("23.976", "h264", "00:59:58:00"),
        ("25", "prores", "00:59:58:00"),
        ("29.97df", "dnxhd", "01:00:58;00"),
    ],
)
def test_the_picture_shows_the_frame_of_the_clock(browser, tmp_path, rate, codec, start):
    write_movie(tmp_path / "cut.mov", rate, 900, start, codec)
    first, counting = parse_timecode(start, FRAME_RATES[rate]), FRAME_RATES[rate]
    zero = format_timecode(first + 24 / counting.fps, counting)
    top = f'frame_rate = "{rate}"\nstart = "{zero}"\npicture = "cut.mov"\n'
    scene = '[textures.a]\nsources = "hiss.wav"\n[[tracks]]\n[[tracks.scenes]]\nend = 28\n'
    write_reel(tmp_path, top + scene)
    with visiting(browser, tmp_path, "reel.toml") as page:

        def shows(frame):
            expect(page.locator("#clock")).to_have_text(
                format_timecode(first + frame / counting.fps, counting)
            )
            until(page, f"(frame) => ({READ_FRAME})() === frame", frame)

        shows(24)
        expect(page.locator("#picture-name")).to_have_text(
            "cut.mov" + " (proxy)" * (codec != "h264")
        )
        go_to(page, re.sub(r"\D", "", format_timecode(first + 58 / counting.fps, counting)))
        shows(58)
        for frame in (59, 60, 61):  # at 29.97, across the dropped labels
            page.keyboard.press(".")
            shows(frame)
        go_to(page, "-10")
        shows(51)
        go_to(page, "+60s")
        last = format_timecode(first + 900 / counting.fps, counting)
        expect(page.locator("#no-picture")).to_have_text(f"The picture ends at {last}.")
        go_to(page, format_timecode(first + 51 / counting.fps, counting))
        page.keyboard.press("Space")
        hear_until(page, 3)
        assert np.median(np.abs(page.evaluate(FRAMES_LATE, 90))) <= 1


def test_panes_at_their_largest_leave_the_picture_and_the_bars_on_the_screen(page):
    for handle in page.locator("[role=separator]:visible").all():
        x, y = point(handle, 0.5)
        far = 300 * int(handle.get_attribute("data-grows"))
        drag(page, (x, y), (x + far, y + far))
    for part in (button(page, "Render…"), page.locator("#inspector"), page.locator("#hint")):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert page.locator("#stage").bounding_box()["width"] >= 320


def test_six_tracks_and_the_picture_fit_a_small_screen_and_panes_resize(browser, tmp_path):
    write_movie(tmp_path / "cut.mov", "25", 50)
    tracks = "".join(f'[[tracks]]\nname = "T{number}"\n' for number in range(4))
    write_reel(tmp_path, f'picture = "cut.mov"\n{LOCATIONS}{tracks}')
    with visiting(browser, tmp_path, "reel.toml", size=(1280, 720)) as page:
        expect(page.locator("#strip-row")).to_be_visible()
        expect(page.locator(".head input")).to_have_count(6)
        for part in (page.locator("#video"), *page.locator(".track .head").all()):
            expect(part).to_be_in_viewport(ratio=0.99)
        height = page.locator("#video").bounding_box()["height"]
        x, y = point(page.get_by_label("Height of the timeline"), 0.5)
        drag(page, (x, y), (x, y + 100))
        assert page.locator("#video").bounding_box()["height"] == height + 100 > 380
