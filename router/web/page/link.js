// The connection to the server: requests, and a socket that comes back by itself.

import { emit, state, update } from "./store.js";

const SILENCE_MS = 8000;
const LONGEST_PAUSE_MS = 3000;

let socket = null;
let timer = 0;
let failures = 0;
let wishes = {};
let serial = -1;
let key = ""; // from a link, until the server has seen it

/** GET without a body, and POST with one. */
export const call = async (path, body) => (await request(path, body)).json();

export async function request(path, body) {
  let response;
  try {
    const post = { method: "POST", body: JSON.stringify(body) };
    response = await fetch(`/api/${path}`, body ? post : {});
  } catch {
    throw new Error("the router cannot be reached");
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: `error ${response.status}` }));
  if (response.status === 401) update({ link: "signed out", setup: null, status: null });
  throw Object.assign(new Error(answer.error), { status: response.status });
}

/** It comes both as an answer and on the socket, in either order. */
export function takeSetup(setup) {
  if (setup.serial <= serial) return;
  serial = setup.serial;
  update({ setup });
}

export function wish(wanted) {
  wishes = wanted;
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(wishes));
}

function take(kind, content) {
  if (kind === "setup") takeSetup(content);
  else if (kind === "status") update(content.gone ? content : { status: content, gone: null });
  else if (Object.hasOwn(state, kind)) update({ [kind]: content });
  else emit(kind, content);
}

function hangUp() {
  clearTimeout(timer);
  if (!socket) return;
  socket.onclose = socket.onmessage = socket.onopen = null;
  socket.close();
  socket = null;
}

function retry() {
  hangUp();
  if (state.link === "signed out") return;
  if (failures++) update({ link: "down", held: {} }); // the first may be a mere hiccup
  timer = setTimeout(() => connect(), Math.min(150 * 2 ** failures, LONGEST_PAUSE_MS));
}

/** With a key from a link, or else with the cookie that one has left. */
export async function connect(givenKey = key) {
  key = givenKey;
  hangUp();
  try {
    await call("sign-in", { key }); // a socket that is refused would not say why
  } catch (error) {
    if (error.status === 401) return error.message;
    retry();
    return null;
  }
  key = "";
  hangUp();
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/live`);
  timer = setTimeout(retry, SILENCE_MS);
  socket.onclose = retry;
  socket.onopen = () => {
    failures = 0;
    serial = -1;
    wish(wishes);
    update({ link: "up" });
  };
  socket.onmessage = ({ data }) => {
    clearTimeout(timer);
    timer = setTimeout(retry, SILENCE_MS);
    take(...JSON.parse(data));
  };
  return null;
}

// A page that nobody sees costs neither the router nor the phone's battery.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) hangUp();
  else if (state.link !== "signed out") connect();
});
