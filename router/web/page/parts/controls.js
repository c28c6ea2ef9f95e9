// Labelled controls. Each takes its value, and a function to call with a new one.

import { h, newId } from "../dom.js";
import { icon } from "./icons.js";

export function button(text, onclick, { icon: name, kind, bare, ...attributes } = {}) {
  const classes = [kind, bare && "bare"].filter(Boolean).map((word) => `.${word}`).join("");
  const naming = bare ? { "aria-label": text, title: text } : {};
  return h(`button.button${classes}`, { type: "button", onclick, ...naming, ...attributes },
    name && icon(name), !bare && h("span", null, text));
}

export function card(title, tools, ...children) {
  return h("section.card", null, h("div.card-head", null, h("h2", null, title), tools), children);
}

/** `beside` stands next to the control, as a Learn button does. */
export function field(label, control, beside) {
  control.id = newId();
  return h("div.field", null, h("label", { for: control.id }, label), h("div.row", null, control, beside));
}

/** Options are [value, text] or just values. One that is set but not offered is shown as it is. */
export function select(options, chosen, onchange) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, String(option)]));
  if (!pairs.some(([value]) => value === chosen)) pairs.push([chosen, "As in the file"]);
  return h("select", { onchange: ({ target }) => onchange(pairs[target.selectedIndex][0]) },
    pairs.map(([value, text]) => h("option", { selected: value === chosen }, text)));
}

export function input(value, onchange, attributes) {
  const plain = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  const oninput = ({ target }) => onchange(target.value.trim());
  return h("input", { type: "text", value: value ?? "", oninput, ...plain, ...attributes });
}

export function toggle(label, checked, onchange, hint) {
  return h("label.toggle", null,
    h("input", { type: "checkbox", checked, onchange: ({ target }) => onchange(target.checked) }),
    h("span", null, label, hint && h("small", null, hint)));
}

function choices(look, type, label, options, isChosen, onchange) {
  const name = newId();
  return h(`fieldset.${look}`, null, h("legend", null, label), h("div", null,
    options.map(([value, text]) => h("label", null,
      h("input", { type, name, checked: isChosen(value), onchange: (event) => onchange(value, event.target.checked) }),
      h("span", null, text)))));
}

export const segments = (label, options, chosen, onchange) =>
  choices("segments", "radio", label, options, (value) => value === chosen, (value) => onchange(value));

/** Any number of names. */
export function chips(label, names, chosen, onchange) {
  const picked = new Set(chosen);
  return choices("chips", "checkbox", label, names.map((name) => [name, name]), (name) => picked.has(name),
    (name, checked) => {
      picked[checked ? "add" : "delete"](name);
      onchange([...picked]);
    });
}

/** Calls `work` once the calls have stopped for a moment. */
export function settled(work, milliseconds = 350) {
  let timer = 0;
  return (...values) => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds, ...values);
  };
}

export const numbers = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);
export const channelOptions = () => numbers(1, 16).map((channel) => [channel, `Channel ${channel}`]);
