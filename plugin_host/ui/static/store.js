// What the page knows. The session lives in the server, so reloading the page loses nothing.

import { get, post } from "./api.js";
import { complain, tell } from "./messages.js";

export const store = {
  choices: null, // units, methods, frame rates and the like
  session: null,
  texture: null, // the name of the one on the plot
  map: null, // its grains and waveform, once they have come
  mapError: null,
  picked: null, // seconds into it
  target: null, // {descriptor: value}
  track: 0,
  scene: null, // an index into that track's
  playhead: 0, // seconds from the session's start
  playing: null, // "texture", "scene" or "session"
};

const HUES = [195, 228, 160, 20, 268, 45, 335, 105];
const RENUMBERS = /^(remove_|allow|undo|redo|reload)/;

const watchers = [];
let renumberings = 0;
let edits = Promise.resolve();
let wantedMap = null;

/** Call `listener` whenever any of these keys of the store changes. */
export function watch(keys, listener) {
  watchers.push({ keys: keys.split(" "), listener });
}

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => store[key] !== changes[key]);
  Object.assign(store, changes);
  for (const { keys, listener } of watchers) {
    if (keys.some((key) => changed.includes(key))) listener();
  }
}

export const currentScene = () => store.session?.tracks[store.track]?.scenes[store.scene] ?? null;
export const currentTexture = () =>
  store.session?.textures.find(({ name }) => name === store.texture);
export const allScenes = () => store.session.tracks.flatMap((track) => track.scenes);
export const sessionLength = () => Math.max(0, ...allScenes().map((scene) => scene.end));

export function hueOf(texture) {
  return HUES[store.session.textures.findIndex(({ name }) => name === texture) % HUES.length];
}

export function selectTexture(texture) {
  if (texture !== store.texture) update({ texture, map: null, picked: null, target: null });
  loadMap();
}

export function selectScene(track, scene) {
  update({ track, scene });
  if (currentScene()) selectTexture(currentScene().texture);
}

/**
 * Ask for a change. Changes go one at a time; `values` may be a function, called when its turn
 * comes, for a change that builds on the one before.
 */
export function tryEdit(action, values = {}) {
  const askedAt = renumberings;
  const done = edits.then(async () => {
    const own = typeof values === "function" ? values() : values;
    // A double click on Delete must not also take the scene that has since got the same number.
    if (!own || (askedAt !== renumberings && ("track" in values || "range" in values))) return;
    const reply = await post("session", { action, revision: store.session.revision, ...own });
    if (RENUMBERS.test(action)) renumberings++;
    adopt(reply);
  });
  edits = done.catch(refresh).catch(() => {});
  return done;
}

/** As `tryEdit`, but shows a refusal. Resolves to whether the change was made. */
export const edit = (action, values) =>
  tryEdit(action, values).then(
    () => true,
    (error) => (complain(error), false),
  );

export const editScene = (action, values) =>
  edit(action, { track: store.track, scene: store.scene, ...values });

/** Resolves once the changes asked for so far are made. */
export const settled = () => edits;

export async function refresh() {
  const reply = await get("session");
  if (!store.session || reply.session.revision >= store.session.revision) adopt(reply);
}

function adopt({ session, choices, selected, texture, told }) {
  const [track, scene] = selected ?? keptSelection(session);
  const textureBefore = currentScene()?.texture;
  update({ choices: store.choices ?? choices, session, track, scene });
  const ofScene = currentScene()?.texture;
  const wanted = [texture, ofScene !== textureBefore && ofScene, store.texture];
  const names = session.textures.map(({ name }) => name);
  selectTexture(wanted.find((name) => names.includes(name)) ?? names[0] ?? null);
  if (told) tell(told, "done");
}

/** Indexes shift when something is removed, so the scene is looked for by name too. */
function keptSelection(session) {
  const track = Math.max(0, Math.min(store.track, session.tracks.length - 1));
  const scenes = session.tracks[track]?.scenes ?? [];
  const before = store.session?.tracks[store.track]?.scenes ?? [];
  if (!store.session?.tracks.length) return [track, scenes.length ? 0 : null];
  if (scenes.length === before.length) return [track, store.scene];
  const index = scenes.findIndex(({ name }) => name === currentScene()?.name);
  return [track, index < 0 ? null : index];
}

async function loadMap() {
  const texture = currentTexture();
  const key = texture ? `${texture.version} ${texture.name}` : null;
  if (key === wantedMap && !store.mapError) return;
  wantedMap = key;
  update({ mapError: null });
  if (!texture) return;
  try {
    const map = await get("texture", { texture: texture.name });
    if (key === wantedMap)
      update({ map, picked: store.picked > map.duration ? null : store.picked });
  } catch (error) {
    if (key === wantedMap) update({ map: null, mapError: error.message });
  }
}
