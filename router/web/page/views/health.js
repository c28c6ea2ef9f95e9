// Faults in words, the time that messages take, and `doctor`'s findings.

import { counted, h, redraw, sentence, withCode } from "../dom.js";
import { call } from "../link.js";
import { button, card } from "../parts/controls.js";
import { presence } from "../parts/diagram.js";
import { duration, histogram } from "../parts/histogram.js";
import { icon } from "../parts/icons.js";
import { isRecorder, region, state } from "../store.js";

const LEVELS = { problem: ["bad", "Problem"], warning: ["warn", "Warning"], note: ["plain", "Note"], ok: ["good", "OK"] };
const PRESENCE = { present: ["good", "Connected"], idle: ["plain", "Nothing listens"], absent: ["warn", "Not connected"] };

const badge = ([tone, text]) => h(`span.badge.${tone}`, null, text);
const condition = (name) => {
  const [look, words] = presence(name);
  return isRecorder(name) ? [PRESENCE[look][0], words] : PRESENCE[look];
};
const figures = (pairs) => h("dl.figures", null, pairs.map(([name, value]) => h("div", null, h("dt", null, name), h("dd", null, value))));

function age(seconds) {
  const [unit, size] = [["day", 86400], ["hour", 3600]].find(([, length]) => seconds >= 2 * length) ?? ["minute", 60];
  return seconds < 60 ? "less than a minute" : counted(Math.floor(seconds / size), unit);
}

function summary() {
  const ports = Object.values(state.status.ports);
  const absent = ports.filter((port) => !port.connected).length;
  const faulty = ports.filter((port) => port.faults.some((fault) => !fault.harmless)).length;
  const troubles = [absent && `${counted(absent, "device")} not connected`, faulty && `${counted(faulty, "device")} with drops or faults`];
  const { version, uptime_s, realtime } = state.status;
  return [troubles.filter(Boolean).join(", "), `Version ${version}, up for ${age(uptime_s)}, ${realtime ? "with" : "without"} realtime priority.`];
}

function port([name, { detail, counters, faults, held_notes }]) {
  const traffic = `${counters.messages_in.toLocaleString("en")} in · ${counters.messages_out.toLocaleString("en")} out`;
  return h("li", null,
    h("div.card-head", null, h("h3", null, name), badge(condition(name))),
    h("p.hint", null, detail),
    h("p.hint", null, traffic, held_notes > 0 && ` · ${counted(held_notes, "note")} held`),
    faults.map(({ count, words, harmless }) =>
      h(`p.fault.${harmless ? "plain" : "warn"}`, null, h("strong", null, `${count.toLocaleString("en")} ×`), sentence(words))));
}

function latency(read) {
  if (!read.count) return h("p.empty", null, icon("pulse"), "Nothing has been played yet.");
  return [
    figures([["Half within", duration(read.p50)], ["99% within", duration(read.p99)], ["Slowest", duration(read.max)]]),
    histogram(read),
  ];
}

function doctor() {
  const list = h("ul.rows", { "aria-live": "polite" });
  const order = Object.keys(LEVELS);
  const finding = ({ level, topic, text, fix }) => h("li", null,
    h("div.card-head", null, h("h3", null, sentence(topic)), badge(LEVELS[level])),
    h("p", null, withCode(sentence(text))),
    fix && h("p.fix", null, h("strong", null, "Fix: "), withCode(fix)));
  const examine = async () => {
    redraw(list, h("li.hint", null, "Examining…"));
    const { findings } = await call("doctor").catch((error) => ({ findings: [{ level: "warning", topic: "doctor", text: error.message }] }));
    redraw(list, findings.sort((a, b) => order.indexOf(a.level) - order.indexOf(b.level)).map(finding));
  };
  examine();
  return card("Doctor", button("Check again", examine), list);
}

export default {
  id: "health",
  title: "Health",
  icon: "pulse",
  draw: () => h("div.stack", null,
    region(h("div"), summary, ([trouble, facts]) => h(`div.verdict.${trouble ? "warn" : "good"}`, null,
      icon(trouble ? "alert" : "check"), h("div", null, h("h2", null, trouble || "All is well"), h("p", null, facts)))),
    h("div.cards", null,
      h("div.stack", null,
        card("Devices", null, region(h("ul.rows"), () => Object.entries(state.status.ports), (ports) => ports.map(port))),
        card("Time inside the router", null, region(h("div.stack"), () => state.status.read_to_write_us, latency),
          h("p.hint", null, "From reading a message to writing it. Cables, drivers and the instrument come on top."))),
      doctor())),
};
