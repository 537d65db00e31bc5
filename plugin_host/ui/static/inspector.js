// The fields of the selected scene, and of the session.

import { byId, clamp, element, fillChoices, refill, removeButton, showValue } from "./dom.js";
import { fieldsFor, without } from "./details.js";
import { effectRows } from "./effects.js";
import { clock, sessionTime, short } from "./format.js";
import { play } from "./player.js";
import { playheadTime } from "./ruler.js";
import { currentScene, edit, editScene, editSelection, store, watch } from "./store.js";
import { typedTime } from "./typed-time.js";

const NEW_DRIFT_S = 5;
const SAMPLE_RATES = [44100, 48000, 88200, 96000, 192000];

const setting = (key) => (value) =>
  key === "name" ? editScene("set_scene", { key, value }) : editSelection("set_scenes", { key, value });
const sessionSetting = (key) => (value) => edit("set_session", { key, value });
const optional = (number) => (number === null ? "" : short(number));

function timeOfDay(text, current) {
  const time = typedTime(text, current);
  return typeof time === "number" ? store.session.start + time : time;
}

// For each field: what it shows, and what a change to it does.
const SCENE_FIELDS = {
  "scene-name": [(scene) => scene.name, setting("name")],
  "scene-texture": [(scene) => scene.texture, (texture) => editScene("set_texture", { texture })],
  "scene-location": [(scene) => scene.location, (location) => editSelection("give_location", { location })],
  "scene-take": [(scene) => scene.take, (take) => editScene("set_take", { take })],
  "scene-start": [
    (scene) => sessionTime(store.session, scene.start),
    (text) => editScene("trim_scene", { start: typedTime(text, currentScene().start) }),
  ],
  "scene-end": [
    (scene) => sessionTime(store.session, scene.end),
    (text) => editScene("trim_scene", { end: typedTime(text, currentScene().end) }),
  ],
  "scene-fade-in": [(scene) => optional(scene.fadeIn), setting("fade_in")],
  "scene-fade-out": [(scene) => optional(scene.fadeOut), setting("fade_out")],
  "scene-gain": [(scene) => short(scene.gain), setting("gain_db")],
};
const SESSION_FIELDS = {
  "session-name": [(session) => session.name, sessionSetting("name")],
  "session-start": [(session) => sessionTime(session, 0), (text) => edit("set_start", { value: timeOfDay(text, 0) })],
  "picture-start": [
    (session) => (session.pictureStart === null ? "" : sessionTime(session, session.pictureStart - session.start)),
    (text) => edit("time_picture", { value: timeOfDay(text, store.picture?.start ?? 0) }),
  ],
  "session-frame-rate": [
    (session) => session.rate?.name,
    (value) => edit("set_frame_rate", { value }),
  ],
  "session-sample-rate": [(session) => session.sampleRate, sessionSetting("sample_rate")],
  "session-seed": [(session) => session.seed, sessionSetting("seed")],
};

function targetRow({ at, over, label }, target) {
  const field = (key, seconds, name) =>
    element("input", {
      class: "short",
      value: short(seconds, 2),
      "aria-label": `${name} of target ${target + 1}, in seconds`,
      "data-key": `${key} ${target}`,
      onchange: (event) => editScene("time_target", { target, key, value: event.target.value }),
    });
  const remove = removeButton(`Remove target ${target + 1}`, `remove ${target}`, () =>
    editScene("remove_target", { target }),
  );
  remove.classList.add("end");
  const title = element(
    "span",
    { class: "label clipped", title: label },
    `${target + 1}. ${label}`,
  );
  return element(
    "li",
    {},
    title,
    "at",
    field("at", at, "Start"),
    "s, over",
    field("over", over, "Length"),
    "s",
    remove,
  );
}

/** A field for each key of a scene that has no hand-made one. */
function showOtherFields(scene) {
  const madeByHand = ["name", "mute", "fade_in", "fade_out", "gain_db", "start_from"];
  const labels = store.choices[scene.location ? "locationSceneFields" : "sceneFields"];
  const rows = fieldsFor(without(labels, madeByHand), scene, (key, value) => setting(key)(value));
  refill(byId("scene-fields"), rows, byId("another-take"));
}

function showScene() {
  const [scene, { session, selection }] = [currentScene(), store];
  byId("scene-part").hidden = byId("remove-scene").hidden = byId("scene-more").hidden = !scene;
  byId("no-scene").hidden = Boolean(scene);
  byId("scene-title").textContent = selection.length > 1 ? `${selection.length} scenes` : "Scene";
  if (!scene) return;
  for (const part of document.querySelectorAll("[data-plays]")) part.hidden = !scene[part.dataset.plays];
  fillChoices(byId("scene-texture"), session.textures.map(({ name }) => name), scene.texture);
  fillChoices(byId("scene-location"), session.locations.map(({ name }) => name), scene.location);
  for (const [id, [read]] of Object.entries(SCENE_FIELDS)) showValue(byId(id), read(scene));
  byId("scene-mute").checked = scene.mute;
  showOtherFields(scene);
  byId("scene-notes").textContent = scene.continues ? "Continues the walk of the scene before." : "";
  if (scene.location) return;
  refill(byId("scene-effects"), effectRows({ track: store.track, scene: store.scene }, scene, "scene"));
  const place = typeof scene.startFrom === "number" ? clock(scene.startFrom, 2) : scene.startFrom;
  byId("start-from").textContent = byId("start-from").title =
    place ?? (scene.continues ? "Where it was" : "Anywhere");
  byId("clear-start").hidden = place === null;
  refill(byId("targets"), scene.targets.map(targetRow), byId("another-take"));
}

function showSession() {
  const { session, choices } = store;
  const frameRates = session.rate ? choices.frameRates : ["", ...choices.frameRates];
  const sampleRates = [...new Set([...SAMPLE_RATES, session.sampleRate])];
  fillChoices(byId("session-frame-rate"), frameRates, "", (name) =>
    name ? `${name} fps` : "No frames",
  );
  fillChoices(byId("session-sample-rate"), sampleRates, "", (rate) => `${rate / 1000} kHz`);
  for (const [id, [read]] of Object.entries(SESSION_FIELDS)) showValue(byId(id), read(session));
  byId("picture-field").hidden = !session.hasPicture;
  byId("picture-start").placeholder = sessionTime(session, store.picture?.start ?? 0);
  byId("choose-guide").textContent = session.guide ?? "Choose…";
  byId("remove-guide").hidden = !session.guide;
  byId("midi-field").hidden = !session.midiFile;
  byId("midi-file").textContent = byId("midi-file").title = session.midiFile;
}

function showPlotButtons() {
  byId("set-start").disabled = store.picked === null || !store.map?.followsTimes;
  byId("add-target").disabled = !store.target || currentScene()?.texture !== store.texture;
}

export async function anotherTake() {
  const next = () =>
    currentScene() && { track: store.track, scene: store.scene, take: currentScene().take + 1 };
  if (currentScene() && (await edit("set_take", next)) && !store.playing) play("scene");
}

/** At the playhead if that is in the scene; otherwise the scene begins at the target. */
function addTarget() {
  const { start, end, offset } = currentScene();
  const into = playheadTime() > start && playheadTime() < end - 0.1 ? playheadTime() - start : 0;
  const at = Math.max(Number(short(into + offset, 2)), 0);
  const over = at ? Number(short(clamp(end - start - into, 0, NEW_DRIFT_S), 2)) : 0;
  editScene("add_target", { at, over, values: store.target });
}

export function setUpInspector() {
  watch("session track scene selection effectTypes", showScene);
  watch("session picture", showSession);
  watch("session track scene map picked target", showPlotButtons);
  for (const [id, [, write]] of Object.entries({ ...SCENE_FIELDS, ...SESSION_FIELDS })) {
    byId(id).addEventListener("change", () => write(byId(id).value));
  }
  const clicks = {
    "scene-mute": ({ target }) => setting("mute")(target.checked),
    "another-take": anotherTake,
    "remove-scene": () => editSelection("remove_scenes"),
    "remove-picture": () => edit("remove_media", { key: "picture" }),
    "remove-guide": () => edit("remove_media", { key: "guide" }),
    "remove-midi": () => edit("remove_midi_file"),
    "set-start": () =>
      editScene("start_from", { texture: store.texture, at: Number(short(store.picked, 2)) }),
    "clear-start": () => setting("start_from")(null),
    "add-target": addTarget,
  };
  for (const [id, listener] of Object.entries(clicks)) byId(id).addEventListener("click", listener);
}
