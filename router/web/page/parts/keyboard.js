// An 88-key piano that shows held notes, and a split point that can be dragged.

import { h, restyle, svg } from "../dom.js";
import { isBlack, noteName } from "../music.js";
import { own, state, watch } from "../store.js";
import { numbers, settled } from "./controls.js";

const LOWEST = 21;
const HIGHEST = 108;
const NOTES = numbers(LOWEST, HIGHEST);
const WHITE_KEYS = 52;
const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -12, PageUp: 12, Home: -127, End: 127 };

const whitesBelow = (note) => NOTES.filter((key) => key < note && !isBlack(key)).length;
const within = (note) => Math.min(Math.max(note, LOWEST), HIGHEST - 1);
// In white keys: where a key ends, at the back of the keyboard.
const EDGES = NOTES.map((note) => whitesBelow(note) + (isBlack(note) ? 0.31 : isBlack(note + 1) ? 0.69 : 1));

function drawKey(note) {
  const x = whitesBelow(note);
  const shape = isBlack(note) ? { x: x - 0.31, width: 0.62, height: 6.2 } : { x, width: 1, height: 10 };
  return svg("rect", { class: isBlack(note) ? "key black" : "key", "data-note": note, ...shape });
}

function splitHandle(board, start, show, commit) {
  let point = start;
  const name = h("span");
  const move = (note) => {
    point = note;
    name.textContent = noteName(note);
    handle.ariaValueNow = note;
    handle.ariaValueText = `${noteName(note)}, the highest key of the left hand`;
    show(note);
  };
  const finish = () => point !== start && commit((start = point));
  const finishSoon = settled(finish);
  const nudge = (step) => (move(within(point + step)), finishSoon());
  const drag = (event) => {
    if (!handle.hasPointerCapture(event.pointerId)) return;
    const { left, width } = board.getBoundingClientRect();
    const distances = EDGES.map((edge) => Math.abs(edge - ((event.clientX - grip - left) / width) * WHITE_KEYS));
    move(within(LOWEST + distances.indexOf(Math.min(...distances))));
  };
  let grip = 0; // a finger seldom lands on the middle, and a mere tap must not move the point
  const handle = h("div.split", {
    role: "slider", tabindex: 0, "aria-label": "Split point", "aria-valuemin": 0, "aria-valuemax": 127,
    onpointerdown: (event) => {
      const { left, width } = handle.getBoundingClientRect();
      grip = event.clientX - left - width / 2;
      handle.setPointerCapture(event.pointerId);
    },
    onpointermove: drag,
    onpointerup: finish,
    onpointercancel: () => move(start),
    onkeydown: (event) => STEPS[event.key] && (event.preventDefault(), nudge(STEPS[event.key])),
  }, name);
  move(start);
  return { handle, nudge };
}

/** `onsplit` gets a new split point, and `onmove` each one on the way. */
export function keyboard({ sources, split, range = [0, 127], onsplit, onmove = () => {} }) {
  const keys = new Map(NOTES.map((note) => [note, drawKey(note)]));
  const layer = (black) => NOTES.filter((note) => isBlack(note) === black).map((note) => keys.get(note));
  const middleC = svg("rect", { class: "middle-c", x: whitesBelow(60) + 0.3, y: 8.9, width: 0.4, height: 0.45 });
  const picture = svg("svg", { viewBox: `0 0 ${WHITE_KEYS} 10`, preserveAspectRatio: "none", role: "img" },
    layer(false), layer(true), middleC);
  const board = h("div.keyboard", null, h("div.felt"), picture);
  for (const [note, key] of keys) key.classList.toggle("silent", note < range[0] || note > range[1]);
  const showSplit = (point) => {
    for (const [note, key] of keys) key.classList.toggle("left", note <= point);
    restyle(board, { "--split": `${(100 * EDGES[within(point) - LOWEST]) / WHITE_KEYS}%` });
    onmove(point);
  };
  if (split !== undefined) {
    const { handle, nudge } = splitHandle(board, split, showSplit, onsplit);
    board.append(handle);
    board.classList.add("has-split");
    board.nudge = nudge;
  }
  return watch(board, () => heldAt(sources), (held) => {
    for (const [note, key] of keys) key.classList.toggle("held", held.includes(note));
    picture.ariaLabel = `Keyboard, ${held.length ? `holding ${held.map(noteName).join(" ")}` : "no key down"}`;
  });
}

export const heldAt = (sources) =>
  [...new Set(sources.flatMap((name) => own(state.held, name) ?? []))].sort((a, b) => a - b);
