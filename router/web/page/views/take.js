// One take in the list. Opened, it has a piano roll and a place to play from.

import { act } from "../changes.js";
import { counted, h, redraw, sentence } from "../dom.js";
import { button } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { fetchRoll, MS_A_PIXEL, pianoRoll, strip } from "../parts/roll.js";
import { state, statusOf, update, watch } from "../store.js";

const LONGEST_GUESS_MS = 1000; // how far the place moves on without word from the server

function minutes(ms) {
  const seconds = Math.round(ms / 1000);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60].slice(seconds < 3600 ? 1 : 0);
  return parts.map((part, n) => String(part).padStart(n ? 2 : 1, "0")).join(":");
}

function title(name) {
  const [, time, number] = name.slice(0, -4).split("_");
  return time.replaceAll("-", ":") + (number ? ` (${number})` : "");
}

/** `place` is { ms, held }: while it is held by a finger, playing does not move it. */
function closeView(roll, place, onmoved) {
  const picture = pianoRoll(roll, () => place.ms);
  const reading = h("span");
  const move = (ms) => ((place.ms = Math.min(Math.max(ms, 0), roll.length)), (place.held = true), show());
  const release = () => place.held && ((place.held = false), onmoved());
  const slider = h("input", {
    type: "range", min: 0, max: Math.ceil(roll.length / 1000), "aria-label": "Place in the take",
    oninput: () => move(slider.value * 1000), onchange: release, onpointerup: release,
  });
  function show() {
    slider.value = place.ms / 1000;
    reading.textContent = slider.ariaValueText = minutes(place.ms);
    picture.repaint();
  }
  let grip = null;
  picture.onpointerdown = ({ pointerId, clientX }) => ((grip = clientX), picture.setPointerCapture(pointerId));
  picture.onpointermove = ({ clientX }) => {
    if (grip === null || (!place.held && Math.abs(grip - clientX) < 6)) return;
    move(place.ms + (grip - clientX) * MS_A_PIXEL);
    grip = clientX;
  };
  picture.onlostpointercapture = () => ((grip = null), release());
  show();
  return { show, elements: [picture, h("div.row.place", null, reading, slider, h("span", null, minutes(roll.length)))] };
}

/** `list` has the recorder, the name of the take that is `open`, and the port to play `to`. */
export function takeRow(name, list) {
  const { recorder } = list;
  const query = new URLSearchParams({ recorder, name });
  const playing = () => (state.playing?.recorder === recorder && state.playing.name === name ? state.playing : null);
  const place = { ms: 0, held: false };
  let [roll, view, heard, frame] = [null, null, null, 0];

  function isGrowing() {
    const { in_take, last_take } = statusOf(recorder)?.recording ?? {};
    return Boolean(in_take) && last_take === name;
  }
  function open(opens) {
    list.open = opens ? name : null;
    update({});
    if (opens && isGrowing()) load();
  }
  function play() {
    open(true);
    const isOver = roll && place.ms >= roll.length - LONGEST_GUESS_MS / 2;
    return act("play", { recorder, name, to: list.to, start_ms: isOver ? 0 : Math.round(place.ms) });
  }
  function follow() {
    cancelAnimationFrame(frame);
    if (!heard) return;
    const guess = heard.ms + Math.min(performance.now() - heard.at, LONGEST_GUESS_MS);
    if (!place.held) place.ms = Math.min(guess, roll?.length ?? guess);
    view?.show();
    frame = requestAnimationFrame(() => element.isConnected && follow());
  }
  const moved = () => playing() && ((heard = null), play());

  const facts = h("small", null, "…");
  const growing = h("small", null, "Still recording");
  const overview = h("span.strip");
  const opener = h("button.take-words", { type: "button", onclick: () => open(list.open !== name) },
    h("span", null, h("strong", null, title(name)), facts, growing), overview);
  const toggle = button("", () => (playing() ? act("stop") : play()), { kind: "round", bare: true, "data-name": name });
  const download = h("a.button.bare.quiet", { href: `/api/take?${query}`, download: name, title: "Download", "aria-label": `Download ${title(name)}` }, icon("download"));
  const details = h("div.take-details");
  const element = h("li.take", null, h("div.row", null, toggle, opener, download), details);

  function showDetails() {
    opener.ariaExpanded = String(list.open === name);
    view = roll && list.open === name ? closeView(roll, place, moved) : null;
    redraw(details, view?.elements);
  }
  async function load() {
    try {
      roll = await fetchRoll(query, () => element.isConnected);
    } catch (error) {
      facts.className = "warning";
      facts.textContent = sentence(error.message.replace(`${name}: `, ""));
    }
    if (!roll) return;
    facts.textContent = `${roll.goesOn ? "Over " : ""}${minutes(roll.length)} · ${counted(roll.notes, "note")}`;
    redraw(overview, strip(roll));
    showDetails();
  }
  const sight = new IntersectionObserver((entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    sight.disconnect();
    load();
  }, { rootMargin: "400px" });
  sight.observe(element);

  watch(element, isGrowing, (grows) => ([facts.hidden, growing.hidden] = [grows, !grows]));
  watch(element, () => list.open === name, showDetails);
  watch(element, () => [Boolean(playing()), list.to], ([plays]) => {
    toggle.ariaLabel = toggle.title = `${plays ? "Stop" : "Play"} ${title(name)}`;
    toggle.disabled = !plays && list.to === undefined;
    toggle.classList.toggle("primary", plays);
    redraw(toggle, icon(plays ? "stop" : "start"));
  });
  return watch(element, () => playing()?.ms ?? null, (ms) => {
    heard = ms === null ? null : { ms, at: performance.now() };
    if (heard) frame = requestAnimationFrame(follow);
  });
}
