// Bringing recordings in: by dropping them, from the file picker, or the built-in demo sounds.

import { upload } from "./api.js";
import { byId, element } from "./dom.js";
import { complain, tell, whileBusy } from "./messages.js";
import { edit, store, watch } from "./store.js";

const isRecording = ({ name }) =>
  !name.startsWith(".") &&
  store.choices.suffixes.some((suffix) => name.toLowerCase().endsWith(suffix));

async function send(file) {
  if (!isRecording(file)) {
    const cure = /\.toml$/i.test(file.name)
      ? "Open a session from the terminal: grainwalk ui SESSION.toml"
      : "Drop WAV, AIFF, CAF, FLAC, Ogg or MP3 files.";
    throw new Error(`${file.name} is not a recording. ${cure}`);
  }
  if (file.size > store.choices.maxUploadBytes) {
    throw new Error(`${file.name} is too large to copy. Name it on the command line instead.`);
  }
  return (await whileBusy(`Copying ${file.name}…`, upload(file))).recording;
}

/** They become textures of their own, unless one is named for them to join. */
async function bringIn(files, texture) {
  const recordings = [];
  for (const file of files) await send(file).then((number) => recordings.push(number), complain);
  if (recordings.length)
    await whileBusy("Analysing…", edit("add_recordings", { recordings, texture }));
}

/** A dropped folder stands for the recordings that lie directly in it. */
async function filesOf({ entry, file }) {
  if (!entry?.isDirectory) return [file];
  const [reader, entries] = [entry.createReader(), []];
  for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length;)
    entries.push(...batch);
  const found = entries.filter((each) => each.isFile && isRecording(each));
  if (!found.length) tell(`The folder ${entry.name} holds no recordings.`, "error");
  found.sort((one, other) => one.name.localeCompare(other.name, "en", { numeric: true }));
  return Promise.all(found.map((each) => new Promise(each.file.bind(each))));
}

function watchDrops() {
  const veil = byId("drop-veil");
  addEventListener("dragover", (event) => {
    event.preventDefault();
    veil.hidden = !event.dataTransfer.types.includes("Files");
  });
  addEventListener("dragleave", (event) => (veil.hidden ||= !event.relatedTarget));
  addEventListener("drop", (event) => {
    event.preventDefault();
    veil.hidden = true;
    const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
    const dropped = items.map((item) => ({
      entry: item.webkitGetAsEntry(),
      file: item.getAsFile(),
    }));
    Promise.all(dropped.map(filesOf)).then((lists) => bringIn(lists.flat()), complain);
  });
}

export function setUpRecordings() {
  const [picker, morePicker] = ["files", "more-files"].map(byId);
  watchDrops();
  for (const id of ["open-files", "cover-open"])
    byId(id).addEventListener("click", () => picker.click());
  byId("add-to-texture").addEventListener("click", () => morePicker.click());
  for (const input of [picker, morePicker]) {
    input.addEventListener("change", () => {
      bringIn([...input.files], input === picker ? undefined : store.texture);
      input.value = "";
    });
  }
  watch("choices", () => {
    picker.accept = morePicker.accept = store.choices.suffixes.join();
    for (const demo of store.choices.demos) {
      const onclick = () => whileBusy("Analysing…", edit("add_demo", { demo }));
      byId("demos").append(
        element("button", { "aria-label": `Try the ${demo} demo`, onclick }, demo),
      );
    }
  });
}
