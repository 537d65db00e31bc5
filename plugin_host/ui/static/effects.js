// A list of pedalboard's effects, for a scene, a cut, a layer or a track.

import { get } from "./api.js";
import { element, fillChoices, removeButton } from "./dom.js";
import { capitalised } from "./format.js";
import { complain } from "./messages.js";
import { edit, store, update } from "./store.js";

const UNITS = { hz: "Hz", db: "dB", ms: "ms", seconds: "s" };
let isAsked = false;

const spaced = (type) => type.replace(/(?<=[a-z])(?=[A-Z])/g, " ");

function labelOf(key) {
  const words = key.replace("_frequency", "").split("_");
  const unit = UNITS[words.at(-1)];
  return capitalised(unit ? `${words.slice(0, -1).join(" ")}, ${unit}` : words.join(" "));
}

function settingField(where, key, { value: usual, choices }, given) {
  const isSwitch = typeof usual === "boolean";
  const input = element(choices ? "select" : "input", {
    "data-key": `${JSON.stringify(where)} ${key}`,
    ...(isSwitch ? { type: "checkbox" } : { placeholder: usual, value: given ?? "" }),
    onchange: () => edit("set_effect", { ...where, key, value: isSwitch ? input.checked : input.value }),
  });
  if (choices) fillChoices(input, choices, given ?? usual);
  input.checked = isSwitch && (given ?? usual);
  return element("label", { class: "field wide" }, labelOf(key), input);
}

/** `owner` is how a request names it. */
export function effectRows(owner, { effects, effectSettings }, what) {
  if (!isAsked) get("effects").then(({ types }) => update({ effectTypes: types }), complain);
  isAsked = true;
  const types = store.effectTypes ?? {};
  const rows = effects.map((type, effect) => {
    const [where, settings] = [{ ...owner, effect }, effectSettings[effect]];
    const remove = removeButton(`Remove ${spaced(type)}`, `remove ${what} ${effect}`, () =>
      edit("remove_effect", where),
    );
    const fields = Object.entries((settings && types[type]) ?? {}).map(([key, usual]) =>
      settingField(where, key, usual, settings[key]),
    );
    const title = element("span", { class: "grows clipped" }, spaced(type));
    return element("div", { class: "effect" }, element("div", { class: "row" }, title, remove), ...fields);
  });
  const add = element("select", {
    "aria-label": `Add an effect to the ${what}`,
    "data-key": `add ${what}`,
    onchange: () => edit("add_effect", { ...owner, type: add.value }),
  });
  fillChoices(add, ["", ...Object.keys(types)], "", (type) => spaced(type) || "Add an effect…");
  return [...rows, add];
}
