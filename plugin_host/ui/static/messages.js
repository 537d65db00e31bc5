// Errors, warnings and what is being waited for.

import { byId, element, removeButton } from "./dom.js";

const MOST_SHOWN = 3;
const SHOWN_MS = { error: 20000, warning: 12000, done: 4000 };
const waits = [];

export function tell(text, kind = "warning") {
  const list = byId("messages");
  const dismiss = removeButton("Dismiss", "dismiss", () => item.remove());
  const item = element("li", { class: kind }, element("span", {}, text), dismiss);
  [...list.children].find((each) => each.textContent === item.textContent)?.remove();
  list.append(item);
  if (list.children.length > MOST_SHOWN) {
    (list.querySelector("li:not(.error)") ?? list.firstChild).remove();
  }
  setTimeout(() => item.remove(), SHOWN_MS[kind]);
}

export const complain = (error) => tell(error.message, "error");

export async function whileBusy(text, promise) {
  const show = () => (byId("busy").textContent = waits.at(-1) ?? "");
  waits.push(text);
  show();
  try {
    return await promise;
  } finally {
    waits.splice(waits.indexOf(text), 1);
    show();
  }
}
