// Under the ruler: thumbnails of the picture, and a mark at each shot.

import { byId } from "./dom.js";
import { frameAt, middleOf, pictureFps, pictureLength, pictureSource } from "./picture.js";
import { pixelsASecond, visibleRange } from "./ruler.js";
import { store, watch } from "./store.js";

const [STRIP_PX, SHOTS_PX] = [30, 7];
const MOST_KEPT = 1500;
const pen = /** @type {any} */ (byId("strip")).getContext("2d");
const reader = Object.assign(document.createElement("video"), { muted: true, preload: "auto" });
const thumbnails = new Map(); // by frame

let source = null;
let missing = [];
let reading = null;
let isStale = true;

const redraw = () => (isStale = true);
const thumbnailWidth = () => Math.round((STRIP_PX * reader.videoWidth) / reader.videoHeight);

/** Called for every frame of the display. */
export function drawStrip() {
  if (!isStale || !store.session) return;
  isStale = false;
  const [{ from, to }, scale] = [visibleRange(), pixelsASecond()];
  const [width, height] = [Math.floor((to - from) * scale), SHOTS_PX + (source ? STRIP_PX : 0)];
  Object.assign(pen.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  Object.assign(pen.canvas.style, { width: `${width}px`, height: `${height}px` });
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.translate(-Math.round(from * scale), 0);
  if (source && reader.videoWidth) drawThumbnails(from, to, scale);
  store.session.shots.forEach(([at, name], index, shots) => {
    const end = shots[index + 1]?.[0] ?? at;
    if (!name || end < from || at > to) return;
    pen.fillStyle = index % 2 ? "#566070" : "#7b8799";
    pen.fillRect(at * scale, 1, Math.max((end - at) * scale - 1, 0.5), SHOTS_PX - 2);
  });
}

function drawThumbnails(from, to, scale) {
  const [width, { start }] = [thumbnailWidth(), store.picture];
  const end = start + pictureLength();
  // On a grid of frames that doubles, so that a small zoom needs no new ones.
  const grid = 2 ** Math.max(Math.floor(Math.log2(((width / scale) * pictureFps()) / 2)), 0);
  const first = start * scale + Math.max(Math.floor(((from - start) * scale) / width), 0) * width;
  missing = [];
  for (let x = first; x < Math.min(to, end) * scale; x += width) {
    const frame = Math.max(Math.floor(frameAt(Math.min(x + width / 2, end * scale - 1) / scale) / grid) * grid, 0);
    const [image, shown] = [thumbnails.get(frame), Math.min(width - 1, end * scale - x)];
    if (!image) missing.push(frame);
    else {
      const part = [0, 0, (image.width * shown) / width, image.height];
      pen.drawImage(image, ...part, x, SHOTS_PX, shown, STRIP_PX);
    }
  }
  readNext();
}

function readNext() {
  if (reading !== null || !missing.length) return;
  reading = missing.shift();
  reader.currentTime = middleOf(reading);
}

function keepThumbnail() {
  const [width, height] = [thumbnailWidth(), STRIP_PX].map((each) => each * devicePixelRatio);
  const image = Object.assign(document.createElement("canvas"), { width, height });
  image.getContext("2d").drawImage(reader, 0, 0, width, height);
  thumbnails.set(reading, image);
  if (thumbnails.size > MOST_KEPT) thumbnails.delete(thumbnails.keys().next().value);
  reading = null;
  redraw();
}

function followPicture() {
  if (source !== pictureSource()) {
    [source, reading, missing] = [pictureSource(), null, []];
    thumbnails.clear();
    if (source) reader.src = source;
    else reader.removeAttribute("src");
    reader.load();
  }
  byId("strip-row").hidden = !source && !store.session.shots.length;
  byId("strip-lane").style.height = `${SHOTS_PX + (source ? STRIP_PX : 0)}px`;
  byId("strip-name").textContent = source ? "Picture" : "";
  redraw();
}

export function setUpFilmstrip() {
  reader.addEventListener("loadeddata", redraw);
  reader.addEventListener("seeked", keepThumbnail);
  byId("scroller").addEventListener("scroll", redraw);
  watch("session picture", followPicture);
  watch("scale", redraw);
}
