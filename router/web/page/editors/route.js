// Adds, edits or removes a route. Keys that it has no control for stay as they are.

import { change, listOf, oneOrList, put, putItem } from "../changes.js";
import { h, redraw } from "../dom.js";
import { fold, noteName, rangeOf } from "../music.js";
import { channelOptions, chips, field, input, numbers, select, toggle } from "../parts/controls.js";
import { learn } from "../parts/learn.js";
import { sheet } from "../parts/sheet.js";
import { isClock, isRecorder, state } from "../store.js";
import { hands } from "./hands.js";

const PASSED = { program_change: "Program changes", control_change: "Controllers and pedals", sysex: "SysEx", clock: "Clock and transport" };
const TOUCH = [[undefined, "As played"], ["soft", "Light: louder"], ["hard", "Heavy: softer"], [100, "Fixed"]];
const EDITED = ["from", "to", "scene", "mode", "split_point", "part1", "part2", "keys", "transpose", "velocity", "receive", "transmit", "set_up", "map", ...Object.keys(PASSED)];

export const routeName = (route) => `${route.from.join(", ")} → ${route.to.join(", ")}`;

function keyRange(draft, sources, changed) {
  const keys = numbers(0, 127).map((note) => [note, noteName(note)]);
  const set = ([lowest, highest]) => {
    put(draft, "keys", lowest || highest < 127 ? [lowest, highest].map(noteName) : undefined);
    changed();
  };
  const [lowest, highest] = rangeOf(draft);
  return h("div.pair.with-button", null,
    field("Lowest key", select(keys, lowest, (note) => set([note, highest]))),
    field("Highest key", select(keys, highest, (note) => set([lowest, note]))),
    learn({ name: "the range of keys", from: sources, range: true, take: set }));
}

function moreOptions(draft, sources, changed) {
  const choose = (label, key, options) => {
    const value = typeof draft[key] === "string" ? fold(draft[key]) : draft[key];
    return field(label, select(options, value, (chosen) => put(draft, key, chosen)));
  };
  const semitones = numbers(-48, 48).map((n) => (n ? [n, `${n > 0 ? "+" : ""}${n} semitones`] : [undefined, "None"]));
  const others = Object.keys(draft).filter((key) => !EDITED.includes(key));
  return [
    keyRange(draft, sources, changed),
    h("div.pair", null, choose("Transpose", "transpose", semitones), choose("Touch", "velocity", TOUCH)),
    h("div.pair", null,
      choose("Receive on", "receive", [[undefined, "All channels"], ...channelOptions()]),
      choose("Send on", "transmit", [[undefined, "Same channel"], ...channelOptions(), ["off", "Off"]])),
    h("fieldset", null, h("legend", null, "Let through"),
      Object.entries(PASSED).map(([key, text]) => toggle(text, draft[key] ?? true, (on) => put(draft, key, on, true)))),
    field("Set up with", input(draft.set_up, (words) => put(draft, "set_up", words), { placeholder: "reverb Hall 2" })),
    others.length > 0 && h("p.hint", null, `Also set, in the File view: ${others.join(", ")}.`),
  ];
}

export function editRoute(index) {
  const base = state.setup;
  const names = base.ports.map((port) => port.name);
  const ends = structuredClone(base.routes[index]) ?? { from: [], to: [], scenes: [] };
  const draft = structuredClone(base.document.routes?.[index]) ?? { from: [], to: [] };
  const [parts, more] = [h("div.stack"), h("div.stack")];
  const draw = () => {
    redraw(parts, hands(draft, ends.from, ends.to, (_, edit) => (edit(draft), draw())));
    redraw(more, moreOptions(draft, () => ends.from, draw));
  };
  const end = (label, key, offered) =>
    chips(label, offered, ends[key], (chosen) => {
      ends[key] = chosen;
      draft[key] = oneOrList(chosen);
      draw();
    });
  const save = (label, route) => change(label, (document) => putItem(document, "routes", index, route), base);
  draw();
  sheet({
    title: index === undefined ? "New route" : "Edit route",
    body: [
      end("From", "from", names.filter((name) => !isRecorder(name))),
      end("To", "to", names.filter((name) => !isClock(name))),
      base.scenes.length > 0 &&
        chips("Only in these scenes (with none, in all)", base.scenes, ends.scenes, (chosen) => put(draft, "scene", oneOrList(chosen))),
      parts,
      h("details", null, h("summary", null, "Keys, channels and filters"), more),
    ],
    save() {
      if (!listOf(draft.from).length || !listOf(draft.to).length) throw new Error("choose where it comes from, and where it goes to");
      return save(`${index === undefined ? "Add" : "Edit"} the route ${routeName(ends)}`, draft);
    },
    remove: index !== undefined && (() => save(`Remove the route ${routeName(base.routes[index])}`)),
  });
}
