// One short message at a time, which a screen reader hears too.

import { h, sentence } from "../dom.js";

export const toasts = h("div.toasts", { role: "status" });

let timer = 0;

export function toast(text, action, tone = "plain") {
  const close = () => toasts.replaceChildren();
  const run = () => (close(), action.run());
  const offer = action && h("button", { type: "button", onclick: run }, action.text);
  toasts.replaceChildren(h(`div.toast.${tone}`, null, h("span", null, text), offer));
  clearTimeout(timer);
  timer = setTimeout(close, tone === "bad" ? 12000 : 5000);
}

export function complain(error) {
  toast(explained(error), null, "bad");
}

/** Without the line and key, which mean nothing to someone who is not looking at the file. */
export const explained = (error) => sentence(shortened(error.message).replace(/^line \d+: (\w+\[\d+\][.:] ?)?/, ""));

/** A good guess needs no list of all that is valid. */
export const shortened = (problem) => problem.replace(/\? \(valid: .*\)$/, "?");
