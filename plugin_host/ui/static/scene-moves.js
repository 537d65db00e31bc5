// Selecting, moving, trimming and shaping scenes with the pointer, and nudging them by key.

import { redrawClips } from "./clip-drawing.js";
import { byId, clamp, followPress, onKeys } from "./dom.js";
import { sessionTime, short } from "./format.js";
import { layerAt, preview, rideAt, rowAt, rows, scenesWithin } from "./lanes.js";
import { seek } from "./player.js";
import { frameLength, nudge, onFrame, pixelsASecond, playheadTime, timeOf } from "./ruler.js";
import {
  allScenes,
  currentScene,
  edit,
  editScene,
  editSelection,
  isSelected,
  scenesOn,
  select,
  selectScene,
  selectedScenes,
  store,
  update,
} from "./store.js";
import { positionOf, selectedBox, showHandles, showTracks } from "./timeline.js";

const MAGNET_PX = 7;
const EDGE_PX = 7;
const DB_A_PIXEL = 0.25;

/** The shift that brings one of these edges to a shot or a neighbour, or else to a frame. */
export function snapped(edges, shift, isFree, moving = []) {
  const others = allScenes().filter((each) => !moving.includes(each));
  const shots = store.session.shots.map(([at]) => at);
  const magnets = isFree
    ? []
    : [...shots, store.playhead, ...others.flatMap(({ start, end }) => [start, end])];
  let [best, reach] = [onFrame(edges[0] + shift) - edges[0], MAGNET_PX / pixelsASecond()];
  for (const edge of edges) {
    for (const magnet of magnets) {
      const distance = Math.abs(magnet - edge - shift);
      if (distance < reach) [best, reach] = [magnet - edge, distance];
    }
  }
  return best;
}

const span = ({ start, end }) =>
  [start, end].map((time) => sessionTime(store.session, time)).join(" to ");

// Each kind of drag gives, for a shift in seconds: what to show, what to say, and the edit to make.
const DRAGS = {
  move(scene, wanted, event) {
    const moving = selectedScenes();
    const earliest = Math.min(...moving.map(({ start }) => start));
    const by = Math.max(snapped([scene.start, scene.end], wanted, event.altKey, moving), -earliest);
    const own = rows().find(({ track }) => track === store.track);
    const under = moving.length === 1 && store.track !== null ? rowAt(event) : own;
    const { track, top } = under.track === null ? own : under;
    for (const each of moving)
      preview.set(each, { start: each.start + by, end: each.end + by, lift: top - own.top });
    const commit = () =>
      moving.length > 1
        ? editSelection("move_scenes", { by })
        : editScene("move_scene", { start: scene.start + by, to_track: track });
    return { told: span(preview.get(scene)), commit };
  },
  start(scene, wanted, { altKey }) {
    const shift = snapped([scene.start], wanted, altKey, [scene]);
    const start = clamp(scene.start + shift, 0, scene.end - frameLength());
    preview.set(scene, { start, offset: scene.offset + start - scene.start });
    return { told: span({ ...scene, start }), commit: () => editScene("trim_scene", { start }) };
  },
  end(scene, wanted, { altKey }) {
    const shift = snapped([scene.end], wanted, altKey, [scene]);
    const end = Math.max(scene.end + shift, scene.start + frameLength());
    preview.set(scene, { end });
    return { told: span({ ...scene, end }), commit: () => editScene("trim_scene", { end }) };
  },
  fadeIn: (scene, wanted, event) => fading(scene, "In", scene.start, 1, wanted, event),
  fadeOut: (scene, wanted, event) => fading(scene, "Out", scene.end, -1, wanted, event),
  cut(scene, wanted, { altKey }, { index }) {
    const zero = scene.start - scene.offset;
    const was = zero + scene.cuts[index].at;
    const at = clamp(was + snapped([was], wanted, altKey), scene.start, scene.end - frameLength());
    preview.set(scene, { cuts: scene.cuts.with(index, { ...scene.cuts[index], at: at - zero }) });
    const commit = () => editScene("set_cut", { cut: index, at });
    return { told: sessionTime(store.session, at), commit };
  },
  point(scene, wanted, event, { index, press }) {
    const { points, offset, start, end } = scene;
    const first = Math.max(offset, (points[index - 1]?.at ?? -Infinity) + frameLength());
    const last = Math.min(offset + end - start, (points[index + 1]?.at ?? Infinity) - frameLength());
    const gain = clamp(points[index].gain + (press.clientY - event.clientY) * DB_A_PIXEL, -96, 24);
    const moved = points.with(index, { at: clamp(points[index].at + wanted, first, last), gain });
    preview.set(scene, { points: moved });
    const commit = () => editScene("set_gain_points", { points: moved });
    return { told: `${short(gain, 1)} dB`, commit };
  },
};

function fading(scene, side, edge, inward, wanted, { altKey }) {
  const was = edge + inward * scene[`fade${side}`];
  const room = scene.end - scene.start - scene[side === "In" ? "fadeOut" : "fadeIn"];
  const seconds = clamp(inward * (was + snapped([was], wanted, altKey) - edge), 0, room);
  preview.set(scene, { [`fade${side}`]: seconds });
  const value = seconds < frameLength() / 2 ? null : Math.floor(seconds * 1e6) / 1e6;
  const commit = () => editScene("set_scene", { key: `fade_${side.toLowerCase()}`, value });
  return { told: `Fade ${side.toLowerCase()} ${short(seconds, 2)} s`, commit };
}

function edgeAt({ start, end }, time) {
  const reach = Math.min(EDGE_PX / pixelsASecond(), (end - start) / 4);
  return time < start + reach ? "start" : time > end - reach ? "end" : "move";
}

function dragScene(press, click) {
  const [grabbed, hint] = [timeOf(press), byId("hint").textContent];
  const { handle = edgeAt(currentScene(), grabbed), index } = press.target.dataset;
  // The answer to an earlier edit may come meanwhile, and may select or reshape another scene.
  const shape = (it = currentScene()) => it && `${[store.track, store.scene, it.id, it.points.length, it.cuts.length]}`;
  const pressed = shape();
  let outcome = null;
  const finish = () => {
    byId("hint").textContent = hint;
    preview.clear();
    showTracks();
  };
  followPress(press, {
    drag(event) {
      if (shape() !== pressed) return;
      const grip = { index: Number(index), press };
      outcome = DRAGS[handle](currentScene(), timeOf(event) - grabbed, event, grip);
      byId("hint").textContent = outcome.told;
      showHandles();
      redrawClips();
    },
    drop: () => (outcome && shape() === pressed ? outcome.commit().then(finish) : finish()),
    click,
    cancel: finish,
  });
}

/** A band across rows selects what it touches, and a click moves the playhead. */
function pressGap(press, track) {
  const [band, sheet] = [byId("band"), byId("sheet")];
  const [from, first] = [timeOf(press), rowAt(press)];
  const startX = press.clientX - sheet.getBoundingClientRect().left;
  selectScene(track, null);
  followPress(press, {
    drag(event) {
      const [upper, lower] = [first, rowAt(event)].sort((one, other) => one.top - other.top);
      const x = event.clientX - sheet.getBoundingClientRect().left;
      band.hidden = false;
      Object.assign(band.style, {
        left: `${Math.min(x, startX)}px`,
        width: `${Math.abs(x - startX)}px`,
        top: `${upper.top}px`,
        height: `${lower.top + lower.height - upper.top}px`,
      });
      const crossed = rows().filter(({ top }) => top >= upper.top && top <= lower.top);
      const times = [from, timeOf(event)].sort((one, other) => one - other);
      select(scenesWithin(crossed.map((row) => row.track), times[0], times[1]));
    },
    drop() {
      band.hidden = true;
      selectedBox()?.focus({ preventScroll: true });
    },
    cancel: () => (band.hidden = true),
    click: () => seek(onFrame(from)),
  });
}

export function pressRow(press, row) {
  document.activeElement.blur(); // what was typed belongs to the scene selected until now
  const layer = !positionOf(press.target) && layerAt(row, timeOf(press));
  const position = layer ? [null, layer.scene] : positionOf(press.target);
  if (!position) return pressGap(press, row);
  const [track, index] = position;
  const others = store.selection.filter((each) => `${each}` !== `${position}`);
  press.preventDefault(); // or the focus would go to whatever lies around a layer's clip
  if (press.ctrlKey || press.metaKey) {
    select(isSelected(track, index) ? others : [position, ...others]);
  } else if (press.shiftKey && currentScene()) {
    const middles = [currentScene(), scenesOn(track)[index]].map((it) => (it.start + it.end) / 2);
    const between = scenesWithin([track], Math.min(...middles), Math.max(...middles));
    select([position, ...others, ...between.filter(([lane]) => lane === track)]);
  } else {
    select(isSelected(track, index) ? [position, ...others] : [position]);
    if (layer) chooseLayer(row);
    const { handle, index: cut } = press.target.dataset;
    if (handle === "cut") update({ cut: Number(cut) });
    dragScene(press, () => {
      if (press.altKey) addPoint(timeOf(press));
      else if (others.length) select([position]);
    });
  }
  selectedBox()?.focus({ preventScroll: true });
}

function chooseLayer(track) {
  const { layers } = store.session.locations.find(({ name }) => name === currentScene().location);
  const layer = layers.findIndex((it) => it.track === store.session.tracks[track].name);
  update({ location: currentScene().location, layer });
}

/** On the line as it stands, so that nothing is heard until the point is dragged. */
export function addPoint(time) {
  const scene = currentScene();
  const at = onFrame(time) - scene.start + scene.offset;
  const points = [...scene.points, { at, gain: rideAt(scene, at).line }];
  return editScene("set_gain_points", { points });
}

export const removePoint = (index) =>
  editScene("set_gain_points", { points: currentScene().points.toSpliced(index, 1) });

/** Worked out when its turn comes, so that a held key adds up. */
function changeTrack(step) {
  return edit("move_scene", () => {
    const { track, scene, session } = store;
    const to_track = clamp(track + step, 0, session.tracks.length - 1);
    return currentScene() && { track, scene, to_track, start: currentScene().start };
  });
}

let heldSince = null;

/** A held key is one step to undo. */
function nudgeSelection(event) {
  if (!event.repeat) heldSince = event.timeStamp;
  editSelection("move_scenes", { by: nudge(event), gesture: heldSince });
}

const removeSelection = ({ repeat }) => repeat || editSelection("remove_scenes");
const trimming = (edge) => () => editScene("trim_scene", { [edge]: onFrame(playheadTime()) });

/** These also work once the focus has left the scene, as it does to move the playhead. */
const SELECTION_KEYS = {
  "[": trimming("start"),
  "]": trimming("end"),
  Delete: removeSelection,
  Backspace: removeSelection,
};

export function watchSelectionKeys() {
  const isMeant = ({ target }) => currentScene() && target.matches("body, #timeline *");
  const guarded = ([key, action]) => [key, (event) => isMeant(event) && action(event)];
  onKeys(document.body, Object.fromEntries(Object.entries(SELECTION_KEYS).map(guarded)));
}

export const SCENE_KEYS = {
  ...SELECTION_KEYS,
  ArrowLeft: nudgeSelection,
  ArrowRight: nudgeSelection,
  ArrowUp: () => changeTrack(-1),
  ArrowDown: () => changeTrack(1),
};

/** The pointer's shape says what a press would do. */
export function watchEdges() {
  byId("tracks").addEventListener("pointermove", (event) => {
    const lane = event.target instanceof Element && event.target.closest(".lane");
    if (!lane || event.buttons) return;
    const [time, position] = [timeOf(event), positionOf(event.target)];
    const clip = position
      ? scenesOn(position[0])[position[1]]
      : layerAt(JSON.parse(lane.parentElement.dataset.track), time);
    lane.style.cursor = clip ? (edgeAt(clip, time) === "move" ? "grab" : "ew-resize") : "";
    lane.setAttribute("title", position ? "" : (clip?.texture ?? ""));
  });
}
