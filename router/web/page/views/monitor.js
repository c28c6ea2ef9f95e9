// Messages in words, the newest first.

import { counted, h, sentence } from "../dom.js";
import { wish } from "../link.js";
import { button, card, channelOptions, field, select } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { on, region, state } from "../store.js";

const KEPT = 2000;
const SHOWN = 150;
const KINDS = {
  Notes: ["note_on", "note_off"],
  "Pedals, controllers": ["control_change"],
  Programs: ["program_change"],
  "Bend, pressure": ["pitch_bend", "channel_pressure", "key_pressure"],
  SysEx: ["sysex"],
  Transport: ["start", "stop", "continue", "song_position", "song_select", "time_code"],
  "Clock, sensing": ["clock", "active_sensing"],
};

const filter = { port: undefined, direction: undefined, kind: undefined, channel: undefined };
const time = new Intl.DateTimeFormat("en-GB", { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 });

const passes = (row) => row.missed ||
  ((!filter.kind || KINDS[filter.kind].includes(row.kind)) &&
    ["port", "direction", "channel"].every((key) => filter[key] === undefined || filter[key] === row[key]));

function line(row) {
  if (row.missed) return h("li.gap", null, `${counted(row.missed, "message")} came too fast to show`);
  return h(`li.${row.direction}`, null,
    h("span.when", null, time.format(row.ms)),
    h("span.where", null, h("span.way", null, row.direction), row.instrument || row.port),
    h("span.channel", null, row.channel ? `ch ${row.channel}` : ""),
    h("span.what", null, sentence(row.text), row.problem && h("small.warning", null, row.problem)),
    h("code", null, row.hex));
}

function draw() {
  let rows = [];
  let paused = false;
  const list = h("ol.messages", { tabindex: 0, "aria-label": "Messages, the newest first" });
  const empty = h("p.empty", null, icon("keys"), "Play something, and it appears here.");
  const show = (added) => {
    list.prepend(...added.filter(passes).slice(-SHOWN).reverse().map(line));
    while (list.childElementCount > SHOWN) list.lastChild.remove();
    empty.hidden = list.childElementCount > 0;
    list.hidden = !empty.hidden;
  };
  const refresh = () => {
    wish({ messages: !paused, clock: filter.kind === "Clock, sensing" });
    list.replaceChildren();
    show(rows);
  };
  const choice = (label, key, all, options) =>
    field(label, select([[undefined, all], ...options], filter[key], (value) => ((filter[key] = value), refresh())));
  const pause = button("Pause", () => {
    paused = !paused;
    pause.replaceChildren(icon(paused ? "start" : "pause"), paused ? "Resume" : "Pause");
    pause.classList.toggle("primary", paused);
    refresh();
  }, { icon: "pause" });
  on(list, "messages", ({ rows: added, missed }) => {
    if (paused) return;
    if (missed) added.push({ missed });
    rows = rows.concat(added).slice(-KEPT);
    show(added);
  });
  refresh();
  return card("Messages", h("div.row", null, button("Clear", () => ((rows = []), refresh()), { kind: "quiet" }), pause),
    h("div.filters", null,
      region(h("div"), () => state.setup.ports.map((port) => port.name), (names) => choice("Device", "port", "All devices", names)),
      choice("Direction", "direction", "In and out", [["in", "In"], ["out", "Out"]]),
      choice("Kind", "kind", "All but clock", Object.keys(KINDS)),
      choice("Channel", "channel", "All channels", channelOptions())),
    empty, list);
}

export default { id: "monitor", title: "Monitor", icon: "list", draw, leave: () => wish({}) };
