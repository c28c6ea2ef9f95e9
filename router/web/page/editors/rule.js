// Adds, edits or removes one mapping rule: when this comes, send that.

import { change, listOf, oneOrList, plain, put, putItem } from "../changes.js";
import { h, redraw, sentence } from "../dom.js";
import { noteName } from "../music.js";
import { button, field, input, numbers, select } from "../parts/controls.js";
import { learn } from "../parts/learn.js";
import { sheet } from "../parts/sheet.js";
import { state } from "../store.js";

// For each kind: its name, the label and an example of its value, and the keys that go with it.
const AMOUNT = ["value", "channel", "curve", "off"];
const PARAMETERS = (beside) => ({ nrpn: ["NRPN", "MSB, LSB", "1, 8", beside], rpn: ["RPN", "MSB, LSB", "0, 0", beside] });
const WHEN = {
  note: ["A key", "Key or range", "C3, or C1 to B1", ["value", "channel"]],
  cc: ["A pedal or controller", "Controller", "64, or sustain", ["value", "channel"]],
  program: ["A program change", "Program", "1, or any", ["channel", "bank"]],
  message: ["Another message", "Message", "pitch_bend", ["value", "channel", "note"]],
  sysex: ["A SysEx", "Starts with", "F0 43", ["value"]],
  ...PARAMETERS(["value", "channel"]),
  "": ["Anything on a channel", null, "", ["channel"]],
};
const SEND = {
  "": ["The same message", null, "", AMOUNT],
  note: ["A note", "Note", "C3, +7, or same", AMOUNT],
  cc: ["A controller", "Controller", "11, or same", AMOUNT],
  program: ["A program change", "Program", "1, or next", AMOUNT],
  message: ["Another message", "Message", "pitch_bend", [...AMOUNT, "note"]],
  words: ["A voice or effect", "Words", "voice Strings", ["channel"]],
  scene: ["A change of scene", "Scene", "a name, or next", []],
  panic: ["Panic", null, "", []],
  clock: ["Transport", "Action", "start, stop or continue", []],
  sysex: ["A SysEx", "Bytes", "F0 43 vv F7", ["value", "curve", "off"]],
  ...PARAMETERS(AMOUNT),
};
const BESIDE = {
  value: ["Value", "100, or 0 to 63"],
  channel: ["Channel", "10"],
  bank: ["Bank", "0, 122"],
  curve: ["Curve", "soft, or hard"],
  off: ["At release", "0"],
};
const FREE_TEXT = ["sysex", "words", "scene"];
const LISTS = ["channel", "bank", "nrpn", "rpn"];

const kindOf = (table, kinds) => ("message" in table ? "message" : (Object.keys(kinds).find((kind) => kind in table) ?? ""));
const spelt = (key, value) => listOf(value).map(plain).join(LISTS.includes(key) ? ", " : " to ");

/** A lone "+7" or "-12" stays text, which is what makes it relative. */
function read(key, text) {
  if (FREE_TEXT.includes(key)) return text;
  const run = key === "channel" && /^(\d\d?) to (\d\d?)$/.exec(text);
  if (run) return numbers(Number(run[1]), Number(run[2]));
  const words = text.split(/\s+to\s+|\s*,\s*|\s*\.\.\s*/);
  const isNumber = (word) => (words.length > 1 ? /^-?\d+$/ : /^\d+(\.\d+)?$/).test(word);
  return oneOrList(words.map((word) => (isNumber(word) ? Number(word) : word)));
}

function setKind(table, kinds, kind, value = kind === "panic" ? true : "") {
  for (const key of Object.keys(table)) if (key === "note" || !kinds[kind][3].includes(key)) delete table[key];
  if (kind) table[kind] = value;
}

function messageEditor(title, table, kinds, sources, draw, tool) {
  const kind = kindOf(table, kinds);
  const [, label, example, beside] = kinds[kind];
  const take = ({ kind: heard, number }) => {
    if (heard in kinds) setKind(table, kinds, heard, heard === "note" ? noteName(number) : number);
    else setKind(table, kinds, "message", heard);
    draw();
  };
  const takeRange = (ends) => ((table.note = ends.map(noteName)), draw());
  const learns = ["note", "cc", "program", "message"].includes(kind) &&
    learn({ name: title.toLowerCase(), from: () => sources, kinds: ["note", "cc", "program", "pitch_bend", "channel_pressure"], take });
  const options = Object.entries(kinds).map(([key, [text]]) => [key, text]);
  const extras = beside.filter((key) => key in BESIDE);
  const extra = (key) => field(BESIDE[key][0],
    input(spelt(key, table[key]), (text) => put(table, key, read(key, text)), { placeholder: BESIDE[key][1] }));
  return h("div.message.stack", { role: "group", "aria-label": title },
    field(title, select(options, kind, (chosen) => (setKind(table, kinds, chosen), draw())), tool),
    label && field(label, input(spelt(kind, table[kind]), (text) => (table[kind] = read(kind, text)), { placeholder: example, required: true }), learns),
    kinds === WHEN && kind === "note" &&
      learn({ name: "a range", text: "Learn a range", from: () => sources, range: true, take: takeRange }),
    extras.length > 0 && h("details", { open: !kind || extras.some((key) => key in table) },
      h("summary", null, sentence(extras.map((key) => BESIDE[key][0].toLowerCase()).join(", "))),
      h("div.pair", null, extras.map(extra))));
}

export function editRule(routeIndex, index) {
  const base = state.setup;
  const { from } = base.routes[routeIndex];
  const rule = structuredClone(base.document.routes[routeIndex].map?.[index]) ?? { when: { note: "" }, send: { note: "" } };
  const sends = listOf(rule.send).map((send) => (typeof send === "string" ? {} : send));
  const body = h("div.stack");
  const draw = () => redraw(body, [
    messageEditor("When", rule.when, WHEN, from, draw),
    sends.map((send, n) => messageEditor(n ? "Then send" : "Send", send, SEND, from, draw,
      button("Do not send this", () => (sends.splice(n, 1), draw()), { icon: "close", bare: true, kind: "quiet" }))),
    !sends.length && h("p.hint", null, "Nothing is sent: the message is dropped."),
    button(sends.length ? "Send more" : "Send something", () => (sends.push({}), draw()), { icon: "plus" }),
  ]);
  const save = (label, item) => change(label, (document) => putItem(document.routes[routeIndex], "map", index, item), base);
  draw();
  sheet({
    title: index === undefined ? "New rule" : `Rule ${index + 1}`,
    body,
    save() {
      rule.send = oneOrList(sends.map((send) => (Object.keys(send).length ? send : "same")));
      return save(index === undefined ? "Add a rule" : `Edit rule ${index + 1}`, rule);
    },
    remove: index !== undefined && (() => save(`Remove rule ${index + 1}`)),
  });
}
