// How a route shares the keys between its parts: the mode, the split point, and each part's voice.

import { put } from "../changes.js";
import { h } from "../dom.js";
import { modeOf, nameKey, noteName, rangeOf, splitOf } from "../music.js";
import { button, field, segments, select } from "../parts/controls.js";
import { heldAt, keyboard } from "../parts/keyboard.js";
import { learn } from "../parts/learn.js";
import { portNamed, watch } from "../store.js";

const MODES = [["single", "Single"], ["dual", "Dual"], ["split", "Split"], ["duo", "Duo"]];
const HANDS = [["part2", "Left hand"], ["part1", "Right hand"]];
const PARTS = { single: [["part1", "Voice"]], dual: [["part1", "Voice"], ["part2", "Layered voice"]], split: HANDS, duo: HANDS };
const OCTAVES = [-2, -1, 0, 1, 2].map((n) => [12 * n, n ? `${n > 0 ? "+" : "−"}${Math.abs(n)} octave${Math.abs(n) > 1 ? "s" : ""}` : "Same octave"]);
const DUO_TRANSPOSE = { part1: -24, part2: 24 };

/** Those that every destination with a profile has. */
export function voicesOf(destinations) {
  const [first = [], ...others] = destinations.flatMap((name) => portNamed(name)?.profile ?? []).map((p) => p.voices);
  return first.filter((voice) => others.every((voices) => voices.some((v) => nameKey(v) === nameKey(voice))));
}

function setMode(route, mode) {
  put(route, "mode", mode, "single");
  if (mode === "single") delete route.part2;
  if (mode === "single" || mode === "dual") delete route.split_point;
}

function setPart(route, part, key, value, usual) {
  const table = route[part] ?? {};
  put(table, key, value, usual);
  put(route, part, table);
  // A voice is selected on one channel, so the notes must go there whatever the keyboard sends on.
  const choosesChannel = ["transmit", "spread", "receive"].some((name) => name in route);
  if (key === "voice" && value && !choosesChannel) route.transmit = 1;
}

function partEditor(route, [part, label], voices, edit) {
  const { voice = "", transpose, pedals = true } = route[part] ?? {};
  const usual = modeOf(route) === "duo" ? DUO_TRANSPOSE[part] : 0;
  const set = (key, words, fallback) => (value) => edit(`${label}: ${words(value)}`, (r) => setPart(r, part, key, value, fallback));
  const chosen = voices.find((name) => nameKey(name) === nameKey(voice)) ?? voice;
  const octave = select(OCTAVES, Number(transpose ?? usual), set("transpose", (n) => `transpose ${n}`, usual));
  octave.ariaLabel = `${label}: octave`;
  const pedal = button("Pedal", () => set("pedals", (on) => (on ? "with pedals" : "no pedals"), true)(!pedals),
    { "aria-pressed": pedals, "aria-label": `${label}: pedal`, kind: "switch", icon: pedals ? "check" : "close" });
  return h(`div.part.${part}`, null,
    voices.length
      ? field(label, select([["", "Keep its voice"], ...voices], chosen, set("voice", (name) => name || "its own voice")))
      : h("p.label", null, label.replace("Layered voice", "Second part").replace("Voice", "Keys")),
    h("div.row", null, octave, pedal));
}

export const splitKeyboard = (route, sources, edit, onmove) =>
  keyboard({ sources, split: splitOf(route), range: rangeOf(route), onsplit: splitter(edit), onmove });

const splitter = (edit) => (note) => edit(`Split at ${noteName(note)}`, (route) => (route.split_point = noteName(note)));

/** `edit(label, change)` applies a change to the route, and has this drawn again. */
export function hands(route, sources, destinations, edit) {
  const mode = modeOf(route);
  const point = h("output.reading", { "aria-live": "off" });
  const board = splitKeyboard(route, sources, edit, (note) => (point.textContent = noteName(note)));
  const held = h("p.held-notes", { "aria-hidden": true });
  watch(held, () => heldAt(sources), (notes) => (held.textContent = notes.map(noteName).join("  ")));
  const chooseMode = (chosen) => edit(MODES.find(([value]) => value === chosen)[1], (r) => setMode(r, chosen));
  return [
    h("div", null, board, held),
    h("div.hands-tools", null,
      segments("Mode", MODES, mode, chooseMode),
      splitOf(route) !== undefined && h("div.field", { role: "group", "aria-label": "Split" },
        h("span.label", null, "Split point"),
        h("div.row", null,
          button("Split lower", () => board.nudge(-1), { icon: "minus", bare: true }),
          point,
          button("Split higher", () => board.nudge(1), { icon: "plus", bare: true }),
          learn({ name: "the split point", from: () => sources, take: ({ number }) => splitter(edit)(number) })))),
    h("div.parts", null, PARTS[mode].map((part) => partEditor(route, part, voicesOf(destinations), edit))),
  ];
}
