// What the page knows. The session lives in the server, so reloading the page loses nothing.

import { get, post } from "./api.js";
import { clamp, handsOff } from "./dom.js";
import { complain, tell } from "./messages.js";

export const store = {
  choices: null, // units, methods, frame rates and the like
  session: null,
  texture: null, // the name of the one on the plot
  map: null, // its grains and waveform, once they have come
  mapError: null,
  picked: null, // seconds into it
  target: null, // {descriptor: value}
  view: null, // "reel" or "texture"
  track: 0, // null for the lane of scenes that play locations
  scene: null, // an index into that track's
  selection: [], // [track, scene] of each that is selected; the first is the two above
  cut: null, // an index into that scene's perspective cuts
  location: null, // the name of the one in the mixer
  layer: null, // an index into its layers
  onlyHere: false, // the mixer sets the selected scene, not its location
  entry: null, // the key of the library's recording that was last heard
  solo: [], // names of tracks
  playhead: 0, // seconds from the session's start
  loop: null, // {start, end}
  playing: null, // "texture", "scene", "session", "location" or "recording"
  picture: null,
  pictureEnd: 0,
  needsProxy: false,
  hearsGuide: true,
  guideDb: 0,
  hasController: false,
  isRecording: false,
  effectTypes: null,
  scale: null, // changes with the timeline's zoom and width
  waves: 0, // counts their arrivals
};

const HUES = [195, 228, 160, 20, 268, 45, 335, 105];
const GOLDEN_ANGLE = 137.5;
const RENUMBERS = /^(remove_|allow|undo|redo|reload|split_|accept)/;

const watchers = [];
let renumberings = 0;
let edits = Promise.resolve();
let wantedMap = null;
let nextRide = null;
let selectedKeys = { selection: null, keys: new Set() };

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

export const scenesOn = (track, session = store.session) =>
  (track === null ? session?.scenes : session?.tracks[track]?.scenes) ?? [];
export const currentScene = () => scenesOn(store.track)[store.scene] ?? null;
export const selectedScenes = () => store.selection.map(([track, index]) => scenesOn(track)[index]);
export const currentTexture = () =>
  store.session?.textures.find(({ name }) => name === store.texture);
export const currentLocation = () =>
  store.session?.locations.find(({ name }) => name === store.location);
export const allScenes = () => [
  ...store.session.scenes,
  ...store.session.tracks.flatMap((track) => track.scenes),
];
export const sessionLength = () => Math.max(0, ...allScenes().map((scene) => scene.end));
export const hasScenesLane = () => store.view === "reel" || store.session.scenes.length > 0;

export function isSelected(track, scene) {
  const { selection } = store;
  if (selectedKeys.selection !== selection)
    selectedKeys = { selection, keys: new Set(selection.map(String)) };
  return selectedKeys.keys.has(`${[track, scene]}`);
}

export function toggleSolo(name) {
  const others = store.solo.filter((each) => each !== name);
  update({ solo: others.length < store.solo.length ? others : [...others, name] });
}

/** null for one with no layers, which is drawn grey. */
export function locationHue(location) {
  const built = store.session.locations.filter(({ layers }) => layers.length);
  const index = built.findIndex(({ name }) => name === location);
  return index < 0 ? null : (HUES[0] + index * GOLDEN_ANGLE) % 360;
}

export function hueOf(texture) {
  return HUES[store.session.textures.findIndex(({ name }) => name === texture) % HUES.length];
}

export function selectTexture(texture) {
  if (texture !== store.texture) update({ texture, map: null, picked: null, target: null });
  loadMap();
}

export function selectScene(track, scene) {
  if (scene === null) update({ track, scene, selection: [], cut: null });
  else select([[track, scene]]);
}

/** The mixer stays on its location, which may be about to be given to these. */
export function select(positions) {
  const selection = [...new Map(positions.map((each) => [`${each}`, each])).values()];
  const [track, scene] = selection[0] ?? [store.track, null];
  const cut = track === store.track && scene === store.scene ? store.cut : null;
  update({ track, scene, selection, cut });
  if (currentScene()?.texture) selectTexture(currentScene().texture);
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
    if (!own || (askedAt !== renumberings && ["track", "range", "scenes", "layer"].some((key) => key in values))) return;
    const reply = await post("session", { action, revision: store.session.revision, ...own });
    await handsOff();
    if (RENUMBERS.test(action)) renumberings++;
    adopt(reply);
    return reply;
  });
  edits = done.catch(fetchSession).catch(() => {});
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

export const editSelection = (action, values) =>
  edit(action, { scenes: store.selection.map(([track, scene]) => ({ track, scene })), ...values });

/** For a control under the hand: of the values that come while one waits, only the last is sent. */
export function ride(action, values) {
  const isWaiting = nextRide?.gesture === values.gesture;
  if (isWaiting) return Object.assign(nextRide, values);
  const mine = (nextRide = values);
  edit(action, () => {
    if (nextRide === mine) nextRide = null;
    return mine;
  });
}

/** Resolves once the changes asked for so far are made. */
export const settled = () => edits;

/** It waits its turn among the changes, or its answer could overtake that of a save. */
export function refresh() {
  const done = edits.then(fetchSession);
  edits = done.catch(() => {});
  return done;
}

async function fetchSession() {
  const reply = await get("session");
  await handsOff();
  if (!store.session || reply.session.revision >= store.session.revision) adopt(reply);
}

function adopt({ session, choices, selected, selection: several, texture, location, cut = store.cut, told }) {
  if (selected?.[1] === null) several = [];
  const selection = several ?? (selected ? [selected] : keptSelection(session));
  const lane = store.track === null ? null : clamp(store.track, 0, Math.max(session.tracks.length - 1, 0));
  const [track, scene] = selection[0] ?? [lane, null];
  const textureBefore = currentScene()?.texture;
  const places = session.locations.map(({ name }) => name);
  const place = [location, store.location].find((it) => places.includes(it)) ?? firstBuilt(session);
  const isReel = session.hasPicture || places.length || choices?.hasLibrary;
  update({
    ...{ choices: store.choices ?? choices, session, track, scene, selection, cut, location: place },
    view: store.view ?? (isReel ? "reel" : "texture"),
    layer: place === store.location ? store.layer : null,
    solo: keptSolo(session),
  });
  const ofScene = currentScene()?.texture;
  const wanted = [texture, ofScene !== textureBefore && ofScene, store.texture];
  const names = session.textures.map(({ name }) => name);
  selectTexture(wanted.find((name) => names.includes(name)) ?? names[0] ?? null);
  if (told) tell(told, "done");
}

const firstBuilt = ({ locations }) => locations.find(({ layers }) => layers.length)?.name ?? null;

function keptSolo({ tracks }) {
  const kept = store.solo.filter((name) => tracks.some((track) => track.name === name));
  return kept.length === store.solo.length ? store.solo : kept;
}

/** Indexes shift when something is removed, so each scene is looked for by name too. */
function keptSelection(session) {
  if (!store.session?.tracks.length && scenesOn(0, session).length) return [[0, 0]];
  return store.selection.flatMap(([track, scene]) => {
    const [before, scenes] = [scenesOn(track), scenesOn(track, session)];
    const { name, start } = before[scene];
    const found = scenes.findIndex((each) => each.name === name && each.start === start);
    const index = scenes.length === before.length ? scene : found;
    return index < 0 ? [] : [[track, index]];
  });
}

async function loadMap() {
  const texture = currentTexture();
  if (store.view !== "texture") return;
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

watch("view", loadMap);
