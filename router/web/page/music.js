// Notes and names, read as the configuration reads them.

import { state } from "./store.js";

const NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const ACCIDENTALS = { "": 0, "#": 1, "♯": 1, b: -1, "♭": -1 };
const SPLIT_POINTS = { split: 54, duo: 64 };

export const isBlack = (note) => NAMES[note % 12].length > 1;
export const noteName = (note) => NAMES[note % 12] + (Math.floor(note / 12) - 5 + state.setup.middle_c);

export function noteNumber(value) {
  const text = fold(value).replace(/[−–]/, "-");
  const match = /^([a-g])([#♯b♭]?) ?(-?\d+)$/.exec(text);
  if (!match) return Number(text);
  const octave = Number(match[3]) + 5 - state.setup.middle_c;
  return NAMES.indexOf(match[1].toUpperCase()) + ACCIDENTALS[match[2]] + 12 * octave;
}

export const fold = (value) => String(value).normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");
export const nameKey = (value) => fold(value).replace(/[ ._'"‘’“”‐-—-]/g, "");

export const modeOf = (route) => fold(route.mode ?? "single");

/** The highest key of the left hand, or undefined. */
export const splitOf = (route) =>
  route.split_point === undefined ? SPLIT_POINTS[modeOf(route)] : noteNumber(route.split_point);

export function rangeOf({ keys = [0, 127] }) {
  const ends = typeof keys === "string" ? keys.replace(/(\d)\s*(\.\.|[-–])/, "$1|").split("|") : [keys].flat();
  return [noteNumber(ends[0]), noteNumber(ends.at(-1))];
}
