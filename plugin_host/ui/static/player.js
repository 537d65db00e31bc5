// What is playing: a texture, a recording, a location, a scene, the session, or one grain.

import { getGrain, post } from "./api.js";
import { complain, whileBusy } from "./messages.js";
import { maySound, openOutput } from "./output.js";
import { currentScene, currentTexture, settled, store, update, watch } from "./store.js";
import { Stream } from "./stream.js";

const GRAIN_RELEASE_S = 0.03;

let stream = null;
let attempt = 0;
let heard = null; // the part of the session that the stream was made from
let isFollowing = false;
let grain = null;
let nextGrain = null;

export const currentStream = () => stream;

export const followsTimeline = () => store.playing === "scene" || store.playing === "session";

function request(what, at) {
  const { texture, track, scene, location, entry, solo, loop, session } = store;
  return {
    ...{ what, texture, track, scene, location, entry, solo, at },
    ...(store.hearsGuide && (session.guide || session.hasPicture) && { guide_db: store.guideDb }),
    ...(store.pictureEnd > 0 && { until: store.pictureEnd }),
    ...(store.hasController && { ridden: true }),
    ...(loop && { loop }),
  };
}

export async function play(what, { resuming = false } = {}) {
  const place = resuming ? stream?.walks(store.texture)[0]?.at(-1).to : store.picked;
  const mine = halt();
  heard = null;
  update({ playing: what });
  try {
    const [output] = await Promise.all([openOutput(store.session.sampleRate), settled()]);
    if (mine !== attempt) return;
    heard = soundOf(what);
    const opened = await whileBusy("Loading…", post("playback", request(what, store.playhead)));
    if (mine !== attempt) return;
    stream = new Stream(output, what, opened, finish, store.hasController && followsTimeline());
    if (what !== "texture") return followEdits();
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
  const goesOn = followsTimeline() && !store.isRecording;
  if (goesOn) halt();
  else if (followsTimeline()) stop();
  update({ playhead });
  if (goesOn) play("session");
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
  const time = followsTimeline() ? stream?.time : null;
  stream?.stop();
  stream = null;
  if (time != null) update({ playhead: time });
  return ++attempt;
}

function finish(error) {
  const start =
    stream && followsTimeline() ? stream.opened.frame / stream.rate : store.playhead;
  stop();
  if (error) complain(error);
  else update({ playhead: start });
}

function soundOf(what) {
  const { session, track, scene, solo, loop, hearsGuide, guideDb, location, entry } = store;
  const around = [session.revision, solo, hearsGuide, guideDb];
  const parts = {
    texture: [session.seed, currentTexture()],
    recording: [entry],
    location: [location, around],
    scene: [track, scene, around],
    session: [loop, around],
  };
  return JSON.stringify([session.sampleRate, parts[what]]);
}

/** An edit is heard at once, and the sound goes on from where it is. */
async function followEdits() {
  const [what, playing] = [store.playing, stream];
  if (!playing || isFollowing || heard === soundOf(what)) return;
  const isGone = { scene: !currentScene(), texture: !currentTexture(), location: !store.location };
  if (isGone[what]) return stop();
  const isAnother = what === "scene" && !isInside(currentScene(), playing.time);
  if (what === "texture" || isAnother || playing.rate !== store.session.sampleRate)
    return play(what, { resuming: true });
  [heard, isFollowing] = [soundOf(what), true];
  try {
    const values = { ...request(what, playing.time), replaces: playing.opened.playback };
    await playing.spliceTo(await whileBusy("Loading…", post("playback", values)));
  } catch (error) {
    if (playing === stream) {
      stop();
      complain(error);
    }
  }
  isFollowing = false;
  followEdits();
}

const isInside = ({ start, end }, time) => start - 1e-3 <= time && time < end;

watch("session texture track scene solo loop hearsGuide guideDb location", followEdits);
