// Adds, edits or removes a port: a device, as the page calls it.

import { change, listOf, oneOrList, plain, put, putItem } from "../changes.js";
import { h, redraw, sentence } from "../dom.js";
import { fold, nameKey } from "../music.js";
import { field, input, segments, select, toggle } from "../parts/controls.js";
import { sheet } from "../parts/sheet.js";
import { isPlayed, isRecorder, portNamed, state, statusOf } from "../store.js";

const ROLES = [["keyboard", "Keys"], ["pads", "Pads"], ["controls", "Controls"]];
const TEXT_KEYS = { alsa: "Device name contains", virtual: "Name that other programs see", jack: "Name in JACK", bluetooth: "Bluetooth name or address" };
const NETWORK_ROLES = [["listen", "Waits for others"], ["connect", "Calls another"]];
const JOURNALS = [[undefined, "Automatic"], [true, "Always"], [false, "Never"]];
const NUMBERS = {
  clock: { label: "Tempo at start, in bpm", key: "bpm", usual: 120, min: 10, max: 1000 },
  record: { label: "Seconds of silence that end a take", key: "silence_s", usual: 10, min: 0.1, max: 3600 },
};

const playsItself = (base, name) => base.routes.some((route) => route.from.includes(name) && route.to.includes(name));

function removePort(document, base, name) {
  const without = (key, outlines, ends) => {
    const kept = listOf(document[key]).filter((table, index) =>
      ends.every((end) => {
        const others = outlines[index][end].filter((other) => other !== name);
        if (others.length < outlines[index][end].length) table[end] = oneOrList(others);
        return others.length;
      }));
    put(document, key, kept);
  };
  delete document.ports[name];
  without("routes", base.routes, ["from", "to"]);
  without("scene_switches", base.switches, ["from"]);
  if (!listOf(document.routes).some((route) => "scene" in route)) delete document.scene_switches;
}

/** For the kinds of port that have nothing to set but a number. */
function numberOf(draft) {
  const kind = Object.keys(NUMBERS).find((name) => name in draft);
  if (!kind) return null;
  const { label, key, usual, ...limits } = NUMBERS[kind];
  const set = (text) => (draft[kind][key] = Number(text));
  return field(label, input(plain(draft[kind][key] ?? usual), set, { type: "number", step: "any", required: true, ...limits }));
}

function networkOptions(rtp, draw) {
  const role = "connect" in rtp ? "connect" : "listen";
  const setRole = (chosen) => {
    for (const key of [role, "allow", "announce"]) delete rtp[key];
    rtp[chosen] = "";
    draw();
  };
  const journal = typeof rtp.journal === "boolean" ? rtp.journal : undefined;
  return [
    segments("This end", NETWORK_ROLES, role, setRole),
    field("Address and port", input(rtp[role], (text) => (rtp[role] = text), { required: true, placeholder: role === "listen" ? "0.0.0.0:5004" : "studio.local:5004" })),
    role === "listen" && toggle("Announce it", rtp.announce === true, (on) => put(rtp, "announce", on, false), "Macs and iPads then list it by name."),
    h("div.pair", null,
      field("Buffer, in ms", input(plain(rtp.buffer_ms ?? 0), (text) => put(rtp, "buffer_ms", Number(text), 0), { type: "number", step: "any", min: 0 })),
      field("Journal", select(JOURNALS, journal, (chosen) => put(rtp, "journal", chosen)))),
    h("p.hint", null, "A buffer delays what comes in, to even out its rhythm. The journal lets the other end mend lost packets."),
  ];
}

function options(base, draft, wishes, draw) {
  const models = base.models.map((model) => [model, `Yamaha ${model.toUpperCase()}`]);
  const model = base.models.find((name) => nameKey(name) === nameKey(draft.profile ?? "")) ?? draft.profile;
  const setModel = (chosen) => {
    put(draft, "profile", chosen);
    if (!chosen) delete draft.strict;
    draw();
  };
  const isInstrument = draft.profile && draft.alsa !== "*";
  return [
    Object.keys(TEXT_KEYS).filter((key) => typeof draft[key] === "string").map((key) =>
      field(TEXT_KEYS[key], input(draft[key], (text) => (draft[key] = text), { required: true }))),
    draft.rtp && networkOptions(draft.rtp, draw),
    field("Model, for voices by name", select([[undefined, "Another instrument"], ...models], model, setModel)),
    isInstrument && wishes.offered && toggle("Split and layer its own voices", wishes.ownVoices, (on) => (wishes.ownVoices = on),
      "Its keys will sound through the router, which turns Local Control off while it runs."),
    isInstrument && !wishes.offered && toggle("Its keys sound only through the router", draft.local_control === false,
      (on) => put(draft, "local_control", on ? false : undefined), "Local Control is off while the router runs."),
    "alsa" in draft && toggle("Keep it for the router alone", draft.exclusive === true, (on) => put(draft, "exclusive", on, false),
      "Steadier on a busy machine. Other programs then reach it only through the router."),
    segments("It has", ROLES, fold(draft.role ?? "keyboard"), (role) => put(draft, "role", role, "keyboard")),
  ];
}

/** For a new one, `keys` are its keys in the file, and `sends` says whether to offer it a route. */
export function editPort(name, { keys, sends, ownVoices = false } = {}) {
  const base = state.setup;
  const draft = structuredClone(keys ?? base.document.ports[name]);
  const wishes = { name, ownVoices, offered: Boolean(keys) || !playsItself(base, name), routed: false };
  const usual = base.routes.find((route) => !route.scenes.length && isPlayed(route));
  // An `alsa = "*"` source hears the newcomer already.
  const heard = base.routes.some((route) => route.from.some((source) => base.document.ports[source].alsa === "*"));
  const recorders = base.routes.flatMap((route) => (route.scenes.length ? [] : route.to.filter(isRecorder)));
  const destinations = sends && !(heard && ("alsa" in draft || "bluetooth" in draft)) ? [...new Set([...(usual?.to ?? []), ...recorders])] : [];
  wishes.routed = destinations.length > 0;
  const body = h("div.stack");
  const draw = () => redraw(body, numberOf(draft) ?? options(base, draft, wishes, draw));

  function apply(document) {
    const port = wishes.name;
    if (wishes.routed) putItem(document, "routes", undefined, { from: port, to: oneOrList(destinations) });
    if (wishes.offered && wishes.ownVoices && draft.profile && draft.alsa !== "*") {
      draft.local_control = false;
      putItem(document, "routes", undefined, { from: port, to: port, transmit: 1, clock: false });
    }
    document.ports = { ...document.ports, [port]: draft };
  }

  draw();
  sheet({
    title: keys ? "New device" : name,
    saveText: keys ? "Add" : "Save",
    body: [
      keys
        ? field("Call it", input(name, (text) => (wishes.name = text), { required: true }))
        : h("p.hint", null, `${sentence(portNamed(name).words)}. `, statusOf(name)?.connected === false && `Not connected: ${statusOf(name).detail}.`),
      body,
      wishes.routed && toggle(`Send it to ${destinations.join(", ")}`, true, (on) => (wishes.routed = on)),
    ],
    save() {
      if (keys && base.ports.some((port) => fold(port.name) === fold(wishes.name))) throw new Error(`there is already a device “${wishes.name}”`);
      return change(`${keys ? "Add" : "Edit"} ${wishes.name}`, apply, base);
    },
    remove: !keys && (() => change(`Remove ${name} and its routes`, (document) => removePort(document, base, name), base)),
  });
}
