"""The page's timeline in headless Chromium, with 50 clips and with 500.

    python -m benchmarks.timeline

Times are the processor's, for the page's main thread and for the server. Needs playwright and
`chromium`.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

from plugin_host.ui.editor import Editor
from plugin_host.ui.exchange import Fields
from plugin_host.ui.library import Browser
from plugin_host.ui.loaded import LoadedTextureCache
from plugin_host.ui.transport import Transport
from plugin_host.ui.uploads import Uploads
from plugin_host.ui.workspace import Workspace
from tests.page import chromium, serving

TEXTURES = ("wind", "rain", "surf", "room")
SCENE_S, FRAMES, EDITS = 10, 40, 5
_GESTURE = """async ([gesture, frames]) => {
  const ruler = await import("/static/ruler.js");
  const scroller = document.getElementById("scroller");
  ruler.zoomTo(null);
  if (gesture === "scroll") ruler.zoom(2, 0);
  await new Promise(requestAnimationFrame);
  const box = document.querySelector(".scene"), { x, y, width } = box.getBoundingClientRect();
  const send = (target, type, right) => target.dispatchEvent(new PointerEvent(type, {
    bubbles: true, buttons: 1, clientX: x + width / 2 + right, clientY: y + 20 }));
  if (gesture === "drag") send(box, "pointerdown", 0);
  for (let frame = 0; frame < frames; frame++) {
    if (gesture === "scroll") scroller.scrollLeft += 5;
    if (gesture === "zoom") ruler.zoom(frame % 40 < 20 ? 1.03 : 1 / 1.03, 0);
    if (gesture === "drag") send(document.body, "pointermove", 5 + frame);
    await new Promise(requestAnimationFrame);
  }
  send(document.body, "pointercancel", 0);
}"""


def session_text(clips: int) -> str:
    """A scene and its four layers are five clips."""
    text = 'frame_rate = "24"\n'
    text += "".join(f'[textures.{it}]\nsources = "demo:{it}"\n' for it in TEXTURES)
    layers = (f'{{ track = "{it}", texture = "{it}", level_lufs = -44 }}' for it in TEXTURES)
    text += f"[locations.shore]\nlayers = [{', '.join(layers)}]\n"
    for number in range(clips // 5):
        times = f"start = {number * SCENE_S}\nend = {(number + 1) * SCENE_S}\nfade_in = 1\n"
        text += f'[[scenes]]\nname = "{number}"\nlocation = "shore"\n{times}'
    return text


def on_the_page(browser: Any, path: Path) -> dict[str, float]:
    with serving(path.parent, path) as ui:
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.goto(ui.url)
        while not ui.ask("/api/progress").json["isDone"]:
            time.sleep(0.5)
        page.wait_for_timeout(2000)
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_s() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return next(it["value"] for it in metrics if it["name"] == "TaskDuration")

        found = {}
        for gesture in ("scroll", "zoom", "drag"):
            began = busy_s()
            page.evaluate(_GESTURE, [gesture, FRAMES])
            found[f"a frame of a {gesture}, ms"] = 1000 * (busy_s() - began) / FRAMES
        page.close()
    return found


def in_the_server(path: Path) -> dict[str, float]:
    workspace, cache, uploads = Workspace(path), LoadedTextureCache(), Uploads(path.parent)
    editor = Editor(workspace, cache, uploads)
    transport = Transport(cache, Browser((), uploads.library), lambda job: job())
    playing = Fields({"what": "session", "at": 2.5 * SCENE_S})
    transport.open(workspace.session, playing)
    edit_s = sound_s = 0.0
    for turn in range(EDITS):
        fader = {"action": "set_layer", "location": "shore", "layer": 0, "key": "gain_db"}
        began = time.process_time()
        editor.act(Fields({**fader, "value": -1 - turn, "revision": workspace.revision}))
        edited = time.process_time()
        transport.open(workspace.session, playing)
        edit_s, sound_s = edit_s + edited - began, sound_s + time.process_time() - edited
    return {"an edit, ms": 1000 * edit_s / EDITS, "its new sound, ms": 1000 * sound_s / EDITS}


def main() -> None:
    results = []
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for clips in (50, 500):
            (path := Path(folder) / "reel.toml").write_text(session_text(clips))
            results.append(on_the_page(browser, path) | in_the_server(path))
    few, many = results
    print(f"{'':28}{'50':>8}{'500':>8}{'ratio':>7}")
    for name in few:
        print(f"{name:28}{few[name]:8.1f}{many[name]:8.1f}{many[name] / few[name]:7.2f}")


if __name__ == "__main__":
    main()
