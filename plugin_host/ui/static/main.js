// Sets every part up, asks for the session, and keeps the display moving.

import { byId, watchTyping } from "./dom.js";
import { setUpInspector } from "./inspector.js";
import { plot, setUpPlot } from "./plot.js";
import { setUpRecordings } from "./recordings.js";
import { setUpRendering } from "./rendering.js";
import { movePlayhead, setUpRuler } from "./ruler.js";
import { setUpSaving } from "./saving.js";
import { setUpShortcuts } from "./shortcuts.js";
import { refresh, store } from "./store.js";
import { setUpTextures } from "./textures.js";
import { setUpTimeline } from "./timeline.js";
import { moveMeter, setUpTransport } from "./transport.js";
import { setUpWaveform, waveform } from "./waveform.js";

function drawFrame() {
  requestAnimationFrame(drawFrame);
  plot.frame(Boolean(store.playing));
  waveform.frame(Boolean(store.playing));
  movePlayhead();
  moveMeter();
}

watchTyping();
setUpTransport();
setUpSaving();
setUpTextures();
setUpRecordings();
setUpPlot();
setUpWaveform();
setUpRuler();
setUpTimeline();
setUpInspector();
setUpRendering();
setUpShortcuts();
drawFrame();
refresh().catch((error) => (byId("cover-title").textContent = error.message));
