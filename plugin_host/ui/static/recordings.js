// Bringing files in, dropped or picked: recordings, a library, a movie, a guide, a cut list or MIDI.

import { upload, uploadFile } from "./api.js";
import { offerCut } from "./cut-lists.js";
import { byId, element } from "./dom.js";
import { searchLibrary } from "./library.js";
import { complain, tell, whileBusy } from "./messages.js";
import { followProgress } from "./progress.js";
import { edit, store, update, watch } from "./store.js";

const CUT_SUFFIXES = [".edl", ".aaf", ".xml", ".fcpxml", ".otio", ".csv", ".tsv", ".txt"];
const MIDI_SUFFIXES = [".mid", ".midi", ".smf", ".rmi"];
const MOST_TEXTURES_AT_ONCE = 5; // more are a library, which is analysed only as it is used

let arrivals = Promise.resolve();

const endsIn = ({ name }, suffixes) =>
  !name.startsWith(".") && suffixes.some((suffix) => name.toLowerCase().endsWith(suffix));
const isRecording = (file) => endsIn(file, store.choices.suffixes);
const isMovie = (file) => endsIn(file, store.choices.pictureSuffixes);
const isCutList = (file) => endsIn(file, CUT_SUFFIXES);
const isMidi = (file) => endsIn(file, MIDI_SUFFIXES);

async function send(file) {
  if (!isRecording(file)) {
    const cure = /\.toml$/i.test(file.name)
      ? "Open a session from the terminal: grainwalk ui SESSION.toml"
      : "Drop sound files or a folder of them, a movie, MIDI, or a cut list such as an EDL or AAF.";
    throw new Error(`${file.name} is not a recording. ${cure}`);
  }
  if (file.size > store.choices.maxUploadBytes) {
    throw new Error(`${file.name} is too large to copy. Name it on the command line instead.`);
  }
  return (await whileBusy(`Copying ${file.name}…`, upload(file))).recording;
}

/** They become textures of their own, unless one is named for them to join. */
async function addTextures(files, texture) {
  const recordings = [];
  for (const file of files) await send(file).then((number) => recordings.push(number), complain);
  if (!recordings.length) return;
  setTimeout(followProgress, 300);
  await whileBusy("Analysing…", edit("add_recordings", { recordings, texture }));
}

async function addToLibrary(items) {
  if (items.length) update({ view: "reel" });
  for (const [index, { file, path }] of items.entries()) {
    const copying = `Copying ${index + 1} of ${items.length} to the library…`;
    await whileBusy(copying, uploadFile("library", file, path)).catch(complain);
  }
  if (items.length) await whileBusy("Reading the library…", searchLibrary());
}

async function setPicture(movie) {
  update({ view: "reel" });
  const { file } = await whileBusy(`Copying ${movie.name}…`, uploadFile("picture", movie));
  await edit("set_picture", { file });
}

async function setMidi(take) {
  const [{ file }, old] = [await uploadFile("take", take), store.session.midiFile];
  if (await edit("set_midi_file", { file }))
    tell(`${take.name} steers the session from its start${old ? `, in place of ${old}` : ""}.`, "done");
}

const setGuide = async (file) => edit("set_guide", { recordings: [await send(file)] });
const readCut = async (list) => offerCut((await uploadFile("cut", list)).file, list.name);

/** The picture first, for its frame rate, and the cut list last, for the library's sake. */
async function bringIn(items, place) {
  const loose = items.filter(({ path }) => !path).map(({ file }) => file);
  const rest = loose.filter((file) => !isMovie(file) && !isCutList(file) && !isMidi(file));
  const isLibrary = place === "library" || rest.length > MOST_TEXTURES_AT_ONCE;
  const isGuide = place === "stage" && store.session.hasPicture && rest.length === 1;
  const shelved = items.filter(({ file, path }) => (path || isLibrary) && isRecording(file));
  for (const movie of loose.filter(isMovie)) await setPicture(movie).catch(complain);
  await addToLibrary(shelved);
  if (isGuide) await setGuide(rest[0]).catch(complain);
  else await addTextures(rest.filter((file) => !isLibrary || !isRecording(file)));
  for (const take of loose.filter(isMidi)) await setMidi(take).catch(complain);
  for (const list of loose.filter(isCutList)) await readCut(list).catch(complain);
}

const inTurn = (job) => (arrivals = arrivals.then(job).catch(complain));

async function recordingsUnder(folder) {
  const [reader, found] = [folder.createReader(), []];
  for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length;) {
    for (const entry of batch.filter(({ name }) => !name.startsWith("."))) {
      if (entry.isDirectory) found.push(...(await recordingsUnder(entry)));
      else if (isRecording(entry))
        found.push({ file: await new Promise(entry.file.bind(entry)), path: entry.fullPath.slice(1) });
    }
  }
  return found;
}

async function itemsOf({ entry, file }) {
  if (!entry?.isDirectory) return [{ file }];
  if (endsIn(entry, [".fcpxmld"])) { // Final Cut Pro exports a folder
    const list = await new Promise((...ends) => entry.getFile("Info.fcpxml", {}, ...ends));
    return [{ file: await new Promise(list.file.bind(list)) }];
  }
  const found = await recordingsUnder(entry);
  if (!found.length) tell(`The folder ${entry.name} holds no recordings.`, "error");
  return found;
}

function watchDrops() {
  const veil = byId("drop-veil");
  const placeOf = ({ target }) => target.closest?.("#library, #stage")?.id;
  addEventListener("dragover", (event) => {
    event.preventDefault();
    veil.hidden = !event.dataTransfer.types.includes("Files");
    veil.textContent =
      placeOf(event) === "stage" && store.session.hasPicture
        ? "Drop a movie to replace the picture, or a sound file for the guide"
        : "Drop recordings, a library folder, a movie or a cut list";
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
    const place = placeOf(event);
    inTurn(async () => bringIn((await Promise.all(dropped.map(itemsOf))).flat(), place));
  });
}

function watchPickers() {
  const pickers = {
    files: [["open-files", "cover-open", "screen-open"], (files) => bringIn(files.map((file) => ({ file })))],
    "more-files": [["add-to-texture"], (files) => addTextures(files, store.texture)],
    "guide-file": [["choose-guide"], ([file]) => setGuide(file)],
    folder: [["open-folder"], (files) => bringIn(files.map((file) => ({ file, path: file.webkitRelativePath })))],
  };
  for (const [id, [buttons, take]] of /** @type {any} */ (Object.entries(pickers))) {
    for (const button of buttons) byId(button).addEventListener("click", () => byId(id).click());
    byId(id).addEventListener("change", () => {
      const files = [...byId(id).files];
      byId(id).value = "";
      if (files.length) inTurn(() => take(files));
    });
  }
}

export function setUpRecordings() {
  watchDrops();
  watchPickers();
  watch("choices", () => {
    const { suffixes, pictureSuffixes, demos } = store.choices;
    byId("more-files").accept = byId("guide-file").accept = suffixes.join();
    byId("files").accept = [...suffixes, ...pictureSuffixes, ...CUT_SUFFIXES, ...MIDI_SUFFIXES].join();
    for (const demo of demos) {
      const onclick = () => whileBusy("Analysing…", edit("add_demo", { demo }));
      byId("demos").append(
        element("button", { "aria-label": `Try the ${demo} demo`, onclick }, demo),
      );
    }
  });
}
