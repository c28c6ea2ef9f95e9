// Piano rolls: a whole take in a strip, and a close view that moves past a line.

import { h } from "../dom.js";
import { request } from "../link.js";
import { isBlack, noteName } from "../music.js";

const HEAD = 3;
const PEDAL = 128;
const FEWEST_KEYS = 24;
const PEDAL_LANE = 22;
const GUTTER = 36;
const LINE_AT = 0.25; // of the width
export const MS_A_PIXEL = 25;

let queue = Promise.resolve();

/** One at a time: a browser has few connections, and Panic must find one free. */
export function fetchRoll(query, isWanted) {
  const result = queue.then(async () => isWanted() && read(await (await request(`roll?${query}`)).arrayBuffer()));
  queue = result.catch(() => {});
  return result;
}

function eachBar(numbers, visit) {
  for (let at = HEAD; at < numbers.length; at += 3) visit(numbers[at], numbers[at + 1], numbers[at + 2] >> 8, numbers[at + 2] & 127);
}

function read(buffer) {
  const numbers = new Uint32Array(buffer);
  let [lowest, highest] = [127, 0];
  eachBar(numbers, (_start, _end, key) => {
    if (key !== PEDAL) [lowest, highest] = [Math.min(lowest, key), Math.max(highest, key)];
  });
  if (lowest > highest) lowest = highest = 60;
  const margin = Math.max(Math.ceil((FEWEST_KEYS - highest + lowest) / 2), 1);
  const [length, notes, goesOn] = numbers;
  return { numbers, length, notes, goesOn, lowest, highest, bottom: Math.max(lowest - margin, 0), top: Math.min(highest + margin, 127) };
}

const scheme = matchMedia("(prefers-color-scheme: dark)");
scheme.onchange = () => document.querySelectorAll("canvas").forEach((element) => element.repaint());

function canvas(selector, attributes, paint) {
  const element = h(selector, attributes);
  element.repaint = () => {
    const { clientWidth: width, clientHeight: height } = element;
    if (!width) return;
    [element.width, element.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = element.getContext("2d");
    const style = getComputedStyle(element);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `11px ${style.fontFamily}`;
    paint(pen, width, height, (name) => (pen.fillStyle = style.getPropertyValue(name)));
  };
  new ResizeObserver(element.repaint).observe(element);
  return element;
}

const strength = (velocity) => 0.35 + (0.65 * velocity) / 127;

export const strip = (roll) => canvas("canvas", { "aria-hidden": true }, (pen, width, height, colour) => {
  const [across, row] = [width / (roll.length || 1), (height - 2) / (roll.top - roll.bottom)];
  colour("--accent");
  eachBar(roll.numbers, (start, end, key, velocity) => {
    pen.globalAlpha = strength(velocity);
    if (key !== PEDAL) pen.fillRect(start * across, (roll.top - key) * row, Math.max((end - start) * across, 1), 2);
  });
});

/** `place()` gives the ms at the line. Louder notes are darker, and the pedal's depth is below them. */
export function pianoRoll(roll, place) {
  const label = `Piano roll, from ${noteName(roll.lowest)} to ${noteName(roll.highest)}`;
  return canvas("canvas.roll", { role: "img", "aria-label": label }, (pen, width, height, colour) => {
    const row = (height - PEDAL_LANE) / (roll.top - roll.bottom + 1);
    const now = place();
    const x = (ms) => width * LINE_AT + (ms - now) / MS_A_PIXEL;
    const y = (key) => (roll.top - key) * row;
    colour("--edge");
    pen.globalAlpha = 0.1;
    for (let key = roll.bottom; key <= roll.top; key++) if (isBlack(key)) pen.fillRect(0, y(key), width, row);
    pen.globalAlpha = 0.25;
    pen.fillRect(0, height - PEDAL_LANE, width, 1);
    for (let ms = Math.max(Math.floor((now - width * MS_A_PIXEL) / 1000) * 1000, 0); x(ms) < width; ms += 1000) pen.fillRect(x(ms), 0, 1, height);
    eachBar(roll.numbers, (start, end, key, value) => {
      if (x(end) < 0 || x(start) > width) return;
      const depth = ((PEDAL_LANE - 4) * value) / 127;
      colour(key === PEDAL ? "--left" : start <= now && now < end ? "--ink" : "--accent");
      pen.globalAlpha = key === PEDAL ? 0.4 : strength(value);
      if (key === PEDAL) pen.fillRect(x(start), height - depth, x(end) - x(start), depth);
      else pen.fillRect(x(start), y(key), Math.max(x(end) - x(start) - 1, 2), Math.max(row - 0.5, 2));
    });
    pen.globalAlpha = 1;
    colour("--bad");
    pen.fillRect(x(now) - 1, 0, 2, height);
    colour("--well");
    pen.fillRect(0, 0, GUTTER, height);
    colour("--faint");
    for (let key = Math.ceil(roll.bottom / 12) * 12; key < roll.top; key += 12) pen.fillText(noteName(key), 6, y(key) + row / 2 + 4);
    pen.fillText("Ped.", 6, height - 7);
  });
}
