// The list of textures, what is known of the chosen one, and what stands in for an empty plot.

import { byId, element, fillChoices, refill, removeButton } from "./dom.js";
import { capitalised, clock } from "./format.js";
import { pick } from "./player.js";
import { currentTexture, edit, hueOf, selectTexture, store, watch } from "./store.js";

const rangeText = (start, end) => `${clock(start, 2)} – ${clock(end, 2)}`;
const editTexture = (action, values) => edit(action, { texture: store.texture, ...values });

function textureRow({ name, sources }) {
  const choose = element(
    "button",
    {
      class: "name grows",
      title: sources.join("\n"),
      "aria-current": name === store.texture,
      "data-key": `choose ${name}`,
      "--hue": hueOf(name),
      onclick: () => selectTexture(name),
    },
    element("span", { class: "clipped" }, name),
  );
  const remove = () => edit("remove_texture", { texture: name });
  return element(
    "li",
    {},
    choose,
    removeButton(`Remove texture ${name}`, `remove ${name}`, remove),
  );
}

function avoidedRow({ start, end, source }, range) {
  const text = rangeText(start, end) + (source ? ` of ${source}` : "");
  const remove = removeButton(`Stop avoiding ${text}`, `allow ${range}`, () =>
    editTexture("allow", { range }),
  );
  return element("li", {}, element("span", { class: "clipped grows", title: text }, text), remove);
}

function oneOffRow([from, to], index) {
  const [start, end] = [Math.floor(from * 100) / 100, Math.ceil(to * 100) / 100];
  const text = rangeText(start, end);
  const button = (label, onclick) =>
    element(
      "button",
      { "aria-label": `${label} ${text}`, "data-key": `${label} ${index}`, onclick },
      label,
    );
  return element(
    "li",
    {},
    element("span", { class: "clipped grows", title: text }, clock(start)),
    button("Hear", () => pick(Math.min(start + 0.3, (start + end) / 2))),
    !currentTexture().toneOnly && button("Avoid", () => editTexture("avoid", { start, end })),
  );
}

function showList() {
  const texture = currentTexture();
  refill(byId("textures"), store.session.textures.map(textureRow), byId("open-files"));
  byId("avoid-part").hidden = byId("facts-part").hidden = !texture;
  if (!texture) return;
  fillChoices(byId("method"), Object.keys(store.choices.methods), texture.method);
  byId("method").title = capitalised(store.choices.methods[texture.method]);
  refill(byId("avoided"), texture.avoid.map(avoidedRow), byId("avoid-start"));
}

function showFacts() {
  const { map } = store;
  const facts = map && {
    Class: capitalised(map.kind),
    Period: map.period && `${map.period.toFixed(3)} s`,
    Events: `${map.eventsPerMinute.toFixed(0)} a minute`,
    Usable: `${clock(map.usable, 0)} of ${clock(map.duration, 0)}`,
    Channels: capitalised(map.layout),
  };
  const rows = Object.entries(facts ?? {}).filter(([, text]) => text);
  byId("facts").replaceChildren(
    ...rows.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]),
  );
  refill(byId("one-offs"), map?.oneOffs.map(oneOffRow) ?? [], byId("avoid-start"));
  byId("one-offs-part").hidden = !map?.oneOffs.length;
  byId("advice").textContent = map?.warnings.join(" ") ?? "";
  byId("advice-part").hidden = !map?.warnings.length;
}

function showCover() {
  const { texture, map, mapError } = store;
  const invitation =
    "Each becomes a texture that you can explore, play for any length and lay on the timeline. For a reel, drop its movie, its cut list and a library folder.";
  let [kind, title, text] = ["waiting", `Analysing ${texture}…`, ""];
  if (mapError) [kind, title, text] = ["failed", `${texture} cannot be used`, mapError];
  if (texture === null) [kind, title, text] = ["empty", "Drop field recordings here", invitation];
  Object.assign(byId("cover"), { hidden: Boolean(map), className: kind });
  byId("cover-title").textContent = title;
  byId("cover-text").textContent = text;
  byId("cover-actions").hidden = texture !== null;
  for (const part of byId("explorer").querySelectorAll(":scope > :not(#cover)")) part.inert = !map;
}

async function avoidTyped(event) {
  event.preventDefault();
  const [start, end] = [byId("avoid-start").value, byId("avoid-end").value];
  if (await editTexture("avoid", { start, end })) event.target.reset();
}

export function setUpTextures() {
  watch("session texture", showList);
  watch("map", showFacts);
  watch("session texture map mapError", showCover);
  byId("method").addEventListener("change", () =>
    editTexture("set_method", { method: byId("method").value }),
  );
  byId("avoid-form").addEventListener("submit", avoidTyped);
}
