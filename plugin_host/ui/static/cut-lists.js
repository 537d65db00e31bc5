// A dropped cut list: a preview of spotting from it or conforming to it, and then the change.

import { byId, element, fillChoices, setText } from "./dom.js";
import { tell } from "./messages.js";
import { allScenes, store, tryEdit, update } from "./store.js";

const dialog = byId("cut-dialog");
let file = null;
let asked = 0;

async function propose() {
  const [mine, to] = [++asked, byId("cut-action").value];
  const show = (summary, lines, state) => {
    if (mine !== asked) return;
    Object.assign(byId("cut-summary"), { textContent: summary, className: state });
    const rows = lines.map(([heading, text]) =>
      element("li", { "data-heading": heading }, element("b", {}, heading), text),
    );
    byId("cut-lines").replaceChildren(...rows);
    byId("accept-cut").disabled = state !== "ready";
    if (state === "ready") byId("accept-cut").focus();
  };
  setText(byId("accept-cut"), to === "spot" ? "Spot" : "Conform");
  byId("cut-rate").parentElement.hidden = to !== "spot";
  show("Reading the cut…", [], "quiet");
  await tryEdit("propose", { file, to, rate: byId("cut-rate").value }).then(
    ({ proposal }) => show(proposal.summary, proposal.lines, "ready"),
    (error) => show(error.message, [], "failed"),
  );
}

/** Resolves when the dialog has been closed. */
export function offerCut(number, name) {
  const { session, choices } = store;
  file = number;
  setText(byId("cut-title"), name);
  fillChoices(byId("cut-rate"), choices.frameRates, session.rate?.name ?? "24", (it) => `${it} fps`);
  // The scene that came with the first recording is no work to be kept.
  const isCut = allScenes().length > 1 || (session.hasCut && allScenes().length);
  byId("cut-action").value = isCut ? "conform" : "spot";
  byId("cut-action").hidden = !allScenes().length;
  dialog.showModal();
  propose();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

async function accept() {
  byId("accept-cut").disabled = true;
  try {
    await tryEdit("accept");
    if (store.session.scenes.length) update({ view: "reel" });
    tell(byId("cut-summary").textContent, "done");
    dialog.close();
  } catch (error) {
    Object.assign(byId("cut-summary"), { textContent: error.message, className: "failed" });
  }
}

export function setUpCutLists() {
  for (const id of ["cut-action", "cut-rate"]) byId(id).addEventListener("change", propose);
  byId("accept-cut").addEventListener("click", accept);
}
