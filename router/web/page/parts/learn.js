// A button that takes its value from what is played next.

import { on } from "../store.js";
import { button } from "./controls.js";
import { toasts } from "./toast.js";

const KINDS = { 0x90: "note", 0xb0: "cc", 0xc0: "program", 0xd0: "channel_pressure", 0xe0: "pitch_bend" };
const BANK_AND_PREFIX = [0, 32, 88]; // these only announce the message that is meant

let stopListening = () => {};

function gesture([port, status, number, value]) {
  const kind = KINDS[status & 0xf0];
  if ((kind === "note" && !value) || (kind === "cc" && BANK_AND_PREFIX.includes(number))) return {};
  return { port, kind, number: kind === "program" ? number + 1 : number };
}

/** `take` gets the gesture, or for a range the two notes. `from` gives the ports; none means all. */
export function learn({ name, from, kinds = ["note"], range = false, text = "Learn", take }) {
  const prompt = range ? "Play both ends" : kinds.length > 1 ? "Play or press" : "Play a key";
  let first = null;
  const listen = (listening) => {
    first = null;
    element.ariaPressed = String(listening);
    element.lastChild.textContent = listening ? prompt : text;
    element.ariaLabel = `${listening ? `${prompt}, to learn` : "Learn"} ${name}`;
  };
  const onclick = () => {
    const starts = element.ariaPressed !== "true";
    stopListening();
    stopListening = () => listen(false);
    listen(starts);
    toasts.replaceChildren();
  };
  const element = button(text, onclick, { icon: "learn", kind: "learn", "data-name": `learn ${name}` });
  listen(false);
  return on(element, "played", ({ heard }) => {
    for (const played of heard.map(gesture)) {
      const fits = kinds.includes(played.kind) && (!from().length || from().includes(played.port));
      if (!fits || element.ariaPressed !== "true") continue;
      if (range && first === null) {
        first = played.number;
        element.lastChild.textContent = "And the other";
      } else {
        const result = range ? [first, played.number].sort((a, b) => a - b) : played;
        listen(false);
        take(result);
      }
    }
  });
}
