// The inspector's parts for a scene's cuts, the chosen layer and the chosen track.

import { byId, element, fillChoices, refill, removeButton, setText } from "./dom.js";
import { effectRows } from "./effects.js";
import { sessionTime, short } from "./format.js";
import { layerValues, setLayer } from "./locations.js";
import { currentScene, edit, editScene, store, update, watch } from "./store.js";
import { typedTime } from "./typed-time.js";

/** A field for each of these keys, which the server lists with their labels. */
export function fieldsFor(labels, values, write) {
  return Object.entries(labels).map(([key, label]) => {
    const isSwitch = typeof values[key] === "boolean";
    const value = typeof values[key] === "number" ? short(values[key]) : (values[key] ?? "");
    const menu = store.choices.menus[key];
    const input = element(menu ? "select" : "input", {
      "data-key": key,
      ...(isSwitch ? { type: "checkbox" } : { value }),
      onchange: () => write(key, isSwitch ? input.checked : input.value),
    });
    if (menu) fillChoices(input, ["", ...menu], value, (choice) => choice || "—");
    input.checked = values[key] === true;
    return element("label", { class: "field wide" }, label, input);
  });
}

export const without = (labels, keys) =>
  Object.fromEntries(Object.entries(labels).filter(([key]) => !keys.includes(key)));

function cutRow(own, cut) {
  const { start, offset } = currentScene();
  const time = start - offset + own.at;
  const field = (name, value, write, attributes = {}) =>
    element("input", {
      ...attributes,
      value,
      "aria-label": `${name} of cut ${cut + 1}`,
      "data-key": `${name} ${cut}`,
      onchange: ({ target }) => editScene("set_cut", { cut, ...write(target.value) }),
    });
  const isOpen = cut === store.cut;
  const effects = element(
    "button",
    {
      class: "toggle wider",
      "aria-label": `Effects of cut ${cut + 1}`,
      "aria-pressed": isOpen,
      "data-key": `effects ${cut}`,
      onclick: () => update({ cut: isOpen ? null : cut }),
    },
    `FX${own.effects.length || ""}`,
  );
  const row = element(
    "div",
    { class: "row" },
    field("Time", sessionTime(store.session, time), (text) => ({ at: typedTime(text, time) })),
    field("Gain", short(own.gain), (value) => ({ key: "gain_db", value }), { class: "short" }),
    "dB",
    effects,
    removeButton(`Remove cut ${cut + 1}`, `remove ${cut}`, () => editScene("remove_cut", { cut })),
  );
  if (!isOpen) return [row];
  const fade = field("Fade", own.fade ?? "", (value) => ({ key: "fade", value }), { placeholder: 0.02 });
  const owner = { track: store.track, scene: store.scene, cut };
  return [row, element("label", { class: "field wide" }, "Fade, s", fade), ...effectRows(owner, own, "cut")];
}

function showCuts() {
  const cuts = currentScene()?.cuts ?? [];
  byId("cuts-part").hidden = !cuts.length;
  refill(byId("cuts"), cuts.flatMap(cutRow), byId("another-take"));
}

function showLayer() {
  const { layer, location, session, choices } = store;
  const values = store.view === "reel" && layerValues(layer);
  byId("layer-part").hidden = !values;
  if (!values) return;
  const write = (key, value) => setLayer(layer, key, value);
  const texture = element("select", { onchange: () => write("texture", texture.value) });
  fillChoices(texture, session.textures.map(({ name }) => name), values.texture);
  const labels = { track: "Track", take: "Take", ...without(choices.layerFields, ["mute"]) };
  setText(byId("layer-title"), `Layer ${values.track} of ${location}`);
  refill(byId("layer-fields"), [
    element("label", { class: "field" }, "Texture", texture),
    ...fieldsFor(labels, values, write),
    ...effectRows({ location, layer }, values, "layer"),
  ]);
}

function showTrack() {
  const { track } = store;
  const values = store.session.tracks[track];
  byId("track-part").hidden = !values;
  if (!values) return;
  const write = (key, value) => edit("set_track", { track, key, value });
  setText(byId("track-title"), `Track ${values.name.replace(/^Track /, "")}`);
  refill(byId("track-fields"), [
    ...fieldsFor({ gain_db: "Track gain, dB", pan: "Track pan" }, values, write),
    ...effectRows({ track }, values, "track"),
  ]);
}

export function setUpDetails() {
  watch("session track scene cut effectTypes", showCuts);
  watch("session location layer view onlyHere scene effectTypes", showLayer);
  watch("session track effectTypes", showTrack);
  watch("layer", () => byId("layer-part").scrollIntoView({ block: "nearest" }));
  watch("cut", () => store.cut !== null && byId("cuts-part").scrollIntoView({ block: "nearest" }));
  byId("close-layer").addEventListener("click", () => update({ layer: null }));
}
