// The clips' waveforms, fetched as the server makes them.

import { post } from "./api.js";
import { store, update } from "./store.js";

const MOST_ASKED = 2000;
const waves = new Map();
const lastOfWalk = new Map(); // shown while that of an edited clip is being made

export function waveOf({ wave, id, texture }) {
  const walk = `${id} ${texture}`;
  if (waves.has(wave)) lastOfWalk.set(walk, waves.get(wave));
  return waves.get(wave) ?? lastOfWalk.get(walk);
}

/** Resolves to whether any came. */
export async function fetchWaves() {
  const clips = store.session.tracks.flatMap(({ scenes, layers }) => [...scenes, ...layers]);
  const wanted = new Set(clips.filter(({ mute }) => !mute).map(({ wave }) => wave));
  if (waves.size > wanted.size + MOST_ASKED)
    for (const key of waves.keys()) if (!wanted.has(key)) waves.delete(key);
  const keys = [...wanted].filter((key) => !waves.has(key)).slice(0, MOST_ASKED);
  const found = keys.length ? Object.entries((await post("waves", { keys })).waves) : [];
  for (const [key, wave] of found) {
    const peaks = Uint8Array.from(atob(wave.peaks), (letter) => letter.charCodeAt(0));
    waves.set(key, { ...wave, peaks });
  }
  if (found.length) update({ waves: store.waves + 1 });
  return found.length > 0;
}
