// A MIDI controller: learning what its knobs do, riding the session, and recording the ride.

import { byId, element, fillChoices, refill, removeButton, setText } from "./dom.js";
import { capitalised } from "./format.js";
import { tell } from "./messages.js";
import { currentStream, play, stop } from "./player.js";
import { edit, store, update, watch } from "./store.js";

const [KIND_BITS, CONTROLLER, FIRST_SYSTEM_STATUS] = [0xf0, 0xb0, 0xf0];
let access = null;
let isLearning = false;

function hear({ data: [status, first = 0, second = 0] }) {
  if (status >= FIRST_SYSTEM_STATUS) return; // clock, timecode and the like
  const isController = (status & KIND_BITS) === CONTROLLER;
  const channel = status & ~KIND_BITS;
  if (isController) setText(byId("midi-last"), `CC ${first}, channel ${channel + 1}: ${second}`);
  if (isLearning && isController) {
    learn(false);
    const track = store.session.tracks.findIndex(({ name }) => name === byId("learn-track").value);
    edit("learn", { track, does: byId("learn-does").value, cc: first, channel });
  } else {
    currentStream()?.send((status << 16) | (first << 8) | second);
  }
}

function learn(isOn) {
  isLearning = isOn;
  byId("learn").ariaPressed = `${isOn}`;
  setText(byId("learn"), isOn ? "Move a control…" : "Learn");
}

function listen() {
  const inputs = [...access.inputs.values()].filter(({ state }) => state !== "disconnected");
  for (const input of inputs) input.onmidimessage = hear;
  const names = inputs.map(({ name }) => name).join(", ");
  setText(byId("midi-inputs"), names ? `Listening to ${names}.` : "No controller is connected.");
  update({ hasController: inputs.length > 0 });
}

async function open() {
  byId("midi-dialog").showModal();
  try {
    access ??= await navigator.requestMIDIAccess();
    access.onstatechange = listen;
    listen();
  } catch {
    const cure = "Allow MIDI for this page in Chrome, Edge or Firefox. Safari has none.";
    setText(byId("midi-inputs"), `The browser gives no access to MIDI. ${cure}`);
  }
}

function entryRow({ message, channel, track, does }, entry) {
  const from = `${message.replace("cc", "CC")}${channel ? `, channel ${channel}` : ""}`;
  return element(
    "li",
    {},
    element("span", { class: "grows" }, capitalised(from)),
    element("span", { class: "grows clipped" }, `${track ?? "Its channel’s track"}: ${does}`),
    removeButton(`Forget ${from}`, `forget ${entry}`, () => edit("forget", { entry })),
  );
}

function show() {
  const { session, choices, hasController, isRecording } = store;
  const tracks = session.tracks.map(({ name }) => name);
  const chosen = byId("learn-track").value;
  fillChoices(byId("learn-track"), tracks, tracks.includes(chosen) ? chosen : tracks[0]);
  fillChoices(byId("learn-does"), choices.learnable, byId("learn-does").value || "gain", capitalised);
  refill(byId("midi-map"), session.midiMap.map(entryRow), byId("learn"));
  byId("default-map").hidden = session.midiMap.length > 0;
  byId("learn").disabled = !hasController || !tracks.length;
  byId("record").hidden = !hasController;
  byId("record").ariaPressed = `${isRecording}`;
}

function toggleRecording() {
  if (store.isRecording) return stop();
  stop();
  update({ isRecording: true, loop: null });
  play("session");
}

/** However the pass ends, it is kept. */
async function keepRide() {
  if (store.playing || !store.isRecording) return;
  update({ isRecording: false });
  if (await edit("keep_ride")) tell(`The ride is in ${store.session.midiFile}.`, "done");
}

export function setUpMidi() {
  watch("session hasController isRecording", show);
  watch("playing", keepRide);
  byId("open-midi").addEventListener("click", open);
  byId("learn").addEventListener("click", () => learn(!isLearning));
  byId("midi-dialog").addEventListener("close", () => learn(false));
  byId("record").addEventListener("click", toggleRecording);
}
