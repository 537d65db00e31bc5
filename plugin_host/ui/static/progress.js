// Follows what the server does in the background: analyses, waveforms and the picture's proxy.

import { get } from "./api.js";
import { byId, setText } from "./dom.js";
import { refresh, store, update, watch } from "./store.js";
import { fetchWaves } from "./waves.js";

const POLL_MS = 350;
let timer = null;
let isAsking = false;
let isWanted = false;

async function ask() {
  const reply = await get("progress", store.needsProxy ? { proxy: 1 } : {});
  const { doing, isDone, isEditing, revision, picture } = reply;
  setText(byId("doing"), doing);
  if (JSON.stringify(picture) !== JSON.stringify(store.picture)) update({ picture });
  if (revision > store.session.revision) await refresh();
  const hasMore = await fetchWaves();
  return hasMore || !isDone || isEditing || picture?.state === "converting";
}

/** Asks until there is nothing more to wait for. */
export async function followProgress() {
  clearTimeout(timer);
  isWanted = true;
  if (isAsking) return;
  [isAsking, isWanted] = [true, false];
  const isBusy = await ask().catch(() => false); // whatever the editor does next will say why
  isAsking = false;
  if (isBusy || isWanted) timer = setTimeout(followProgress, POLL_MS);
}

export function setUpProgress() {
  watch("session needsProxy", followProgress);
}
