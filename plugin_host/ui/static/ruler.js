// The timeline's scale: zoom, the timecode ruler and the playhead.

import { byId, clamp, element, followPress, onKeys, setText } from "./dom.js";
import { secondsAt, sessionTime, timeStep } from "./format.js";
import { tell } from "./messages.js";
import { currentStream, followsTimeline, seek } from "./player.js";
import { sessionLength, store, update, watch } from "./store.js";
import { typedSeconds } from "./typed-time.js";

export const SHORTEST_LOOP_S = 0.11; // the server plays none under 0.1 s
export const REFERENCE_S = 1000; // boxes are placed in shares of this, so a zoom sets one width
const LABEL_PX = 96;
const WIDEST_PX = 8e6; // browsers stop laying out not far beyond
const [scroller, sheet, ruler] = ["scroller", "sheet", "ruler"].map(byId);

// One rule for every lane, as a variable would have the browser restyle each box in them.
// It must not begin empty, or Firefox never applies it.
const styles = new CSSStyleSheet();
const scaledRule = /** @type {CSSStyleRule} */ (styles.cssRules[styles.insertRule(".scaled { width: 0 }")]);
document.adoptedStyleSheets = [styles];

let scale = 0; // pixels a second
let isFitted = true;
let room = 0; // pixels beside the tracks' names
let scrolled = 0;
let shownTime = null;

export const pixelsASecond = () => scale;
export const visibleRange = () => ({ from: scroller.scrollLeft / scale, to: (scroller.scrollLeft + room) / scale });
const wholeLength = () => Math.max(sessionLength(), store.pictureEnd);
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
  return (followsTimeline() && currentStream()?.time) || store.playhead;
}

function layOut() {
  if (!store.session) return;
  room = scroller.clientWidth - byId("corner").offsetWidth;
  const length = Math.max(wholeLength(), 30) * (store.view === "reel" ? 1.02 : 1.15);
  // Fitting again after every small edit would slide the scenes from under the pointer.
  const share = (wholeLength() * scale) / room;
  if (isFitted && !(share > 0.6 && share <= 1)) scale = room / length;
  scale = clamp(scale, room / length / 4, Math.min(600, WIDEST_PX / length));
  const width = isFitted ? room : Math.max(length * scale, room);
  sheet.style.width = `${byId("corner").offsetWidth + width}px`;
  scaledRule.style.width = `${REFERENCE_S * scale}px`;
  update({ scale: `${scale} ${room}` });
  showLoop();
  shownTime = null;
  drawTicks();
}

/** At round timecodes, whatever leader the session starts with. */
function drawTicks() {
  const { session } = store;
  const { rate, start } = session;
  const step = timeStep(Math.max(LABEL_PX / scale, 1));
  const timeAt = (label) => (rate ? secondsAt(label, 0, rate) : label) - start;
  scrolled = scroller.scrollLeft;
  const [from, to] = [scrolled / scale, (scrolled + room) / scale];
  const ticks = [];
  let label = step * Math.floor((start + from) / labelledSecond() / step);
  for (let at; (at = timeAt(label)) < to; label += step) {
    if (at < -frameLength() / 2 || timeAt(label + step) < from) continue;
    ticks.push(element("span", { class: "tick", "--x": `${at * scale}px` }, sessionTime(session, at, 0)));
  }
  ruler.replaceChildren(...ticks);
}

/** The playhead if it is in sight, and otherwise the middle of what is. */
function centreOfZoom() {
  const [{ from, to }, time] = [visibleRange(), playheadTime()];
  return from <= time && time <= to ? time : (from + to) / 2;
}

export function zoom(factor, around = centreOfZoom()) {
  const offset = clamp(around * scale - scroller.scrollLeft, 0, room);
  isFitted = false;
  scale *= factor;
  layOut();
  scroller.scrollLeft = around * scale - offset;
}

/** With a little room to either side. Without a range, the whole session. */
export function zoomTo(range) {
  if (!range) return fit();
  const margin = (range.end - range.start) / 8;
  [isFitted, scale] = [false, room / (range.end - range.start + 2 * margin)];
  layOut();
  scroller.scrollLeft = (range.start - margin) * scale;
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

function showLoop() {
  const { start = 0, end = 0 } = store.loop ?? {};
  byId("loop-range").hidden = !store.loop;
  byId("loop-range").style.translate = `${start * scale}px`;
  byId("loop-range").style.width = `${(end - start) * scale}px`;
}

/** A drag scrubs the picture, and with Shift marks a loop. */
function pressRuler(press) {
  const from = onFrame(timeOf(press));
  const seekTo = (event) => seek(onFrame(timeOf(event)));
  const markTo = (event) => {
    const [start, end] = [from, onFrame(timeOf(event))].sort((one, other) => one - other);
    if (end - start > SHORTEST_LOOP_S) update({ loop: { start, end } });
  };
  const scrub = (event) => update({ playhead: onFrame(timeOf(event)) });
  if (press.shiftKey) followPress(press, { drag: markTo, click: () => update({ loop: null }) });
  else followPress(press, { drag: scrub, drop: seekTo, click: seekTo });
}

function askForTime() {
  const field = Object.assign(byId("go-to"), { hidden: false, value: byId("clock").textContent });
  field.focus();
  field.select();
}

function goToTyped({ key, target }) {
  if (key === "Escape") target.blur();
  if (key !== "Enter") return;
  const time = typedSeconds(target.value, playheadTime());
  if (time > -frameLength() / 2) seek(onFrame(time));
  else tell(`${target.value} is no time in the session. Type 01030600, 01:03:06:00 or +10.`, "error");
}

function describe() {
  const { session, playhead } = store;
  byId("corner").textContent = session.rate ? `${session.rate.name} fps` : "min:sec";
  ruler.ariaValueMax = `${Math.max(sessionLength(), playhead)}`;
  ruler.ariaValueNow = `${playhead}`;
  ruler.ariaValueText = sessionTime(session, playhead);
}

export function setUpRuler() {
  const step = (event) => seek(onFrame(playheadTime() + nudge(event)));
  watch("session pictureEnd", layOut);
  watch("loop", showLoop);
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
  for (const each of [ruler, byId("strip-lane")]) each.addEventListener("pointerdown", pressRuler);
  byId("clock").addEventListener("click", () => askForTime());
  byId("go-to").addEventListener("keydown", goToTyped);
  byId("go-to").addEventListener("blur", () => (byId("go-to").hidden = true));
  onKeys(ruler, {
    ArrowLeft: step,
    ArrowRight: step,
    Home: () => seek(0),
    End: () => seek(sessionLength()),
  });
  onKeys(document.body, {
    "+": () => zoom(1.6),
    "=": () => zoom(1.6),
    "-": () => zoom(1 / 1.6),
    "*": () => askForTime(),
    t: () => askForTime(),
  });
  byId("zoom-in").addEventListener("click", () => zoom(1.6));
  byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
  byId("zoom-fit").addEventListener("click", fit);
}
