// The daemon's latency buckets, gathered into bars on a logarithmic scale.

import { counted, h } from "../dom.js";

const BARS_A_DECADE = 8;
const DECADES = ["1 µs", "10 µs", "100 µs", "1 ms", "10 ms"];
const BARS = BARS_A_DECADE * (DECADES.length - 1);

export function duration(microseconds) {
  if (microseconds >= 1000) return `${(microseconds / 1000).toFixed(1)} ms`;
  return `${microseconds.toFixed(microseconds < 10 ? 1 : 0)} µs`;
}

export function histogram({ buckets, count, p50 }) {
  const bars = new Array(BARS).fill(0);
  for (const [limit, size] of buckets) {
    bars[Math.min(Math.max(Math.floor(Math.log10(limit) * BARS_A_DECADE), 0), BARS - 1)] += size;
  }
  const tallest = Math.max(...bars);
  const label = `Histogram of ${counted(count, "read")}; half took up to ${duration(p50)}`;
  return h("div.histogram", { role: "img", "aria-label": label },
    h("div.bars", null, bars.map((size) => h("span", {
      title: counted(size, "read"),
      style: { height: size ? `max(3px, ${(100 * size) / tallest}%)` : "0" },
    }))),
    h("div.axis", null, DECADES.map((text) => h("span", null, text))));
}
