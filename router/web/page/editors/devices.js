// What is plugged in but has no port yet, and the ports that need no hardware.

import { h, redraw, sentence, withCode } from "../dom.js";
import { call } from "../link.js";
import { fold } from "../music.js";
import { icon } from "../parts/icons.js";
import { sheet } from "../parts/sheet.js";
import { state, watch } from "../store.js";
import { editPort } from "./port.js";

const OTHERS = [
  { title: "A port for a DAW or synth", hint: "Programs on the router's machine see it", name: "daw", keys: { virtual: "To DAW" } },
  { title: "An instrument that is not here now", hint: "It is attached when it is plugged in", name: "instrument", keys: { alsa: "" }, sends: true },
  { title: "A Bluetooth instrument", hint: "By its whole name; it is connected when it is in range", name: "instrument", keys: { bluetooth: "" }, sends: true },
  { title: "A network session", hint: "RTP-MIDI, with a computer or a tablet", name: "network", keys: { rtp: { listen: "" } } },
  { title: "A clock", hint: "Tempo, start and stop for what follows it", name: "clock", keys: { clock: { bpm: 120 } } },
];

function freeName(wanted) {
  const taken = state.setup.ports.map((port) => fold(port.name));
  let name = wanted;
  for (let number = 2; taken.includes(fold(name)); number++) name = `${wanted} ${number}`;
  return name;
}

export const addDevice = ({ name, keys, sends }, more) => editPort(freeName(name), { keys, sends, ...more });

/** Fills `element` with what `draw` makes of the devices, again whenever they may have changed. */
export function withDevices(element, draw) {
  let latest = 0;
  return watch(element, () => [state.plugged, state.setup.document.ports], async () => {
    const turn = ++latest;
    const found = await call("devices").catch((error) => ({ devices: [], problem: error.message }));
    if (turn === latest) redraw(element, draw(found));
  });
}

export const offer = (title, hint, onclick) =>
  h("button.offer", { type: "button", onclick }, h("span", null, h("strong", null, title), h("small", null, hint)), icon("plus"));

export function chooseDevice() {
  const pick = (device) => () => (close(), addDevice(device));
  const plugged = withDevices(h("div.list", null, h("p.hint", null, "Looking…")), ({ devices, problem }) => [
    devices.map((device) => offer(device.name, device.port, pick(device))),
    !devices.length && h("p.hint", null, problem ? withCode(`${sentence(problem)}.`) : "Nothing new. Plug an instrument in, and it appears here."),
  ]);
  const { close } = sheet({
    title: "Add a device",
    body: [
      h("h3", null, "Plugged in"), plugged,
      h("h3", null, "Or"), h("div.list", null, OTHERS.map((other) => offer(other.title, other.hint, pick(other)))),
    ],
  });
}

/** The way to voices by name, for a configuration that has no profile yet. */
export function choosePiano() {
  const { ports, document } = state.setup;
  const isInstrument = ({ name, kind }) => !["virtual", "clock", "record"].includes(kind) && document.ports[name].alsa !== "*";
  const instruments = ports.filter(isInstrument);
  const open = ({ name }) => editPort(name, { ownVoices: true });
  if (instruments.length === 1) return open(instruments[0]);
  const plugged = withDevices(h("div.list", null, h("p.hint", null, "Looking…")), ({ devices }) => [
    devices.filter((device) => device.hardware).map((device) =>
      offer(device.name, device.port, () => (close(), addDevice(device, { ownVoices: true })))),
    h("p.hint", null, "If it is not listed, plug it in and switch it on."),
  ]);
  const { close } = sheet({
    title: "Which is your piano?",
    body: [h("div.list", null, instruments.map((port) => offer(port.name, port.words, () => (close(), open(port))))), plugged],
  });
}
