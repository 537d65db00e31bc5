// What is playing: the texture, the selected scene, the session, or one grain.

import { getGrain, post } from "./api.js";
import { complain, whileBusy } from "./messages.js";
import { maySound, openOutput } from "./output.js";
import { currentScene, currentTexture, settled, store, update, watch } from "./store.js";
import { Stream } from "./stream.js";

const GRAIN_RELEASE_S = 0.03;

let stream = null;
let attempt = 0;
let heard = null; // the part of the session that the stream was made from
let grain = null;
let nextGrain = null;

export const currentStream = () => stream;

export async function play(what, { resuming = false } = {}) {
  const place = resuming ? stream?.walks(store.texture)[0]?.at(-1).to : store.picked;
  const mine = halt();
  heard = null;
  update({ playing: what });
  try {
    const [output] = await Promise.all([openOutput(store.session.sampleRate), settled()]);
    if (mine !== attempt) return;
    heard = soundOf(what);
    const { texture, track, scene, playhead: at } = store;
    const opened = await whileBusy(
      "Loading…",
      post("playback", { what, texture, track, scene, at }),
    );
    if (mine !== attempt) return;
    stream = new Stream(output, what, opened, finish);
    if (opened.followsTimes && place != null && place <= opened.duration)
      stream.steer({ jump: place });
    if (opened.followsTargets && store.target) stream.steer({ target: store.target });
  } catch (error) {
    if (mine === attempt) finish(error);
  }
}

export function stop() {
  halt();
  update({ playing: null });
}

export const toggle = (what) => (store.playing === what ? stop() : play(what));

export function seek(playhead) {
  const was = store.playing;
  if (was === "scene" || was === "session") halt();
  update({ playhead });
  if (was === "scene" || was === "session") play("session");
}

/** Jump there if the texture is playing, and otherwise play the grain. */
export function pick(seconds) {
  update({ picked: seconds });
  if (store.playing !== "texture") playGrain(seconds);
  else if (stream?.opened.followsTimes) stream.steer({ jump: seconds });
}

/** A target replaces the one before, even where it names other descriptors. */
export function aim(target) {
  const release = !target || Object.keys(store.target ?? {}).some((name) => !(name in target));
  update({ target });
  if (store.playing !== "texture" || !stream?.opened.followsTargets) return;
  stream.steer({ ...(release && { release }), ...(target && { target }) });
}

/** While one is being fetched only the latest wish waits, so a sweep builds no backlog. */
export async function playGrain(seconds) {
  if (store.playing || !maySound()) return;
  const isFetching = nextGrain !== null;
  nextGrain = seconds;
  if (isFetching) return;
  try {
    const output = await openOutput(store.session.sampleRate);
    for (let fetched = null; fetched !== nextGrain;) {
      fetched = nextGrain;
      sound(output, (await getGrain(store.texture, fetched)).channels);
    }
  } catch (error) {
    complain(error);
  }
  nextGrain = null;
}

function sound({ context, input }, channels) {
  const { sampleRate } = context;
  const buffer = new AudioBuffer({ length: channels[0].length, numberOfChannels: 2, sampleRate });
  channels.forEach((samples, side) => buffer.copyToChannel(samples, side));
  const source = new AudioBufferSourceNode(context, { buffer });
  grain?.gain.setTargetAtTime(0, context.currentTime, GRAIN_RELEASE_S);
  const envelope = (grain = source.connect(new GainNode(context)));
  envelope.connect(input);
  source.onended = () => envelope.disconnect();
  source.start();
}

function halt() {
  const time = store.playing === "texture" ? null : stream?.time;
  stream?.stop();
  stream = null;
  if (time != null) update({ playhead: time });
  return ++attempt;
}

function finish(error) {
  const start =
    stream && store.playing !== "texture" ? stream.opened.frame / stream.rate : store.playhead;
  stop();
  if (error) complain(error);
  else update({ playhead: start });
}

function soundOf(what) {
  const { seed, sampleRate, textures, tracks } = store.session;
  const parts = {
    texture: [currentTexture()],
    scene: [currentScene(), textures],
    session: [tracks, textures],
  };
  return JSON.stringify([seed, sampleRate, parts[what]]);
}

/** An edit is heard at once. */
function followEdits() {
  const what = store.playing;
  if (!what || heard === null || heard === soundOf(what)) return;
  if ((what === "scene" && !currentScene()) || !currentTexture()) stop();
  else play(what, { resuming: true });
}

watch("session texture track scene", followEdits);
