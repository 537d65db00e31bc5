// The timeline's scale: zoom, the timecode ruler and the playhead.

import { byId, clamp, element, followPress, onKeys, setText } from "./dom.js";
import { sessionTime, timeStep } from "./format.js";
import { currentStream, seek } from "./player.js";
import { sessionLength, store, update, watch } from "./store.js";

const LABEL_PX = 96;
const WIDEST_PX = 8e6; // browsers stop laying out not far beyond
const [scroller, sheet, ruler] = ["scroller", "sheet", "ruler"].map(byId);

let scale = 0; // pixels a second
let isFitted = true;
let room = 0; // pixels beside the tracks' names
let scrolled = 0;
let shownTime = null;

export const pixelsASecond = () => scale;
export const timeOf = ({ clientX }) =>
  Math.max(0, (clientX - ruler.getBoundingClientRect().left) / scale);

/** A second as timecode counts it, which at 23.976 is a little longer than a clock's. */
export function labelledSecond() {
  const { rate } = store.session;
  return rate ? rate.nominal / rate.fps : 1;
}

export const frameLength = () => 1 / (store.session.rate?.fps ?? 100);

export function onFrame(seconds) {
  const { start } = store.session;
  return Math.max(0, Math.round((start + seconds) / frameLength()) * frameLength() - start);
}

export const nudge = ({ key, shiftKey }) =>
  (key === "ArrowLeft" ? -1 : 1) * (shiftKey ? frameLength() : labelledSecond());

export function playheadTime() {
  return (store.playing !== "texture" && currentStream()?.time) || store.playhead;
}

function layOut() {
  if (!store.session) return;
  room = scroller.clientWidth - byId("corner").offsetWidth;
  const length = Math.max(sessionLength(), 30) * 1.15;
  // Fitting again after every small edit would slide the scenes from under the pointer.
  const share = (sessionLength() * scale) / room;
  if (isFitted && !(share > 0.6 && share <= 1)) scale = room / length;
  scale = clamp(scale, room / length / 4, Math.min(600, WIDEST_PX / length));
  sheet.style.setProperty("--scale", `${scale}`);
  sheet.style.setProperty("--length", `${isFitted ? room / scale : length}`);
  shownTime = null;
  drawTicks();
}

function drawTicks() {
  const { session } = store;
  const seconds = timeStep(Math.max(LABEL_PX / scale, 1));
  const step = seconds * labelledSecond();
  scrolled = scroller.scrollLeft;
  const ticks = [];
  for (
    let count = Math.floor(scrolled / scale / step);
    count * step * scale < scrolled + room;
    count++
  ) {
    const at = onFrame(afterDroppedLabels(count * seconds));
    ticks.push(element("span", { class: "tick", "--at": at }, sessionTime(session, at, 0)));
  }
  ruler.replaceChildren(...ticks);
}

/** When the timecode has gone on by so many seconds, or to the first label that is not dropped. */
function afterDroppedLabels(seconds) {
  const minutes = Math.max(Math.ceil(seconds / 60) - 1, 0);
  const dropped = (store.session.rate?.dropped ?? 0) * (minutes - Math.floor(minutes / 10));
  return seconds * labelledSecond() - dropped * frameLength();
}

export function zoom(factor, around = playheadTime()) {
  const offset = clamp(around * scale - scroller.scrollLeft, 0, room);
  isFitted = false;
  scale *= factor;
  layOut();
  scroller.scrollLeft = around * scale - offset;
}

function fit() {
  [isFitted, scale] = [true, 0];
  layOut();
}

/** Called for every frame of the display. */
export function movePlayhead() {
  const time = playheadTime();
  if (!store.session || time === shownTime) return;
  const x = time * scale;
  if (shownTime !== null && (x < scrolled || x > scrolled + room))
    scroller.scrollLeft = x - room / 10;
  shownTime = time;
  byId("playhead").style.transform = `translateX(${x}px)`;
  setText(byId("clock"), sessionTime(store.session, time));
}

function describe() {
  const { session, playhead } = store;
  byId("corner").textContent = session.rate ? `${session.rate.name} fps` : "min:sec";
  ruler.ariaValueMax = `${Math.max(sessionLength(), playhead)}`;
  ruler.ariaValueNow = `${playhead}`;
  ruler.ariaValueText = sessionTime(session, playhead);
}

export function setUpRuler() {
  const seekTo = (event) => seek(onFrame(timeOf(event)));
  const step = (event) => seek(onFrame(playheadTime() + nudge(event)));
  watch("session", layOut);
  watch("session playhead", describe);
  new ResizeObserver(() => (isFitted ? fit() : layOut())).observe(scroller);
  scroller.addEventListener("scroll", drawTicks);
  scroller.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoom(Math.exp(-event.deltaY / 200), timeOf(event));
    },
    { passive: false },
  );
  ruler.addEventListener("pointerdown", (press) => {
    followPress(press, {
      drag: (event) => update({ playhead: onFrame(timeOf(event)) }),
      drop: seekTo,
      click: seekTo,
    });
  });
  onKeys(ruler, {
    ArrowLeft: step,
    ArrowRight: step,
    Home: () => seek(0),
    End: () => seek(sessionLength()),
  });
  onKeys(byId("timeline"), {
    "+": () => zoom(1.6),
    "=": () => zoom(1.6),
    "-": () => zoom(1 / 1.6),
  });
  byId("zoom-in").addEventListener("click", () => zoom(1.6));
  byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
  byId("zoom-fit").addEventListener("click", fit);
}
