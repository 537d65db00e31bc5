// Small helpers for the document. Names only ever become text nodes, never markup.

export const byId = (id) => document.getElementById(id);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Keys that begin with "on" are listeners, with "--" CSS variables, and the rest attributes. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) made.addEventListener(key.slice(2), value);
    else if (key.startsWith("--")) made.style.setProperty(key, value);
    else made.setAttribute(key, value);
  }
  made.append(...children.filter(Boolean));
  return made;
}

export function removeButton(label, key, onclick) {
  const attributes = { class: "bare", "aria-label": label, title: label, "data-key": key, onclick };
  return element("button", attributes, "×");
}

export function toggleButton(letter, label, isOn, onclick) {
  const names = { "aria-label": label, title: label, "data-key": label, "data-letter": letter };
  return element("button", { class: "toggle", ...names, "aria-pressed": isOn, onclick }, letter);
}

/** Replace the children. The focus stays on the same data-key, or else goes to `fallback`. */
export function refill(parent, children, fallback) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...children);
  if (!key) return;
  const twin = parent.querySelector(`[data-key="${CSS.escape(key)}"]`);
  (twin ?? fallback)?.focus({ preventScroll: true });
  twin?.select?.(); // as Tab left it, so that typing replaces the value
}

/** Resolves when a refill would lose neither a click that has begun nor a value half typed. */
export async function handsOff() {
  const IN_USE = "[data-key]:is(button, [type=checkbox]):active, [data-key][data-typing]:not([type], select)";
  while (document.querySelector(IN_USE)) await new Promise((wake) => setTimeout(wake, 30));
}

export function fillChoices(select, values, chosen, label = (value) => `${value}`) {
  select.replaceChildren(...values.map((value) => element("option", { value }, label(value))));
  select.value = chosen;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Show a value, unless the editor is part-way through typing another. */
export function showValue(input, value) {
  if (input.dataset.typing) return;
  input.value = value ?? "";
}

export function watchTyping() {
  const finish = ({ target }) => delete target.dataset?.typing;
  const begin = ({ target }) => (target.dataset.typing = "yes");
  const remember = ({ target }) => target.dataset.typing || (target.dataset.before = target.value);
  const takeBack = ({ key, target }) => {
    if (key === "Escape" && target.matches("[data-typing]:not([type])")) target.value = target.dataset.before;
  };
  addEventListener("beforeinput", remember, true);
  addEventListener("keydown", takeBack, true);
  addEventListener("input", begin, true);
  addEventListener("change", finish, true);
  addEventListener("blur", finish, true);
  addEventListener("mousedown", selectWhole);
}

/** As in a DAW, typing replaces what a field holds. A second click places the caret. */
function selectWhole(press) {
  const field = press.target;
  if (press.button || !field.matches?.("input:not([type]), [type=search]")) return;
  if (field === document.activeElement) return;
  press.preventDefault();
  field.focus();
  field.select();
}

/** Follow one press of the pointer. It is a drag once it has moved, and otherwise a click. */
export function followPress(press, { drag = null, drop = null, click = null, cancel = null }) {
  const SLACK_PX = 4;
  const listening = new AbortController();
  const on = (name, listener) => addEventListener(name, listener, { signal: listening.signal });
  let moved = false;
  on("pointermove", (event) => {
    moved ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > SLACK_PX;
    if (moved) drag?.(event);
  });
  on("pointerup", (event) => {
    listening.abort();
    (moved ? drop : click)?.(event);
  });
  on("pointercancel", () => {
    listening.abort();
    cancel?.();
  });
}

/** Listen for keys by name, as in "Enter" or "i". Those with Ctrl, Alt or ⌘ are left alone. */
export function onKeys(target, actions) {
  target.addEventListener("keydown", (event) => {
    const action = actions[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    // Some layouts need Alt to type a bracket.
    const isShortcut =
      (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(event.key);
    if (!action || isShortcut || event.target.matches("input, select, dialog *")) return;
    event.preventDefault();
    event.stopPropagation();
    action(event);
  });
}
