// The library: search it, hear a recording, and make it a layer.

import { get } from "./api.js";
import { byId, element, refill, setText } from "./dom.js";
import { clock } from "./format.js";
import { complain, whileBusy } from "./messages.js";
import { play, stop } from "./player.js";
import { followProgress } from "./progress.js";
import { edit, store, update, watch } from "./store.js";

const [search, list] = ["search", "entries"].map(byId);
let asked = 0;
let searched = Promise.resolve();
let textures = null;

/** So that a long name wraps at its underscores. */
export const breakable = (name) =>
  name.split(/(?<=[_.-])/).flatMap((part) => [part, element("wbr")]);

async function addLayer(entry) {
  if (store.location === null && !(await edit("add_location"))) return;
  const added = edit("add_layer", () => ({ location: store.location, entry }));
  setTimeout(followProgress, 300);
  if ((await whileBusy("Analysing…", added)) && store.playing === "recording") play("location");
}

function hear(entry) {
  if (store.playing === "recording" && store.entry === entry) return stop();
  update({ entry });
  play("recording");
}

function entryRow({ key, name, description, duration, channels }) {
  const width = { 0: "", 1: "mono", 2: "stereo" }[channels] ?? `${channels} channels`;
  const facts = [duration && clock(duration, 0), width, description].filter(Boolean).join(" · ");
  const button = (label, attributes, ...children) =>
    element("button", { "aria-label": label, "data-key": label + key, ...attributes }, ...children);
  return element(
    "li",
    { "data-entry": key },
    button(
      `Hear ${name}`,
      { class: "entry grows", title: `${name}\n${description}`.trim(), onclick: () => hear(key) },
      element("span", {}, ...breakable(name)),
      facts && element("small", { class: "quiet clipped" }, facts),
    ),
    button(`Add ${name} as a layer`, { title: "Add as a layer", onclick: () => addLayer(key) }, "+"),
  );
}

async function find() {
  const mine = ++asked;
  const { entries, total, found } = await get("library", { words: search.value });
  if (mine !== asked) return;
  refill(list, entries.map(entryRow), search);
  const more = found > entries.length ? `The first ${entries.length} of ${found}.` : "";
  const none = total ? "Nothing matches." : "Drop a folder of recordings here.";
  setText(byId("library-note"), found ? more : none);
  showHeard();
}

export const searchLibrary = () => (searched = find().catch(complain));

function showHeard() {
  for (const row of list.children)
    row.classList.toggle("heard", store.playing === "recording" && row.dataset.entry === store.entry);
}

export function setUpLibrary() {
  watch("session view", () => {
    const names = `${store.session.textures.map(({ name }) => name)}`;
    if (store.view === "reel" && names !== textures) [textures] = [names, searchLibrary()];
  });
  watch("playing entry", showHeard);
  search.addEventListener("input", searchLibrary);
  search.addEventListener("focus", () => search.select());
  search.addEventListener("keydown", async ({ key }) => {
    if (key !== "Enter" && key !== "ArrowDown") return;
    await searched;
    const first = list.firstElementChild;
    if (key === "ArrowDown") first?.querySelector("button").focus();
    else if (first) hear(first.dataset.entry);
  });
  list.addEventListener("keydown", (event) => {
    const row = document.activeElement.closest("li");
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    next.querySelector("button").focus();
    if (store.playing === "recording") hear(next.dataset.entry);
  });
}
