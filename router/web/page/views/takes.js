// What a record port has kept, by day and the newest first.

import { addRecorder } from "../changes.js";
import { h, redraw, sentence } from "../dom.js";
import { call } from "../link.js";
import { button, card, chips, field, select } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { sheet } from "../parts/sheet.js";
import { toast } from "../parts/toast.js";
import { isLive, on, portNamed, region, state, statusOf, update, watch } from "../store.js";
import { takeRow } from "./take.js";

const PROGRAMS = ["virtual", "jack", "rtp", "clock"];
const DAY_MS = 86400000;
const longDate = new Intl.DateTimeFormat("en-GB", { dateStyle: "full" });

const chosen = { recorder: null, to: null };

const recorders = () => Object.keys(state.status?.ports ?? {}).filter((name) => statusOf(name).recording);
const isInstrument = (name) => !PROGRAMS.includes(portNamed(name).kind);

/** The instrument that was played comes first. */
function players(recorder) {
  const { ports, routes } = state.setup;
  const feeds = (name) => routes.some((route) => route.from.includes(name) && route.to.includes(recorder));
  const worth = ({ name, profile }) => 4 * isInstrument(name) + 2 * Boolean(profile) + feeds(name);
  return ports.filter((port) => port.sounds).sort((a, b) => worth(b) - worth(a)).map((port) => port.name);
}

function dayName(day) {
  const [year, month, date] = day.split("-").map(Number);
  const midnight = new Date(year, month - 1, date);
  return ["Today", "Yesterday"][Math.round((new Date().setHours(0, 0, 0, 0) - midnight) / DAY_MS)] ?? longDate.format(midnight);
}

function startRecording() {
  const { routes, ports, document, revision } = state.setup;
  const heard = ports.filter(({ name, kind }) => kind !== "clock" && routes.some((route) => route.from.includes(name)));
  // With `alsa = "*"` among them, another ALSA port would be recorded twice.
  const every = heard.find(({ name }) => document.ports[name].alsa === "*");
  let sources = heard.filter((port) => isInstrument(port.name) && port.role !== "controls" && (!every || port === every || port.kind !== "alsa")).map(({ name }) => name);
  const offered = heard.length ? heard : ports.filter(({ kind }) => kind !== "clock");
  sheet({
    title: "Record what is played",
    saveText: "Start",
    body: [
      chips("From", offered.map(({ name }) => name), sources, (names) => (sources = names)),
      h("p.hint", null, "A take starts with a note, and ends after 10 seconds of silence. Each is kept on the router as a MIDI file."),
    ],
    save() {
      if (!sources.length) throw new Error("choose what to record");
      return addRecorder(sources, revision);
    },
  });
}

const invitation = () => card("Takes", null, h("div.empty", null, icon("roll"),
  h("p", null, "Keep everything that you play, with no button to press. Then see it, hear it again and download it here."),
  !state.setup.read_only && button("Start recording", startRecording, { kind: "primary" })));

function days(list, until) {
  const element = h("div.stack");
  let [takes, more, rows, latest] = [[], false, new Map(), 0];

  function draw() {
    const kept = rows;
    rows = new Map(takes.map(({ name, bytes }) => [name, kept.get(name)?.bytes === bytes ? kept.get(name) : { bytes, row: takeRow(name, list) }]));
    const dayOf = ({ name }) => name.slice(0, 10);
    redraw(element, [
      [...new Set(takes.map(dayOf))].map((day) =>
        card(dayName(day), null, h("ul.takes", null, takes.filter((take) => dayOf(take) === day).map(({ name }) => rows.get(name).row)))),
      !takes.length && h("p.empty", null, icon("keys"), until ? "There is no take up to that day." : "Play something, and it appears here."),
      more && button("Earlier takes", () => load(takes.at(-1).name)),
    ]);
  }

  /** The newest again, or those after the last that is shown. */
  async function load(after) {
    const turn = ++latest;
    const query = new URLSearchParams({ recorder: list.recorder, before: after ?? (until && `${until}_99-99-99.mid`) });
    const found = await call(`takes?${query}`).catch((error) => error);
    if (turn !== latest) return;
    if (found instanceof Error) {
      rows.clear();
      return redraw(element, h("div.notice.bad", null, icon("alert"), h("p", null, sentence(found.message)), button("Try again", () => load(after))));
    }
    const overlap = found.more && !after ? takes.findIndex(({ name }) => name === found.takes.at(-1).name) + 1 : 0;
    takes = after ? [...takes, ...found.takes] : [...found.takes, ...(overlap ? takes.slice(overlap) : [])];
    if (!overlap) more = found.more;
    draw();
  }

  const changes = () => {
    const { folder, last_take, in_take, unsaved_bytes } = statusOf(list.recorder)?.recording ?? {};
    return [folder, last_take, in_take || unsaved_bytes > 0];
  };
  return watch(element, changes, () => load());
}

function condition(recorder) {
  const { connected, detail, recording } = statusOf(recorder) ?? {};
  if (connected === false) return ["bad", "Cannot save", detail];
  if (!state.setup?.routes.some((route) => isLive(route) && route.to.includes(recorder))) return ["warn", "No route leads here"];
  return recording?.in_take ? ["good", "Recording…"] : ["good", "Ready to record"];
}

function shelf([names, recorder, ports]) {
  if (!names.length) return invitation();
  const list = { recorder, open: state.playing?.name, to: ports.includes(chosen.to) ? chosen.to : ports[0] };
  const shown = h("div", null, days(list, ""));
  const until = h("input", { type: "date", max: "9999-12-31", onchange: () => redraw(shown, days(list, until.value)) });
  return [
    card("Takes", region(h("div", { role: "status" }), () => condition(recorder), ([tone, text]) => h(`span.badge.${tone}`, null, text)),
      region(h("div.notices-within"), () => condition(recorder)[2], (problem) => problem && h("div.notice.bad", null, icon("alert"), h("p", null, sentence(problem)))),
      h("div.filters", null,
        names.length > 1 && field("Recorder", select(names, recorder, (name) => ((chosen.recorder = name), update({})))),
        ports.length > 0 && field("Play on", select(ports, list.to, (name) => (list.to = chosen.to = name))),
        field("Up to the day", until))),
    shown,
  ];
}

function facts() {
  const names = recorders();
  const recorder = names.includes(chosen.recorder) ? chosen.recorder : names[0];
  return [names, recorder, state.setup && players(recorder), state.setup?.read_only];
}

export default {
  id: "takes",
  title: "Takes",
  icon: "roll",
  draw: () => on(region(h("div.stack"), facts, shelf), "stopped", (why) => toast(sentence(why))),
};
