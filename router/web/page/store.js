// What the server has said, and who is to hear when it says more.

import { redraw } from "./dom.js";

export const state = {
  link: "connecting", // or "up", "down" or "signed out"
  status: null, // the daemon's, as last seen
  gone: null, // why the daemon cannot be reached
  setup: null, // the configuration
  held: {},
  sounds: {},
  plugged: 0,
  playing: null, // a take, and how far it has come
  refusedKey: false,
  refusals: 0, // so that a control whose change was refused is drawn again
};

const listeners = new Set();

/** Listens for as long as `owner` is on the page. */
export function on(owner, kind, listen) {
  listeners.add({ owner, kind, listen });
  return owner;
}

export function emit(kind, content) {
  for (const listener of [...listeners]) {
    if (!listener.owner.isConnected) listeners.delete(listener);
    else if (listener.kind === kind) listener.listen(content);
  }
}

export function update(changes) {
  Object.assign(state, changes);
  emit("state");
}

/** Calls `apply` now, and again whenever what `select` picks has changed. */
export function watch(owner, select, apply) {
  let seen = {};
  const look = () => {
    const selected = select();
    const spelt = JSON.stringify(selected);
    if (spelt === seen) return;
    seen = spelt;
    apply(selected);
  };
  look();
  return on(owner, "state", look);
}

/** An element whose children follow the state. */
export const region = (element, select, draw) =>
  watch(element, select, (selected) => redraw(element, draw(selected)));

/** Changes with the configuration. */
export const edition = () => [state.setup.revision, state.refusals];

// Names are the user's, and "constructor" is as good a name as any.
export const own = (table, name) => (table && Object.hasOwn(table, name) ? table[name] : undefined);

export const portNamed = (name) => state.setup.ports.find((port) => port.name === name);
export const statusOf = (name) => own(state.status?.ports, name);
export const isLive = (route) => !route.scenes.length || route.scenes.includes(state.status?.scene);
export const isClock = (name) => portNamed(name)?.kind === "clock";
export const isRecorder = (name) => portNamed(name)?.kind === "record";
/** Whether keys are heard through it. */
export const isPlayed = (route) => !route.from.every(isClock) && !route.to.every(isRecorder);
