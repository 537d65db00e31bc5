// Undo, saving, and what to do when another program has changed the file.

import { byId } from "./dom.js";
import { complain } from "./messages.js";
import { edit, refresh, settled, store, tryEdit, watch } from "./store.js";

const dialog = byId("save-dialog");

export async function save() {
  await settled();
  if (store.session.isNew) return askForName();
  try {
    await tryEdit("save");
  } catch (error) {
    await settled();
    if (store.session.changedOutside) askForName(error.message);
    else complain(error);
  }
}

export function askForName(conflict) {
  const { file, folder, isNew } = store.session;
  const stem = file.replace(/\.toml$/i, "");
  byId("save-title").textContent = conflict ? "The file has changed" : "Save the session";
  byId("save-text").textContent = conflict
    ? `${conflict} Save them under another name, or load the changed file and have them set aside in a copy.`
    : `It goes in ${folder}.`;
  byId("save-name").value = isNew ? stem : `${stem} copy`;
  byId("save-error").textContent = "";
  byId("take-theirs").hidden = !conflict;
  dialog.showModal();
  byId("save-name").select();
}

function decide(action, values) {
  const show = (error) => (byId("save-error").textContent = error.message);
  tryEdit(action, values).then(() => dialog.close(), show);
}

/** Back from a text editor, show what was done there, as long as nothing here is unsaved. */
async function lookAtFile() {
  await refresh();
  if (store.session.changedOutside && !store.session.isEdited) await edit("reload");
}

function showState() {
  const { file, folder, name, isNew, isEdited, changedOutside, canUndo, canRedo } = store.session;
  const state = changedOutside
    ? "Changed on disk"
    : isEdited
      ? "Edited"
      : isNew
        ? "Not saved yet"
        : "Saved";
  document.title = `${isEdited ? "• " : ""}${name} – grainwalk`;
  Object.assign(byId("file"), { textContent: file, title: folder });
  byId("save-state").textContent = state;
  byId("save-state").classList.toggle("edited", isEdited || changedOutside);
  byId("undo").disabled = !canUndo;
  byId("redo").disabled = !canRedo;
}

export function setUpSaving() {
  watch("session", showState);
  for (const action of ["undo", "redo"]) byId(action).addEventListener("click", () => edit(action));
  byId("save").addEventListener("click", save);
  byId("take-theirs").addEventListener("click", () => decide("reload"));
  byId("save-form").addEventListener("submit", (event) => {
    event.preventDefault();
    decide("save_as", { name: byId("save-name").value });
  });
  addEventListener("focus", () => store.session && lookAtFile().catch(complain));
}
