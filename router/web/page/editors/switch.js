// A key, pedal or program change that changes the scene.

import { change, oneOrList, putItem } from "../changes.js";
import { h, redraw } from "../dom.js";
import { fold, noteName } from "../music.js";
import { chips, field, input, segments, select } from "../parts/controls.js";
import { learn } from "../parts/learn.js";
import { sheet } from "../parts/sheet.js";
import { isClock, isRecorder, state } from "../store.js";

const TRIGGERS = { key: "Key", controller: "Pedal", program: "Program" };
const HEARD = { note: "key", cc: "controller", program: "program" };
const STEPS = [["step:next", "The next scene"], ["step:previous", "The previous scene"]];

export function editSwitch(index) {
  const base = state.setup;
  const draft = structuredClone(base.document.scene_switches?.[index]) ?? { from: [], key: "", step: "next" };
  let sources = base.switches[index]?.from ?? [];
  let target = "step" in draft ? `step:${fold(draft.step)}` : `scene:${base.switches[index].scene}`;
  const body = h("div.stack");

  const setSources = (names) => (draft.from = oneOrList((sources = names)));
  function setTrigger(trigger, value) {
    for (const other of Object.keys(TRIGGERS)) if (other !== trigger) delete draft[other];
    draft[trigger] = value;
  }
  function setTarget(chosen) {
    const [, key, value] = /^(\w+):(.*)$/s.exec((target = chosen));
    delete draft[key === "step" ? "scene" : "step"];
    draft[key] = value;
  }
  function take({ port, kind, number }) {
    if (!sources.length) setSources([port]);
    setTrigger(HEARD[kind], kind === "note" ? noteName(number) : number);
    draw();
  }
  function draw() {
    const trigger = Object.keys(TRIGGERS).find((key) => key in draft);
    const typed = (text) => setTrigger(trigger, /^\d+$/.test(text) ? Number(text) : text);
    redraw(body, [
      segments("Switch with", Object.entries(TRIGGERS), trigger, (chosen) => (setTrigger(chosen, ""), draw())),
      field(trigger === "key" ? "Note" : "Number", input(draft[trigger], typed, { required: true }),
        learn({ name: "the switch", from: () => sources, kinds: Object.keys(HEARD), take })),
      chips("From", base.ports.map((port) => port.name).filter((name) => !isClock(name) && !isRecorder(name)), sources, setSources),
      field("Go to", select([...STEPS, ...base.scenes.map((name) => [`scene:${name}`, name])], target, setTarget)),
    ]);
  }

  const save = (label, item) => change(label, (document) => putItem(document, "scene_switches", index, item), base);
  draw();
  sheet({
    title: index === undefined ? "New scene switch" : "Edit scene switch",
    body,
    save() {
      if (!sources.length) throw new Error("choose where it comes from");
      return save(`${index === undefined ? "Add" : "Edit"} a scene switch`, draft);
    },
    remove: index !== undefined && (() => save("Remove a scene switch")),
  });
}
