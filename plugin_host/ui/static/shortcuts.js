// The keys that work anywhere, and the hints at the foot of the page.

import { byId, onKeys } from "./dom.js";
import { anotherTake } from "./inspector.js";
import { stop } from "./player.js";
import { askForName, save } from "./saving.js";
import { edit, store } from "./store.js";
import { COMMANDS } from "./tools.js";

const HINTS = {
  plot: "Hover to hear a grain. Click to pick it, or to jump there while the texture plays. Drag to set a target.",
  waveform: "Click to pick a place. Drag to mark a range to avoid. Scroll to zoom.",
  timeline:
    "Drag scenes, their edges and their fades; Alt frees them from shots. Ctrl/⌘-click or drag across to select several. Shift-drag the ruler to loop.",
  library: "Click a recording to hear it, and + to make it a layer of the location.",
  mixer: "Build a location by ear, select scenes in the Scenes lane, and give it to them. A click on a layer’s clip brings its location here.",
  stage: ", and . step a frame; Page Up and Page Down, a shot. T types a timecode. Drop a sound file here for the guide.",
  browser: "Drop recordings anywhere on the page. Press ? for the keys.",
  inspector:
    "Type a time as 01030600, as +10 frames, or in seconds. Gain, fades and mute go to every selected scene.",
};

let lastPlayed = "texture";

/** Space plays what was last worked on. */
function playOrStop(event) {
  if (event.target.matches("button, a, summary") || event.repeat) return;
  if (
    event.target.matches("input:not([type=range]), select") ||
    document.querySelector("dialog[open]")
  )
    return;
  event.preventDefault();
  if (store.playing) stop();
  else if (store.view === "reel") byId("play-session").click();
  else byId(`play-${lastPlayed}`).click();
}

function withCommandKey(event) {
  const key = event.key.toLowerCase();
  const isTyping = Boolean(event.target.dataset.typing);
  const action = {
    ...(!event.target.matches("input:not([type=range]), select") && !`${getSelection()}` && COMMANDS),
    s: () => (commitTyping(), event.shiftKey ? askForName() : save()),
    o: () => byId("files").click(),
    z: !isTyping && (() => edit(event.shiftKey ? "redo" : "undo")),
    y: !isTyping && (() => edit("redo")),
  }[key];
  if (!action || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  action();
}

/** So that Space works the transport again. */
function leaveField(field, kinds = "input, select") {
  if (field.matches(kinds) && !field.closest("dialog")) field.blur();
}

function commitTyping() {
  const field = document.activeElement;
  field.blur();
  field.focus();
}

function followAttention() {
  for (const [id, hint] of Object.entries(HINTS)) {
    for (const name of ["pointerenter", "focusin"]) {
      byId(id).addEventListener(name, () => (byId("hint").textContent = hint));
    }
  }
  byId("hint").textContent = HINTS.browser;
  const parts = {
    explorer: "texture",
    browser: "texture",
    inspector: "scene",
    timeline: "session",
  };
  const buttons = { "play-texture": "texture", "play-scene": "scene", "play-session": "session" };
  for (const [id, what] of Object.entries({ ...parts, ...buttons })) {
    for (const name of ["click", "focusin"])
      byId(id).addEventListener(name, () => (lastPlayed = what));
  }
}

export function setUpShortcuts() {
  const outsideDialogs = (action) => (event) =>
    event.repeat || document.querySelector("dialog[open]") || action();
  const pressing = (id) => outsideDialogs(() => byId(id).click());
  followAttention();
  onKeys(document.body, {
    1: pressing("play-texture"),
    2: pressing("play-scene"),
    3: pressing("play-session"),
    4: pressing("play-location"),
    "/": outsideDialogs(() => byId("search").focus()),
    "?": pressing("open-keys"),
    n: outsideDialogs(anotherTake),
  });
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey) withCommandKey(event);
    else if (event.key === " ") playOrStop(event);
    else if (["Enter", "Escape"].includes(event.key)) leaveField(event.target);
  });
  // As after a click on a button. A choice made by key keeps the focus until Enter.
  let isPointing = false;
  for (const name of ["pointerdown", "keydown"])
    addEventListener(name, () => (isPointing = name === "pointerdown"), true);
  addEventListener("change", ({ target }) => isPointing && leaveField(target, "select, [type=range]"));
  // After a click, Space should play, not press that button again.
  addEventListener("click", ({ target, detail }) => {
    if (detail && target instanceof Element) target.closest("button, [type=checkbox]")?.blur();
  }, true);
  byId("open-keys").addEventListener("click", () => byId("keys-dialog").showModal());
  for (const button of document.querySelectorAll("[data-closes]")) {
    button.addEventListener("click", () => button.closest("dialog").close());
  }
}
