// Moving and trimming scenes, by pointer and by key.

import { byId, clamp, followPress } from "./dom.js";
import { sessionTime } from "./format.js";
import { frameLength, nudge, onFrame, pixelsASecond, playheadTime, timeOf } from "./ruler.js";
import { allScenes, currentScene, edit, editScene, store } from "./store.js";

const MAGNET_PX = 7;

/** The shift that brings one of these edges to a neighbour's edge, or else the first to a frame. */
function snapped(scene, edges, shift, isFree) {
  const others = allScenes().filter((each) => each !== scene);
  const magnets = isFree
    ? []
    : [store.playhead, ...others.flatMap(({ start, end }) => [start, end])];
  let [best, reach] = [onFrame(edges[0] + shift) - edges[0], MAGNET_PX / pixelsASecond()];
  for (const edge of edges) {
    for (const magnet of magnets) {
      const distance = Math.abs(magnet - edge - shift);
      if (distance < reach) [best, reach] = [magnet - edge, distance];
    }
  }
  return best;
}

function placed(scene, edge, wanted, isFree) {
  const { start, end } = scene;
  const shift = snapped(scene, edge ? [scene[edge]] : [start, end], wanted, isFree);
  if (edge === "start") return { start: clamp(start + shift, 0, end - frameLength()), end };
  if (edge === "end") return { start, end: Math.max(end + shift, start + frameLength()) };
  return { start: start + Math.max(shift, -start), end: end + Math.max(shift, -start) };
}

function trackUnder({ clientY }) {
  const rows = [...byId("tracks").children];
  const index = rows.findIndex((row) => clientY < row.getBoundingClientRect().bottom);
  return index < 0 ? rows.length - 1 : index;
}

/** `box` is the selected scene's, and `redraw` puts it back if the drag comes to nothing. */
export function dragScene(press, box, redraw) {
  const [scene, { edge }, grabbed] = [currentScene(), press.target.dataset, timeOf(press)];
  const hint = byId("hint").textContent;
  let [times, track] = [scene, store.track];
  followPress(press, {
    drag(event) {
      times = placed(scene, edge, timeOf(event) - grabbed, event.altKey);
      if (!edge) track = trackUnder(event);
      const lift = (track - store.track) * byId("tracks").querySelector(".track").offsetHeight;
      box.style.setProperty("--start", times.start);
      box.style.setProperty("--end", times.end);
      box.style.translate = `0 ${lift}px`;
      byId("hint").textContent = [times.start, times.end]
        .map((time) => sessionTime(store.session, time))
        .join(" to ");
    },
    async drop() {
      byId("hint").textContent = hint;
      if (edge) await editScene("trim_scene", { [edge]: times[edge] });
      else await editScene("move_scene", { start: times.start, to_track: track });
    },
    cancel: redraw,
  });
}

/** Worked out when its turn comes, so that a held key adds up. */
function moveBy(seconds, tracks) {
  return edit("move_scene", () => {
    const { track, scene } = store;
    const to_track = clamp(track + tracks, 0, store.session.tracks.length - 1);
    return (
      currentScene() && {
        track,
        scene,
        to_track,
        start: Math.max(0, currentScene().start + seconds),
      }
    );
  });
}

export const SCENE_KEYS = {
  ArrowLeft: (event) => moveBy(nudge(event), 0),
  ArrowRight: (event) => moveBy(nudge(event), 0),
  ArrowUp: () => moveBy(0, -1),
  ArrowDown: () => moveBy(0, 1),
  "[": () => editScene("trim_scene", { start: onFrame(playheadTime()) }),
  "]": () => editScene("trim_scene", { end: onFrame(playheadTime()) }),
  Delete: ({ repeat }) => repeat || editScene("remove_scene"),
  Backspace: ({ repeat }) => repeat || editScene("remove_scene"),
};
