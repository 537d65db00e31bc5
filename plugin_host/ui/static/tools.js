// What can be done to the selection from the timeline's bar and by key.

import { byId, onKeys } from "./dom.js";
import { scenesWithin } from "./lanes.js";
import { tell } from "./messages.js";
import { seek } from "./player.js";
import { SHORTEST_LOOP_S, frameLength, onFrame, playheadTime, zoomTo } from "./ruler.js";
import { addPoint } from "./scene-moves.js";
import {
  currentScene,
  edit,
  editScene,
  editSelection,
  isSelected,
  locationHue,
  scenesOn,
  select,
  selectedScenes,
  sessionLength,
  store,
  update,
  watch,
} from "./store.js";
import { selectedBox } from "./timeline.js";

const CUT_REACH_FRAMES = 6; // a cut made by hand as the picture changes comes this late at most

const here = () => onFrame(playheadTime());
const everyLane = () => [null, ...store.session.tracks.keys()];
const holdsPlayhead = ({ start, end }) => start <= here() && here() < end;

/** The selection if the playhead is in it, and otherwise whatever is under the playhead. */
function aimAtPlayhead() {
  if (currentScene() && holdsPlayhead(currentScene())) return true;
  const found = scenesWithin(everyLane(), here(), here() + frameLength() / 2);
  if (!found.length) tell("There is no scene under the playhead.");
  else select(found);
  return found.length > 0;
}

function split() {
  if (selectedScenes().some(holdsPlayhead) || aimAtPlayhead())
    editSelection("split_scenes", { at: here() });
}

function addCut() {
  const reach = CUT_REACH_FRAMES * frameLength();
  const at = store.session.shots.findLast(([time]) => Math.abs(time - here()) <= reach)?.[0] ?? here();
  const isInside = () => currentScene().start <= at && at < currentScene().end;
  if (aimAtPlayhead()) editScene("add_cut", { at: isInside() ? at : here() });
}

const follows = (one, other) =>
  other.start < one.start && one.start < other.end && other.end <= one.end;

/** Every overlap at either end of the selected scenes, as one step to undo. */
function crossfade() {
  const gesture = performance.now();
  const placed = ([track, index]) => scenesOn(track)[index];
  const overlaps = new Map();
  for (const lane of everyLane()) {
    const row = scenesWithin([lane], 0, Infinity); // a layer stands for its scene
    for (const chosen of row.filter((each) => isSelected(...each))) {
      for (const pair of row.flatMap((other) => [[chosen, other], [other, chosen]]))
        if (follows(placed(pair[1]), placed(pair[0]))) overlaps.set(`${pair}`, pair);
    }
  }
  if (!overlaps.size) tell("Drag a scene's edge over its neighbour first: the overlap crossfades.");
  for (const [first, second] of overlaps.values()) {
    const value = Math.floor((placed(first).end - placed(second).start) * 1e6) / 1e6;
    const fade = ([track, scene], key) => edit("set_scene", { track, scene, key, value, gesture });
    fade(first, "fade_out");
    fade(second, "fade_in");
  }
}

/** Of two that overlap, the later morphs, whichever of them is selected. */
function morphing() {
  const scene = currentScene();
  const lane = scene ? scenesOn(store.track) : [];
  const isLater = lane.some((other) => follows(scene, other)) || scene?.morph;
  return isLater ? store.scene : lane.findIndex((other) => follows(other, scene));
}

function toggleMorph() {
  const scene = morphing();
  if (scene < 0) return tell("Drag a scene's edge over its neighbour first: the overlap morphs.");
  editScene("set_scene", { scene, key: "morph", value: !scenesOn(store.track)[scene].morph });
}

/** Off if it is on, and otherwise around the selection. */
function toggleLoop() {
  const loop = selectedRange();
  if (store.loop) return update({ loop: null });
  if (!loop) return tell("Select scenes to loop, or Shift-drag on the ruler.");
  update({ loop });
  if (here() < loop.start || here() >= loop.end) seek(loop.start);
}

/** A mark beyond the other edge begins a new loop. */
function markLoop(edge) {
  const whole = { start: 0, end: Math.max(sessionLength(), store.pictureEnd) };
  const loops = [store.loop, null].map((kept) => ({ ...whole, ...kept, [edge]: here() }));
  const loop = loops.find(({ start, end }) => end - start > SHORTEST_LOOP_S);
  if (loop) update({ loop });
}

function toShot(direction) {
  const edges = everyLane().flatMap((lane) => scenesOn(lane).flatMap((it) => [it.start, it.end]));
  const times = [0, ...edges, ...store.session.shots.map(([at]) => at)].map(onFrame);
  const ahead = times.filter((time) => direction * (time - here()) > frameLength() / 2);
  if (ahead.length) seek(direction > 0 ? Math.min(...ahead) : Math.max(...ahead));
}

/** Spotting numbers the returns to a story scene: "12", "12 (2)". */
const storyOf = ({ name }) => name.replace(/ \(\d+\)$/, "");

function selectAlike(trait) {
  const wanted = selectedScenes().map(trait);
  const alike = store.session.scenes.flatMap((it, index) => (wanted.includes(trait(it)) ? [[null, index]] : []));
  select([...store.selection, ...alike]);
}

/** The next in its lane, with the playhead at its start and its location in the mixer. */
function toScene(direction) {
  const lane = currentScene() || !store.session.scenes.length ? store.track : null;
  const from = currentScene()?.start ?? here() - direction * frameLength();
  const ahead = scenesOn(lane).filter(({ start }) => direction * (start - from) > 0);
  const [next] = ahead.sort((one, other) => direction * (one.start - other.start));
  if (!next) return;
  select([[lane, scenesOn(lane).indexOf(next)]]);
  if (next.location && locationHue(next.location) !== null) update({ location: next.location, layer: null });
  seek(next.start);
}

function selectedRange() {
  const scenes = selectedScenes();
  const start = Math.min(...scenes.map((scene) => scene.start));
  return scenes.length ? { start, end: Math.max(...scenes.map((scene) => scene.end)) } : null;
}

/** With the focus, so that the arrows nudge them. */
function selectAll() {
  select(scenesWithin(everyLane(), 0, Infinity));
  selectedBox()?.focus({ preventScroll: true });
}

const step = (frames) => seek(onFrame(playheadTime() + frames * frameLength()));
const copy = () => editSelection("copy");

/** With Ctrl or ⌘. */
export const COMMANDS = {
  a: selectAll,
  c: copy,
  x: async () => (await copy()) && editSelection("remove_scenes"),
  v: () => edit("paste", { at: here() }),
};

const BUTTONS = {
  split: ["s", split],
  "add-cut": ["p", addCut],
  "add-point": ["g", () => aimAtPlayhead() && addPoint(here())],
  crossfade: ["x", crossfade],
  morph: ["m", toggleMorph],
  loop: ["l", toggleLoop],
  "select-returns": ["r", () => selectAlike(storyOf)],
  "frame-back": [",", () => step(-1)],
  "frame-on": [".", () => step(1)],
  "shot-back": ["PageUp", () => toShot(-1)],
  "shot-on": ["PageDown", () => toShot(1)],
};

function showButtons() {
  byId("morph").ariaPressed = `${Boolean(scenesOn(store.track)[morphing()]?.morph)}`;
  byId("loop").ariaPressed = `${Boolean(store.loop)}`;
}

export function setUpTools() {
  const keys = {
    i: () => markLoop("start"),
    o: () => markLoop("end"),
    j: () => toScene(-1),
    k: () => toScene(1),
    z: () => zoomTo(selectedRange()),
    ArrowLeft: () => step(-1),
    ArrowRight: () => step(1),
    Home: () => seek(0),
  };
  for (const [id, [key, action]] of Object.entries(BUTTONS)) {
    byId(id).addEventListener("click", /** @type {() => void} */ (action));
    keys[key] = action;
  }
  byId("select-location").addEventListener("click", () => selectAlike(({ location }) => location));
  onKeys(document.body, keys);
  watch("session track scene loop", showButtons);
}
