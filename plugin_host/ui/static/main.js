// Sets every part up, asks for the session, and keeps the display moving.

import { drawClips } from "./clip-drawing.js";
import { setUpCutLists } from "./cut-lists.js";
import { setUpDetails } from "./details.js";
import { byId, watchTyping } from "./dom.js";
import { drawStrip, setUpFilmstrip } from "./filmstrip.js";
import { setUpInspector } from "./inspector.js";
import { setUpLibrary } from "./library.js";
import { setUpLocations } from "./locations.js";
import { setUpMidi } from "./midi.js";
import { setUpPanes } from "./panes.js";
import { movePicture, setUpPicture } from "./picture.js";
import { plot, setUpPlot } from "./plot.js";
import { setUpProgress } from "./progress.js";
import { setUpRecordings } from "./recordings.js";
import { setUpRendering } from "./rendering.js";
import { movePlayhead, setUpRuler } from "./ruler.js";
import { setUpSaving } from "./saving.js";
import { watchEdges } from "./scene-moves.js";
import { setUpShortcuts } from "./shortcuts.js";
import { refresh, store } from "./store.js";
import { setUpTextures } from "./textures.js";
import { setUpTimeline } from "./timeline.js";
import { setUpTools } from "./tools.js";
import { moveMeter, setUpTransport } from "./transport.js";
import { setUpWaveform, waveform } from "./waveform.js";

function drawFrame() {
  requestAnimationFrame(drawFrame);
  plot.frame(Boolean(store.playing));
  waveform.frame(Boolean(store.playing));
  movePlayhead();
  movePicture();
  drawClips();
  drawStrip();
  moveMeter();
}

watchTyping();
setUpPanes();
setUpTransport();
setUpSaving();
setUpTextures();
setUpRecordings();
setUpPlot();
setUpWaveform();
setUpPicture();
setUpFilmstrip();
setUpRuler();
setUpTimeline();
watchEdges();
setUpTools();
setUpLibrary();
setUpLocations();
setUpInspector();
setUpDetails();
setUpCutLists();
setUpMidi();
setUpProgress();
setUpRendering();
setUpShortcuts();
drawFrame();
refresh().catch((error) => (byId("cover-title").textContent = error.message));
