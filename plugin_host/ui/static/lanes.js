// What the timeline's rows hold and where they lie, for the drawing and the pointer alike.

import { byId, clamp } from "./dom.js";
import { hasScenesLane, scenesOn, store } from "./store.js";

const SCENES_LANE_PX = 36;
const [LEAST_ROW_PX, MOST_ROW_PX] = [30, 72];

/** While scenes are dragged: for each, the values that are shown in place of its own. */
export const preview = new Map();

export const shown = (scene) => (preview.has(scene) ? { ...scene, ...preview.get(scene) } : scene);

/** A layer follows its scene through a drag. */
export function shownLayer(layer) {
  const { points: _, ...changes } = preview.get(store.session.scenes[layer.scene]) ?? {};
  return preview.size ? { ...layer, ...changes } : layer;
}

/** {track, top, height}, from the top of the first. The track null is the lane of scenes. */
export function rows() {
  const lead = hasScenesLane() ? SCENES_LANE_PX : 0;
  const room = byId("scroller").clientHeight - byId("ruler-rows").offsetHeight - lead;
  const { tracks } = store.session;
  const height = clamp(Math.floor(room / tracks.length), LEAST_ROW_PX, MOST_ROW_PX);
  const own = tracks.map((_, track) => ({ track, top: lead + track * height, height }));
  return lead ? [{ track: null, top: 0, height: lead }, ...own] : own;
}

export function rowAt({ clientY }) {
  const y = clientY - byId("tracks").getBoundingClientRect().top;
  const all = rows();
  return all.find(({ top, height }) => y < top + height) ?? all.at(-1);
}

export const layerAt = (track, time) =>
  store.session.tracks[track]?.layers.findLast(({ start, end }) => start <= time && time < end);

/** The scenes with anything in these rows between two times, as [track, index]. */
export function scenesWithin(tracks, from, to) {
  const meets = ({ start, end }) => start < to && end > from;
  const found = tracks.flatMap((track) => [
    ...scenesOn(track).flatMap((scene, index) => (meets(scene) ? [[track, index]] : [])),
    ...(store.session.tracks[track]?.layers.filter(meets).map(({ scene }) => [null, scene]) ?? []),
  ]);
  return [...new Map(found.map((each) => [`${each}`, each])).values()];
}

/** Decibels of the points and the perspective cuts, at seconds from the scene's zero. */
export function rideAt({ points, cuts }, at) {
  const next = points.findIndex((point) => point.at > at);
  const [before, after] = next < 0 ? [points.at(-1)] : [points[next - 1], points[next]];
  const share = before && after ? (at - before.at) / (after.at - before.at) : 0;
  const first = (before ?? after)?.gain ?? 0;
  const line = first + share * ((after?.gain ?? first) - first);
  return { line, cut: cuts.findLast((cut) => cut.at <= at)?.gain ?? 0 };
}

/** How far down a clip a gain point lies, from 0 to 1. */
export const depthOf = (gainDb) => clamp(0.42 - gainDb / 48, 0.1, 0.92);
