// The locations, and the mixer of the chosen one's layers.

import { byId, element, refill, removeButton, setText, showValue, toggleButton } from "./dom.js";
import { short } from "./format.js";
import { breakable } from "./library.js";
import { toggle } from "./player.js";
import {
  currentLocation,
  currentScene,
  edit,
  editSelection,
  locationHue,
  ride,
  selectedScenes,
  store,
  toggleSolo,
  update,
  watch,
} from "./store.js";

const percent = (pan) => Math.round(Math.abs(pan) * 100);
const SLIDERS = {
  gain_db: { name: "Gain", min: -36, max: 12, step: 0.5, rest: 0, text: (db) => `${short(db, 1)} dB` },
  pan: {
    ...{ name: "Pan", min: -1, max: 1, step: 0.05, rest: 0 },
    text: (pan) => (percent(pan) ? `${pan < 0 ? "L" : "R"} ${percent(pan)}` : "Centre"),
  },
  events: { name: "Events", min: 0, max: 4, step: 0.1, rest: 1, text: (it) => `×${short(it, 1)}` },
};

let builtFor = null;
let held = null; // the slider under the hand, which the server's replies must not move

const playsHere = () => store.track === null && currentScene()?.location === store.location;
const onlyIn = () => (playsHere() && byId("only-here").checked ? { only_in: store.scene } : {});

/** As the mixer shows it: with the selected scene's own settings, if those are being made. */
export function layerValues(index) {
  const layer = currentLocation()?.layers[index];
  return layer && "only_in" in onlyIn() ? { ...layer, ...currentScene().layers[layer.name] } : layer;
}

const request = (layer, key, value) => ({ location: store.location, layer, key, value, ...onlyIn() });
export const setLayer = (layer, key, value) => edit("set_layer", request(layer, key, value));

function slider(index, key, track) {
  const { name, min, max, step, text } = SLIDERS[key];
  let gesture = null;
  const input = element("input", {
    ...{ type: "range", min, max, step, "aria-label": `${name} of ${track}` },
    "data-key": `${key} ${index}`,
    title: "Double-click to reset",
    oninput() {
      [held, gesture] = [input, gesture ?? performance.now()];
      setText(input.previousElementSibling.lastChild, text(input.valueAsNumber));
      ride("set_layer", { ...request(index, key, input.valueAsNumber), gesture });
    },
    onchange: () => (held = gesture = null),
    ondblclick: () => setLayer(index, key, null),
  });
  return element("label", {}, element("small", {}, name, element("span")), input);
}

function layerRow({ track, texture }, index) {
  const { location } = store;
  const mute = () => setLayer(index, "mute", !layerValues(index).mute);
  const remove = () => edit("remove_layer", { location, layer: index });
  const choose = () => update({ layer: store.layer === index ? null : index });
  const name = element(
    "button",
    { class: "name grows", title: `${texture}\nClick for all its settings`, onclick: choose },
    element("span", {}, element("b", {}, track), ...breakable(texture)),
  );
  return element(
    "li",
    {},
    element(
      "div",
      { class: "row" },
      name,
      removeButton(`Remove layer ${track}`, `remove ${index}`, remove),
      toggleButton("M", `Mute layer ${track}`, false, mute),
      toggleButton("S", `Solo layer ${track}`, false, () => toggleSolo(track)),
    ),
    element("div", { class: "sliders" }, ...Object.keys(SLIDERS).map((key) => slider(index, key, track))),
  );
}

function showLayers() {
  const layers = currentLocation()?.layers ?? [];
  const shape = JSON.stringify([store.location, layers.map((it) => [it.track, it.texture])]);
  if (shape !== builtFor) refill(byId("layers"), layers.map(layerRow), byId("search"));
  builtFor = shape;
  [...byId("layers").children].forEach((row, index) => {
    const values = layerValues(index);
    const [mute, solo] = row.querySelectorAll(".toggle");
    mute.ariaPressed = `${values.mute}`;
    solo.ariaPressed = `${store.solo.includes(values.track)}`;
    row.classList.toggle("current", index === store.layer);
    Object.entries(SLIDERS).forEach(([key, { rest, text }], place) => {
      const input = row.querySelectorAll("[type=range]")[place];
      if (input === held) return;
      input.value = values[key] ?? rest;
      const isUnparted = key === "events" && values[key] === null;
      setText(input.previousElementSibling.lastChild, isUnparted ? "as is" : text(values[key] ?? rest));
    });
  });
  const none = currentLocation()
    ? "Press + beside a recording in the library to add a layer."
    : "A location is a set of layers, such as air, traffic and birds. Press New, or + beside a recording.";
  setText(byId("layers-note"), layers.length ? "" : none);
}

function chip({ name }) {
  const hue = locationHue(name);
  return element(
    "button",
    {
      class: hue === null ? "chip bare-chip" : "chip",
      "aria-current": name === store.location,
      "data-key": name,
      "--hue": hue ?? 0,
      onclick: () => update({ location: name, layer: null }),
    },
    name,
  );
}

function showLocations() {
  const count = selectedScenes().filter(({ location }) => location).length;
  const hasLayers = Boolean(currentLocation()?.layers.length);
  refill(byId("chips"), store.session.locations.map(chip), byId("add-location"));
  byId("chips").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
  byId("location-bar").hidden = byId("location-foot").hidden = !currentLocation();
  showValue(byId("location-name"), store.location);
  setText(byId("give-location"), count > 1 ? `Give to ${count} scenes` : "Give to the scene");
  byId("give-location").disabled = !count;
  byId("only-here").disabled = !playsHere();
  byId("only-here").checked &&= playsHere();
  byId("play-location").ariaPressed = `${store.playing === "location"}`;
  byId("play-location").disabled = !hasLayers && store.playing !== "location";
  showLayers();
}

async function addLocation(values) {
  if (!(await edit("add_location", values))) return;
  byId("location-name").focus();
  byId("location-name").select();
}

export function setUpLocations() {
  watch("session location layer selection solo playing", showLocations);
  const clicks = {
    "add-location": () => addLocation({}),
    "copy-location": () => addLocation({ like: store.location }),
    "remove-location": () => edit("remove_location", { location: store.location }),
    "give-location": () => editSelection("give_location", { location: store.location }),
    "play-location": () => toggle("location"),
    "only-here": () => update({ onlyHere: byId("only-here").checked }),
  };
  watch("onlyHere", showLayers);
  for (const [id, listener] of Object.entries(clicks)) byId(id).addEventListener("click", listener);
  byId("location-name").addEventListener("change", () =>
    edit("rename_location", { location: store.location, name: byId("location-name").value }),
  );
}
