// Requests to the server. A refusal is thrown as an Error with its message and `status`.

import { tell } from "./messages.js";

const secret = new URLSearchParams(location.search).get("secret");

export const address = (route, query = {}) =>
  `/api/${route}?${new URLSearchParams({ ...query, secret })}`;

async function ask(route, query, options) {
  let response;
  try {
    response = await fetch(address(route, query), options);
  } catch {
    throw new Error("grainwalk is not answering. Check the terminal in which it was started.");
  }
  if (response.ok) return response;
  throw Object.assign(new Error((await response.json()).error), { status: response.status });
}

const sending = (type, body) => ({ method: "POST", headers: { "Content-Type": type }, body });

async function answer(response) {
  const values = await response.json();
  for (const notice of values.notices) tell(notice);
  return values;
}

async function sound(response) {
  const bytes = await response.arrayBuffer();
  const start = 4 + new DataView(bytes).getUint32(0, true);
  const length = (bytes.byteLength - start) / 8;
  return {
    ...JSON.parse(new TextDecoder().decode(bytes.slice(4, start))),
    channels: [0, 1].map((side) => new Float32Array(bytes, start + 4 * side * length, length)),
  };
}

const posting = (route, values) =>
  ask(route, {}, sending("application/json", JSON.stringify(values)));

export const get = (route, query = {}) => ask(route, query).then(answer);
export const post = (route, values) => posting(route, values).then(answer);
export const getGrain = (texture, at) => ask("grain", { texture, at }).then(sound);
export const pullSound = (values) => posting("sound", values).then(sound);
export const uploadFile = (kind, file, name = file.name) =>
  ask("file", { kind, name }, sending("application/octet-stream", file)).then(answer);
export const upload = (file) =>
  ask("recording", { name: file.name }, sending("application/octet-stream", file)).then(answer);
