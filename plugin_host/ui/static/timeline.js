// The tracks and their scenes.

import { byId, element, followPress, onKeys, refill, removeButton } from "./dom.js";
import { sessionTime } from "./format.js";
import { play, seek } from "./player.js";
import { labelledSecond, onFrame, playheadTime, timeOf } from "./ruler.js";
import { SCENE_KEYS, dragScene } from "./scene-moves.js";
import { edit, hueOf, selectScene, store, update, watch } from "./store.js";

const NEW_SCENE_S = 30;
const tracks = byId("tracks");

const selectedBox = () => tracks.querySelector(`[data-key="scene ${store.track} ${store.scene}"]`);

function sceneBox(scene, track, index) {
  const times = [scene.start, scene.end]
    .map((time) => sessionTime(store.session, time))
    .join(" to ");
  const details = [
    scene.texture,
    scene.continues ? "continues" : `take ${scene.take}`,
    scene.mute && "muted",
  ];
  const text = details.filter(Boolean).join(" · ");
  const box = element(
    "div",
    {
      class: scene.mute ? "scene muted" : "scene",
      role: "button",
      tabindex: 0,
      "aria-label": `${scene.name}, ${text}, ${times}`,
      "aria-describedby": "scene-keys",
      "data-key": `scene ${track} ${index}`,
      "--start": scene.start,
      "--end": scene.end,
      "--hue": hueOf(scene.texture),
      // Tabbing through on the way to the inspector must not change what the inspector shows.
      onkeydown: ({ key }) => (key === "Enter" || key in SCENE_KEYS) && selectScene(track, index),
      onpointerdown: (press) => press.button === 0 && grab(press, box, track, index),
      ondblclick: () => play("scene"),
    },
    element("i", { class: "fade in", "--seconds": scene.fadeIn ?? 0 }),
    element("i", { class: "fade out", "--seconds": scene.fadeOut ?? 0 }),
    ...scene.targets.map(({ at, over }) =>
      element("i", { class: "drift", "--at": at - scene.offset, "--seconds": over }),
    ),
    element(
      "span",
      { class: "words" },
      element("b", { class: "clipped" }, scene.name),
      element("small", { class: "clipped" }, text),
    ),
    ...["start", "end"].map((edge) => element("i", { class: "edge", "data-edge": edge })),
  );
  onKeys(box, SCENE_KEYS);
  return box;
}

function grab(press, box, track, index) {
  document.activeElement.blur(); // what was typed belongs to the scene selected until now
  selectScene(track, index);
  dragScene(press, box, showTracks);
}

function pressLane(press, track) {
  if (press.target !== press.currentTarget || press.button !== 0) return;
  document.activeElement.blur();
  selectScene(track, null);
  followPress(press, { click: () => seek(onFrame(timeOf(press))) });
}

function trackRow({ name, scenes }, track) {
  const title = element("input", {
    value: name,
    "aria-label": `Name of track ${track + 1}`,
    "data-key": `name ${track}`,
    onchange: () => edit("rename_track", { track, name: title.value }),
  });
  const add = element(
    "button",
    {
      class: "bare",
      "aria-label": `Add a scene to ${name}`,
      title: "Add a scene",
      "data-key": `add ${track}`,
      onclick: () => addScene(track),
    },
    "+",
  );
  const remove = removeButton(`Delete track ${name}`, `remove ${track}`, () =>
    edit("remove_track", { track }),
  );
  const boxes = scenes.map((scene, index) => sceneBox(scene, track, index));
  const lane = element(
    "div",
    {
      class: "lane",
      onpointerdown: (press) => pressLane(press, track),
      ondblclick: (event) => event.target === lane && addScene(track, timeOf(event)),
    },
    ...boxes,
  );
  const head = element("div", { class: "head" }, title, add, remove);
  return element("div", { class: "track", role: "group", "aria-label": name }, head, lane);
}

/** In the first gap from `wanted` on, and no longer than that gap. */
async function addScene(track, wanted = playheadTime()) {
  if (store.texture === null) return;
  if (!store.session.tracks.length) await edit("add_track");
  let [start, length] = [onFrame(wanted), NEW_SCENE_S * labelledSecond()];
  const heard = store.session.tracks[track].scenes.filter(({ mute }) => !mute);
  for (const other of heard.sort((one, another) => one.start - another.start)) {
    if (other.start < start + 1) start = Math.max(start, other.end);
    else length = Math.min(length, other.start - start);
  }
  if (await edit("add_scene", { track, texture: store.texture, start, end: start + length }))
    selectedBox().focus();
}

async function addTrack() {
  if (!(await edit("add_track"))) return;
  update({ track: store.session.tracks.length - 1, scene: null });
  tracks.lastElementChild.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function showTracks() {
  const rows = store.session.tracks.map(trackRow);
  const empty = element(
    "p",
    { class: "quiet" },
    "No tracks yet. The first recording brings one with it.",
  );
  const wasOnSelected = document.activeElement.matches(".scene[aria-pressed=true]");
  refill(tracks, rows.length ? rows : [empty], byId("ruler"));
  if (wasOnSelected) (selectedBox() ?? byId("ruler")).focus({ preventScroll: true });
  showSelection();
}

function showSelection() {
  const selected = selectedBox();
  for (const box of tracks.querySelectorAll(".scene")) box.ariaPressed = `${box === selected}`;
  [...tracks.children].forEach((row, index) =>
    row.classList.toggle("current", index === store.track),
  );
  byId("add-scene").disabled = store.texture === null;
}

export function setUpTimeline() {
  watch("session", showTracks);
  watch("track scene texture", showSelection);
  byId("add-scene").addEventListener("click", () => addScene(store.track));
  byId("add-track").addEventListener("click", addTrack);
}
