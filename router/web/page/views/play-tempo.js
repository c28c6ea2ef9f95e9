// An internal clock's tempo and transport.

import { act } from "../changes.js";
import { h } from "../dom.js";
import { button, card } from "../parts/controls.js";
import { statusOf, watch } from "../store.js";

const [SLOWEST, FASTEST] = [10, 1000];
const TAPS = 5;
const LONGEST_BEAT_MS = 2500;

export function tempoCard({ name }) {
  const clock = () => statusOf(name)?.clock;
  const setTempo = (wanted) => {
    tempo.value = Math.min(Math.max(Math.round(wanted * 10) / 10, SLOWEST), FASTEST);
    act("clock", { port: name, bpm: Number(tempo.value) });
  };
  const tempo = h("input.tempo", {
    type: "number", min: SLOWEST, max: FASTEST, step: "any", inputmode: "decimal", "aria-label": "Tempo in bpm",
    onchange: () => setTempo(Number(tempo.value) || clock().bpm),
  });
  let taps = [];
  const tap = ({ timeStamp }) => {
    taps = timeStamp - taps.at(-1) < LONGEST_BEAT_MS ? [...taps, timeStamp].slice(-TAPS) : [timeStamp];
    if (taps.length > 1) setTempo(Math.round((60000 * (taps.length - 1)) / (timeStamp - taps[0])));
  };
  const move = (text, action, icon) => button(text, () => act("clock", { port: name, action }), { icon });
  const playing = h("span.badge", { role: "status" });
  watch(tempo, () => clock()?.bpm, (bpm) => (tempo.value = bpm ?? ""));
  watch(playing, () => clock()?.playing, (plays) => {
    playing.textContent = plays ? "Playing" : "Stopped";
    playing.classList.toggle("good", Boolean(plays));
  });
  return card("Tempo", h("div.row", null, h("span.hint", null, name), playing),
    h("div.row", null,
      button("Slower", () => setTempo(Number(tempo.value) - 1), { icon: "minus", bare: true }),
      tempo,
      button("Faster", () => setTempo(Number(tempo.value) + 1), { icon: "plus", bare: true }),
      button("Tap", tap)),
    h("div.row.transport", null, move("Start", "start", "start"), move("Stop", "stop", "stop"), move("Continue", "continue", "resume")));
}
