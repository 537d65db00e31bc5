// The keys that work anywhere, and the hints at the foot of the page.

import { byId, onKeys } from "./dom.js";
import { anotherTake } from "./inspector.js";
import { stop } from "./player.js";
import { askForName, save } from "./saving.js";
import { edit, store } from "./store.js";

const HINTS = {
  plot: "Hover to hear a grain. Click to pick it, or to jump there while the texture plays. Drag to set a target.",
  waveform: "Click to pick a place. Drag to mark a range to avoid. Scroll to zoom.",
  timeline:
    "Drag a scene to move it and its edges to trim; Alt frees it from its neighbours. Double-click a gap to add one.",
  browser: "Drop recordings anywhere on the page. Press ? for the keys.",
  inspector:
    "Type times as timecode or seconds. Pick a grain or drag a target on the plot, then give it to the scene here.",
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
  else byId(`play-${lastPlayed}`).click();
}

function withCommandKey(event) {
  const key = event.key.toLowerCase();
  const isTyping = Boolean(event.target.dataset.typing);
  const action = {
    s: () => (commitTyping(), event.shiftKey ? askForName() : save()),
    o: () => byId("files").click(),
    z: !isTyping && (() => edit(event.shiftKey ? "redo" : "undo")),
    y: !isTyping && (() => edit("redo")),
  }[key];
  if (!action || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  action();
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
    "?": pressing("open-keys"),
    n: outsideDialogs(anotherTake),
  });
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey) withCommandKey(event);
    else if (event.key === " ") playOrStop(event);
  });
  // After a click, Space should play, not press that button again.
  addEventListener("click", ({ target, detail }) => {
    if (detail && target instanceof Element) target.closest("button, [type=checkbox]")?.blur();
  });
  byId("open-keys").addEventListener("click", () => byId("keys-dialog").showModal());
  for (const button of document.querySelectorAll("[data-closes]")) {
    button.addEventListener("click", () => button.closest("dialog").close());
  }
}
