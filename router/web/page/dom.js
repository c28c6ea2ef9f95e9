// Builds elements. A string is always text: nothing on this page is parsed as HTML.

const PROPERTIES = new Set(["value", "checked", "selected"]);

function fill(element, attributes, children) {
  element.append(...nodes(children));
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === undefined || value === null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") restyle(element, value);
    else if (PROPERTIES.has(name)) element[name] = value;
    else if (name.startsWith("aria-")) element.setAttribute(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return element;
}

function nodes(children) {
  return [children].flat(Infinity).filter((child) => child || child === 0);
}

/** h("p.note", { id: "a" }, "text", child): children that are false or empty are left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = fill(document.createElement(tag), attributes, children);
  element.classList.add(...classes);
  return element;
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function restyle(element, properties) {
  for (const [name, value] of Object.entries(properties)) element.style.setProperty(name, value);
}

const controlsOf = (element) => [
  ...element.querySelectorAll("button, input, select, textarea, summary, [tabindex]"),
];
const nameOf = (control) =>
  control.dataset.name ?? control.ariaLabel ?? (control.labels?.[0] ?? control).textContent;

/** New content, with the focus on the same control as before, or else the nearest. */
export function redraw(element, children) {
  const before = controlsOf(element);
  const place = before.indexOf(document.activeElement);
  const name = place < 0 ? null : nameOf(before[place]);
  const twin = before.slice(0, place).filter((control) => nameOf(control) === name).length;
  element.replaceChildren(...nodes(children));
  if (place < 0) return;
  const after = controlsOf(element);
  const same = after.filter((control) => nameOf(control) === name)[twin];
  (same ?? after[Math.min(place, after.length - 1)])?.focus({ preventScroll: true });
}

let ids = 0;
export const newId = () => `id${++ids}`;

/** Shows that something has just happened, until it has been quiet for a moment. */
export function flash(element, milliseconds = 180) {
  element.classList.add("lit");
  clearTimeout(element.fading);
  element.fading = setTimeout(() => element.classList.remove("lit"), milliseconds);
}

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** The router's own messages put commands in backticks. */
export const withCode = (text) => text.split("`").map((part, n) => (n % 2 ? h("code", null, part) : part));
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
