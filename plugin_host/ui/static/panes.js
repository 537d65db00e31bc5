// The two views, and the handles between panes.

import { byId, clamp, followPress, onKeys } from "./dom.js";
import { store, update, watch } from "./store.js";

const STEP_PX = 16;
const [LEAST_PX, MOST_SHARE] = [160, { x: 0.4, y: 0.75 }];

/** Each handle lies in the pane that it sizes, at the edge that `data-grows` points from. */
function setUpHandle(handle) {
  const { size, axis, grows } = handle.dataset;
  const now = () => handle.parentElement[axis === "x" ? "offsetWidth" : "offsetHeight"];
  const resize = (pixels) => {
    const whole = axis === "x" ? innerWidth : innerHeight;
    const value = Math.round(clamp(pixels, LEAST_PX, whole * MOST_SHARE[axis]));
    document.body.style.setProperty(size, `${value}px`);
    handle.ariaValueNow = `${value}`;
    sessionStorage.setItem(size, `${value}`);
  };
  if (sessionStorage.getItem(size)) resize(Number(sessionStorage.getItem(size)));
  handle.addEventListener("pointerdown", (press) => {
    const [before, client] = [now(), axis === "x" ? "clientX" : "clientY"];
    press.preventDefault();
    followPress(press, { drag: (event) => resize(before + grows * (event[client] - press[client])) });
  });
  handle.addEventListener("dblclick", () => {
    document.body.style.removeProperty(size);
    sessionStorage.removeItem(size);
  });
  const [less, more] = axis === "x" ? ["ArrowLeft", "ArrowRight"] : ["ArrowUp", "ArrowDown"];
  onKeys(handle, {
    [less]: () => resize(now() - grows * STEP_PX),
    [more]: () => resize(now() + grows * STEP_PX),
  });
}

export function setUpPanes() {
  document.querySelectorAll("[role=separator]").forEach(setUpHandle);
  const views = ["reel", "texture"];
  for (const view of views) byId(`view-${view}`).addEventListener("click", () => update({ view }));
  watch("view", () => {
    document.body.dataset.view = store.view;
    for (const view of views) byId(`view-${view}`).ariaPressed = `${view === store.view}`;
  });
}
