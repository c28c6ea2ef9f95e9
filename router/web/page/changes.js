// Changes to the configuration, one at a time. The server works out which lines they touch.

import { call, takeSetup } from "./link.js";
import { complain, toast } from "./parts/toast.js";
import { state, update } from "./store.js";

let queue = Promise.resolve();

function inTurn(work) {
  const result = queue.then(work).then(takeSetup);
  queue = result.catch(() => update({ refusals: state.refusals + 1 }));
  return result;
}

/** `base` is the setup that an editor was opened on: if that is outdated, the change is refused. */
export async function change(label, edit, base) {
  await inTurn(() => {
    const setup = base ?? state.setup;
    const document = structuredClone(setup.document);
    edit(document);
    return call("document", { revision: setup.revision, document, label });
  });
  toast(label, { text: "Undo", run: () => step("undo") });
}

export const saveText = (text, revision) => inTurn(() => call("text", { revision, text }));

/** The server chooses its folder. */
export const addRecorder = (sources, revision) => inTurn(() => call("recorder", { revision, sources }));

export function step(way) {
  const label = state.setup[way];
  return inTurn(() => call(way, { revision: state.setup.revision })).then(() => {
    if (way === "redo") toast(`Redone: ${label}`);
    else toast(`Undone: ${label}`, { text: "Redo", run: () => step("redo") });
  }, complain);
}

/** For what only plays: a scene, a panic, a tempo. */
export const act = (path, body = {}) =>
  call(path, body).catch((error) => {
    update({ refusals: state.refusals + 1 });
    complain(error);
  });

/** Sets a key, or removes it where the file can leave it out. */
export function put(table, key, value, usual) {
  const isEmpty = value === "" || (typeof value === "object" && !Object.keys(value).length);
  if (value === undefined || value === usual || isEmpty) delete table[key];
  else table[key] = value;
}

/** A number such as 1.0 comes wrapped, so that it goes back as it came and not as 1. */
export const plain = (value) => value["\0float"] ?? value;

export const listOf = (value) => (value === undefined ? [] : [value].flat());
export const oneOrList = (values) => (values.length === 1 ? values[0] : values);

/** Replaces, adds (with no index) or removes (with no item) an entry of a list such as `routes`. */
export function putItem(table, key, index, item) {
  const items = table[key] ?? [];
  items.splice(index ?? items.length, 1, ...(item ? [item] : []));
  put(table, key, items);
}
