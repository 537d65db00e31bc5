// The picture. The sound keeps time, and the movie is hurried or held back to stay with it.

import { address } from "./api.js";
import { byId, clamp, setText } from "./dom.js";
import { sessionTime } from "./format.js";
import { currentStream, followsTimeline } from "./player.js";
import { frameLength, playheadTime } from "./ruler.js";
import { store, update, watch } from "./store.js";

const FARTHEST_S = 0.3; // from the sound, beyond which it seeks
const CLOSE_S = 0.004;
const CATCH_UP_S = 0.2;
const video = /** @type {any} */ (byId("video"));

let source = null;
let shownFrame = null;
let seekTakesS = 0.05;

export const pictureFps = () => store.picture?.fps ?? 1 / frameLength();
export const pictureLength = () => store.picture?.duration ?? (video.duration || 0);
export const pictureSource = () => source;

/** The movie's frame at a time of the session. It may lie outside the movie. */
export const frameAt = (time) => Math.floor((time - store.picture.start + 1 / 16000) * pictureFps());

/** The middle, as a movie's clock may be rounded to either side of a frame's start. */
export const middleOf = (frame) => (frame + 0.5) / pictureFps();

/** Called for every frame of the display. */
export function movePicture() {
  if (!source || !video.readyState) return;
  const time = playheadTime();
  const wanted = time - store.picture.start;
  const isOver = frameAt(time) < 0 || wanted >= pictureLength() - 1e-4;
  video.style.visibility = isOver ? "hidden" : "";
  setText(byId("no-picture"), isOver ? whereItLies() : "");
  if (followsTimeline() && currentStream()?.isRunning && !isOver) return chase(wanted);
  if (!video.paused) video.pause();
  const frame = Math.max(frameAt(time), 0);
  if (frame === shownFrame || video.seeking) return;
  shownFrame = frame;
  video.currentTime = middleOf(frame);
}

function whereItLies() {
  const { session, picture } = store;
  if (frameAt(playheadTime()) < 0) return `The picture begins at ${sessionTime(session, picture.start)}.`;
  return `The picture ends at ${sessionTime(session, picture.start + pictureLength())}.`;
}

function chase(wanted) {
  shownFrame = null;
  if (video.seeking || video.ended && wanted > video.currentTime - FARTHEST_S) return;
  if (video.paused) video.play().catch(() => {}); // a pause may overtake it
  const late = wanted - video.currentTime;
  if (Math.abs(late) > FARTHEST_S) {
    const began = performance.now();
    video.onseeked = () => (seekTakesS = Math.min((performance.now() - began) / 1000, 1));
    video.currentTime = wanted + seekTakesS;
  } else {
    const rate = Math.abs(late) < CLOSE_S ? 1 : clamp(1 + late / CATCH_UP_S, 0.25, 2);
    if (Math.abs(rate - video.playbackRate) > 0.01) video.playbackRate = rate;
  }
}

function showPicture() {
  const { name = "", state, version, error, progress = 0 } = store.picture ?? {};
  const canShow = ["original", "proxy", "untried"].includes(state);
  const wanted = canShow ? address("picture", { version, state }) : null;
  if (wanted !== source) {
    [source, shownFrame] = [wanted, null];
    if (source) video.src = source;
    else video.removeAttribute("src");
    video.load();
  }
  const texts = {
    converting: ["Making a proxy…", `${name}, ${Math.floor(100 * progress)}%`],
    failed: ["The picture cannot be shown", error],
  };
  const invitation = "Then drop its cut list, and a folder of recordings for the library.";
  const [title, text] = texts[state] ?? ["Drop a movie here", invitation];
  byId("screen-cover").hidden = canShow;
  byId("proxy-progress").hidden = state !== "converting";
  byId("proxy-progress").value = progress;
  setText(byId("screen-title"), title);
  setText(byId("screen-text"), text);
  setText(byId("picture-name"), name + (state === "proxy" ? " (proxy)" : ""));
}

/** Without ffmpeg the server cannot mix the picture's sound in, so the movie plays its own. */
function showGuide() {
  const { session, picture, guideDb, hearsGuide } = store;
  const playsOwn = picture?.state === "untried" && !session.guide;
  byId("guide").hidden = !(session.guide || picture?.hasSound || playsOwn);
  byId("guide").title = session.guide ?? "The picture's own sound";
  byId("guide-on").ariaPressed = `${hearsGuide}`;
  setText(byId("guide-text"), `${guideDb > 0 ? "+" : ""}${guideDb} dB`);
  video.muted = !(playsOwn && hearsGuide);
  video.volume = Math.min(10 ** (guideDb / 20), 1);
}

function askForProxy() {
  if (store.picture?.state !== "proxy") return update({ needsProxy: true });
  const error = "This browser cannot play H.264. Use Chrome, Edge, Firefox or Safari.";
  update({ picture: { ...store.picture, state: "failed", error } });
}

export function setUpPicture() {
  let version = null;
  watch("picture", () => {
    if (version !== store.picture?.version) update({ needsProxy: false });
    version = store.picture?.version;
    showPicture();
  });
  watch("session picture guideDb hearsGuide", showGuide);
  video.addEventListener("error", () => source && askForProxy());
  video.addEventListener("loadedmetadata", () => {
    if (!video.videoWidth) askForProxy(); // it found only the sound
    else update({ pictureEnd: store.picture.start + pictureLength() });
  });
  watch("picture", () => update({ pictureEnd: (store.picture?.start ?? 0) + pictureLength() || 0 }));
  byId("guide-on").addEventListener("click", () => update({ hearsGuide: !store.hearsGuide }));
  byId("guide-level").addEventListener("input", () =>
    update({ guideDb: byId("guide-level").valueAsNumber }),
  );
  byId("screen").addEventListener("dblclick", () =>
    document.fullscreenElement ? document.exitFullscreen() : byId("screen").requestFullscreen(),
  );
  showPicture();
}
