// What goes where: sources on the left, destinations on the right, and a wire for each way.

import { flash, h, svg } from "../dom.js";
import { isLive, isRecorder, on, portNamed, state, statusOf, watch } from "../store.js";

const ROW = 72;

export function presence(name) {
  const status = statusOf(name);
  if (!status) return ["absent", "Not applied yet"];
  if (!status.connected) return ["absent", isRecorder(name) ? "Cannot save" : "Not connected"];
  const isDestination = state.setup.routes.some((route) => route.to.includes(name));
  if (isDestination && !status.receiving) return ["idle", "Nothing listens"];
  if (status.recording && !isDestination) return ["idle", "Gets nothing"];
  if (status.recording) return ["present", status.recording.in_take ? "Recording" : "Ready to record"];
  const tempo = status.tempo_bpm && `${Math.round(status.tempo_bpm)} bpm`;
  return ["present", tempo || portNamed(name)?.profile?.title || "Connected"];
}

export function portButton(name, onclick, outward = false) {
  const words = h("small");
  const element = h("button.port", { type: "button", onclick, title: name },
    h("span.lamp"), h("span.port-words", null, h("strong", null, name), words));
  watch(element, () => presence(name), ([look, text]) => {
    element.dataset.presence = look;
    words.textContent = text;
  });
  if (!outward) return on(element, "played", ({ ports }) => ports.includes(name) && flash(element));
  let sent;
  return watch(element, () => statusOf(name)?.counters.messages_out, (count) => {
    if (count > sent) flash(element, 500);
    sent = count;
  });
}

function wire(from, to, routes, y1, y2) {
  const path = svg("path", { class: "wire", d: `M0 ${y1}C55 ${y1} 45 ${y2} 100 ${y2}` });
  const look = () => [routes.some(isLive), [from, to].some((name) => presence(name)[0] === "absent")];
  watch(path, look, ([live, broken]) => {
    path.classList.toggle("resting", !live);
    path.classList.toggle("broken", broken);
  });
  return on(path, "played", ({ ports }) => ports.includes(from) && routes.some(isLive) && flash(path));
}

export function diagram(openPort) {
  const { routes, ports } = state.setup;
  const side = (end) => ports.map(({ name }) => name).filter((name) => routes.some((route) => route[end].includes(name)));
  const [sources, destinations] = [side("from"), side("to")];
  const height = Math.max(sources.length, destinations.length) * ROW;
  const middle = (names, name) => height / 2 + (names.indexOf(name) - (names.length - 1) / 2) * ROW;
  const wires = sources.flatMap((from) => {
    const leaving = routes.filter((route) => route.from.includes(from));
    return [...new Set(leaving.flatMap((route) => route.to))].map((to) =>
      wire(from, to, leaving.filter((route) => route.to.includes(to)), middle(sources, from), middle(destinations, to)));
  });
  const column = (label, names, outward) =>
    h("ul", { "aria-label": label }, names.map((name) => h("li", null, portButton(name, () => openPort(name), outward))));
  return h("div.diagram", { style: { "--row": `${ROW}px` } },
    h("span.caption", { "aria-hidden": true }, "From"), h("span"), h("span.caption", { "aria-hidden": true }, "To"),
    column("Sources", sources, false),
    svg("svg", { viewBox: `0 0 100 ${height}`, height, preserveAspectRatio: "none", "aria-hidden": true }, wires),
    column("Destinations", destinations, true));
}
