// The render dialog: progress, then downloads.

import { address, get, post } from "./api.js";
import { byId, element, refill } from "./dom.js";
import { clock, sessionTime } from "./format.js";
import { tell } from "./messages.js";
import { allScenes, sessionLength, settled, store, watch } from "./store.js";

const POLL_MS = 200;
const dialog = byId("render-dialog");
let poll = null;

const size = (bytes) =>
  bytes >= 1e9 ? `${(bytes / 1e9).toFixed(1)} GB` : `${(bytes / 1e6).toFixed(1)} MB`;

function downloadRow({ name, bytes }, file) {
  const link = element(
    "a",
    { href: address("download", { file }), download: "", class: "clipped", "data-key": file },
    name,
  );
  return element("li", {}, link, element("span", { class: "quiet end" }, size(bytes)));
}

function show(status) {
  const { state, progress = 0, error, folder, revision, downloads = [], warnings = [] } = status;
  const isRunning = state === "running";
  const wasRunning = byId("start-render").hidden;
  const stale = revision === store.session.revision ? "" : " The session has changed since.";
  const texts = {
    running: progress ? `Rendering, ${Math.floor(100 * progress)}%` : "Loading the textures…",
    done: `Rendered to ${folder}.${stale}`,
    stopped: "Stopped. Nothing was replaced.",
    failed: error,
  };
  Object.assign(byId("render-state"), {
    textContent: texts[state] ?? "",
    className: error ? "failed" : "",
  });
  Object.assign(byId("render-progress"), { value: progress, hidden: !isRunning });
  byId("start-render").hidden = byId("daws").disabled = byId("review-options").disabled = isRunning;
  byId("cancel-render").hidden = !isRunning;
  byId("open-render").textContent = isRunning ? `Render ${Math.floor(100 * progress)}%` : "Render…";
  byId("render-warnings").textContent = warnings.join("\n");
  refill(byId("downloads"), downloads.map(downloadRow));
  if (wasRunning !== isRunning)
    announce(isRunning, [texts[state], ...warnings].join(" "), error || warnings.length);
  clearTimeout(poll);
  if (isRunning) poll = setTimeout(() => follow(get("render")), POLL_MS);
}

function announce(isRunning, text, isAmiss) {
  if (dialog.open)
    (isRunning
      ? byId("cancel-render")
      : (dialog.querySelector("a") ?? byId("start-render"))
    ).focus();
  else if (!isRunning) tell(text, isAmiss ? "error" : "done");
}

const follow = (reply) =>
  reply.then(show, (error) => show({ state: "failed", error: error.message }));

async function open() {
  await settled();
  const { session } = store;
  const stems = `${session.tracks.length} ${session.tracks.length === 1 ? "stem" : "stems"} and a mix`;
  byId("render-summary").textContent =
    `${stems}, ${clock(sessionLength(), 0)} long from ${sessionTime(session, 0)}, ` +
    `as Broadcast WAV at ${session.sampleRate / 1000} kHz.`;
  byId("review-options").hidden = !session.hasPicture;
  byId("review-guide").parentElement.hidden = !(session.guide || store.picture?.hasSound);
  await follow(get("render"));
  dialog.showModal();
}

export function setUpRendering() {
  watch("choices", () => {
    for (const [value, label] of Object.entries(store.choices.daws)) {
      byId("daws").append(
        element("label", {}, element("input", { type: "checkbox", value }), label),
      );
    }
  });
  watch("session", () => (byId("open-render").disabled = !allScenes().length));
  byId("open-render").addEventListener("click", open);
  byId("cancel-render").addEventListener("click", () => follow(post("render", { stop: true })));
  byId("start-render").addEventListener("click", () => {
    const daws = [...byId("daws").querySelectorAll(":checked")].map(({ value }) => value);
    const [wantsMovie, wantsGuide] = ["review", "review-guide"].map((id) => byId(id).checked && !byId(id).closest("[hidden]"));
    const review = wantsMovie ? (wantsGuide ? { guide_db: store.guideDb } : {}) : undefined;
    follow(post("render", { daws, review }));
  });
}
