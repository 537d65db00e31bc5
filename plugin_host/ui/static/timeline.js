// The timeline's rows, and the boxes by which the pointer and the keyboard reach their scenes.

import { detailOf, followScroll, redrawClips } from "./clip-drawing.js";
import { byId, element, onKeys, refill, removeButton, toggleButton } from "./dom.js";
import { sessionTime } from "./format.js";
import { depthOf, layerAt, rows, shown } from "./lanes.js";
import { play } from "./player.js";
import { REFERENCE_S, labelledSecond, onFrame, playheadTime, timeOf } from "./ruler.js";
import { SCENE_KEYS, pressRow, removePoint, watchSelectionKeys } from "./scene-moves.js";
import {
  currentScene,
  edit,
  isSelected,
  scenesOn,
  selectScene,
  store,
  toggleSolo,
  update,
  watch,
} from "./store.js";

const NEW_SCENE_S = 30;
const tracks = byId("tracks");
const handles = element("div", { id: "handles" });

export const selectedBox = () =>
  tracks.querySelector(`[data-key="scene ${store.track} ${store.scene}"]`);

const share = (seconds, whole = REFERENCE_S) => `${(100 * seconds) / whole}%`;

function sceneBox(scene, track, index) {
  const [start, end] = [scene.start, scene.end].map((time) => sessionTime(store.session, time));
  const label = `${scene.name}, ${detailOf(scene)}, ${start} to ${end}`;
  const box = element(
    "div",
    {
      class: "scene",
      role: "button",
      tabindex: 0,
      "aria-label": label,
      "aria-describedby": "scene-keys",
      title: label,
      "data-key": `scene ${track} ${index}`,
    },
    scene.name,
  );
  return placed(box, scene);
}

function placed(box, { start, end }) {
  Object.assign(box.style, { left: share(start), width: share(end - start) });
  return box;
}

/** The [track, index] of the box that an element is in, if any. */
export function positionOf(target) {
  return target.closest(".scene")?.dataset.key.split(" ").slice(1).map(JSON.parse);
}

/** The fades, gain points and cuts of the selected scene can be dragged. */
export function showHandles() {
  const box = selectedBox();
  if (!box) return handles.remove();
  if (store.selection.length > 1) return handles.remove();
  const scene = shown(currentScene());
  const length = scene.end - scene.start;
  const handle = (kind, title, seconds, index = 0, depth = 0) => {
    const made = element("i", { "data-handle": kind, "data-index": index, title });
    Object.assign(made.style, { left: share(seconds, length), top: share(depth, 1) });
    return seconds >= 0 && seconds <= length ? [made] : [];
  };
  const point = ({ at, gain }, index) =>
    handle("point", `${gain} dB`, at - scene.offset, index, depthOf(gain));
  const made = [
    ...scene.cuts.flatMap(({ at }, n) => handle("cut", "Perspective cut", at - scene.offset, n)),
    ...handle("fadeIn", "Fade in", Math.min(scene.fadeIn ?? 0, length)),
    ...handle("fadeOut", "Fade out", Math.max(length - scene.fadeOut, 0)),
    ...scene.points.flatMap(point),
  ];
  // One that is replaced between two clicks gets no double click.
  const isSame = made.length === handles.children.length &&
    made.every((each, index) => each.isEqualNode(handles.children[index]));
  if (!isSame) handles.replaceChildren(...made);
  if (handles.parentElement !== placed(box, scene)) box.append(handles);
}

function addButton(track, name) {
  const label = `Add a scene to ${name}`;
  const attributes = { class: "bare", "aria-label": label, title: label };
  const onclick = () => addScene(track);
  return element("button", { ...attributes, "data-key": `add ${track}`, onclick }, "+");
}

function trackHead({ name, mute }, track) {
  const title = element("input", {
    value: name,
    "aria-label": `Name of track ${track + 1}`,
    "data-key": `name ${track}`,
    onchange: () => edit("rename_track", { track, name: title.value }),
  });
  const remove = () => edit("remove_track", { track });
  const toggleMute = () => edit("set_track", { track, key: "mute", value: !mute });
  return [
    title,
    addButton(track, name),
    removeButton(`Delete track ${name}`, `remove ${track}`, remove),
    toggleButton("M", `Mute track ${name}`, mute, toggleMute),
    toggleButton("S", `Solo track ${name}`, store.solo.includes(name), () => toggleSolo(name)),
  ];
}

function trackRow({ track, height }) {
  const own = store.session.tracks[track];
  const boxes = scenesOn(track).map((scene, index) => sceneBox(scene, track, index));
  const head = own
    ? trackHead(own, track)
    : [element("b", { class: "grows" }, "Scenes"), addButton(null, "the reel")];
  const row = element(
    "div",
    { class: "track", role: "group", "aria-label": own?.name ?? "Scenes", "data-track": track },
    element("div", { class: "head", onpointerdown: () => own && selectScene(track, null) }, ...head),
    element(
      "div",
      {
        class: "lane",
        onpointerdown: (press) => press.button === 0 && pressRow(press, track),
        ondblclick: (event) => doubleClick(event, track),
      },
      element("div", { class: "scaled" }, ...boxes),
    ),
  );
  row.style.height = `${height}px`;
  return row;
}

function doubleClick(event, track) {
  const { handle, index } = event.target.dataset;
  if (handle === "point") removePoint(Number(index));
  else if (positionOf(event.target) || layerAt(track, timeOf(event))) play("scene");
  else addScene(track, timeOf(event));
}

/** In the first gap from `wanted` on, and no longer than that gap. */
async function addScene(track, wanted = playheadTime()) {
  const { texture, location } = store;
  if ((track === null ? location : texture) === null) return;
  if (track !== null && !store.session.tracks.length) await edit("add_track");
  let [start, length] = [onFrame(wanted), NEW_SCENE_S * labelledSecond()];
  const heard = scenesOn(track).filter(({ mute }) => !mute);
  for (const other of heard.sort((one, another) => one.start - another.start)) {
    if (other.start < start + 1) start = Math.max(start, other.end);
    else length = Math.min(length, other.start - start);
  }
  const values = { track, texture, location, start, end: start + length };
  if (await edit(track === null ? "place_location" : "add_scene", values)) selectedBox()?.focus();
}

const laneForNewScene = () =>
  store.view === "reel" && store.location !== null ? null : (store.track ?? 0);

async function addTrack() {
  if (!(await edit("add_track"))) return;
  update({ track: store.session.tracks.length - 1, scene: null, selection: [] });
  tracks.lastElementChild.scrollIntoView({ block: "nearest", inline: "nearest" });
}

export function showTracks() {
  if (!store.session) return;
  const made = rows().map(trackRow);
  const words = "No tracks yet. The first recording or layer brings one with it.";
  if (!store.session.tracks.length) made.push(element("p", { class: "quiet" }, words));
  const wasOnSelected = document.activeElement.matches(".scene[aria-pressed=true]");
  refill(tracks, made, byId("ruler"));
  if (wasOnSelected) (selectedBox() ?? byId("ruler")).focus({ preventScroll: true });
  showSelection();
}

function showSelection() {
  for (const box of tracks.querySelectorAll(".scene")) {
    const pressed = `${isSelected(...positionOf(box))}`;
    if (box.ariaPressed !== pressed) box.ariaPressed = pressed;
  }
  for (const row of tracks.children)
    row.classList.toggle("current", row.dataset.track === `${store.track}`);
  byId("add-scene").disabled = laneForNewScene() !== null && store.texture === null;
  showHandles();
  redrawClips();
}

function fitRows() {
  if (!store.session) return;
  rows().forEach(({ height }, index) => (tracks.children[index].style.height = `${height}px`));
  redrawClips();
}

export function setUpTimeline() {
  watch("session solo view", showTracks);
  watch("track scene selection texture location", showSelection);
  watch("waves scale", redrawClips);
  byId("scroller").addEventListener("scroll", followScroll);
  const resizes = new ResizeObserver(fitRows);
  for (const id of ["scroller", "ruler-rows"]) resizes.observe(byId(id));
  // Tabbing through on the way to the inspector must not change what the inspector shows.
  tracks.addEventListener("keydown", ({ key, target }) => {
    const position = positionOf(target);
    if (position && (key === "Enter" || (key in SCENE_KEYS && !isSelected(...position))))
      selectScene(...position);
  });
  onKeys(tracks, SCENE_KEYS);
  watchSelectionKeys();
  byId("add-scene").addEventListener("click", () => addScene(laneForNewScene()));
  byId("add-track").addEventListener("click", addTrack);
}
