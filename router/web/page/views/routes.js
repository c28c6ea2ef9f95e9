// What goes where, and the way into each editor.

import { change } from "../changes.js";
import { h, sentence } from "../dom.js";
import { addDevice, chooseDevice, offer, withDevices } from "../editors/devices.js";
import { splitKeyboard } from "../editors/hands.js";
import { editPort } from "../editors/port.js";
import { editRoute, routeName } from "../editors/route.js";
import { editRule } from "../editors/rule.js";
import { addScene, editScene } from "../editors/scene.js";
import { editSwitch } from "../editors/switch.js";
import { splitOf } from "../music.js";
import { button, card } from "../parts/controls.js";
import { diagram, portButton } from "../parts/diagram.js";
import { icon } from "../parts/icons.js";
import { complain } from "../parts/toast.js";
import { edition, isLive, region, state, watch } from "../store.js";

const ROUTES_AT_FIRST = 50;

const add = (text, label, onclick) => button(text, () => onclick(), { icon: "plus", "aria-label": label });
const entry = (words, onclick, more) =>
  h("button.entry", { type: "button", onclick }, h("span", null, words, more), icon("edit"));

function devices() {
  const { ports, routes } = state.setup;
  const unused = ports.filter(({ name }) => !routes.some((route) => [...route.from, ...route.to].includes(name)));
  return [
    routes.length > 0 && diagram(editPort),
    unused.length > 0 && [
      h("h3", null, "In no route"),
      h("div.unused", null, unused.map(({ name }) => portButton(name, () => editPort(name)))),
    ],
  ];
}

function rule({ words, warning }, index, routeIndex) {
  const raise = ({ routes }) => routes[routeIndex].map.splice(index - 1, 0, ...routes[routeIndex].map.splice(index, 1));
  return h("li.row", null,
    entry(sentence(words), () => editRule(routeIndex, index), warning && h("small.warning", null, warning)),
    index > 0 && button(`Try rule ${index + 1} earlier`, () => change(`Move rule ${index + 1} up`, raise).catch(complain),
      { icon: "up", bare: true, kind: "quiet" }));
}

function routeCard(route, index) {
  const spelt = state.setup.document.routes[index];
  const edit = (label, apply) => change(label, ({ routes }) => apply(routes[index])).catch(complain);
  const name = routeName(route);
  const element = h("li.route", null,
    h("div.card-head", null, h("h3", null, name),
      button("Edit", () => editRoute(index), { icon: "edit", "aria-label": `Edit route ${index + 1}: ${name}` })),
    route.scenes.length > 0 && h("div.badges", null, route.scenes.map((scene) => sceneBadge(scene))),
    splitOf(spelt) !== undefined && splitKeyboard(spelt, route.from, edit),
    route.rules.length > 0 && h("ol.list", { "aria-label": "Rules" }, route.rules.map((each, n) => rule(each, n, index))),
    h("ul.words", null, route.words.map((line) => h("li", null, sentence(line))),
      !route.words.length && h("li", null, route.rules.length ? "Everything else, unchanged" : "Everything, unchanged")),
    button("Add a rule", () => editRule(index), { icon: "plus", kind: "quiet", "aria-label": `Add a rule to route ${index + 1}` }));
  return watch(element, () => isLive(route), (live) => element.classList.toggle("live", live));
}

function sceneBadge(scene) {
  const badge = h("span.badge");
  return watch(badge, () => state.status?.scene === scene, (active) => {
    badge.textContent = active ? `${scene} · playing` : scene;
    badge.classList.toggle("good", active);
  });
}

function routeList(showsAll) {
  const { routes } = state.setup;
  const list = h("ul.stack", null, (showsAll ? routes : routes.slice(0, ROUTES_AT_FIRST)).map(routeCard));
  const more = !showsAll && routes.length > ROUTES_AT_FIRST &&
    button(`Show all ${routes.length}`, () => (list.replaceWith(routeList(true)[0]), more.remove()));
  return routes.length ? [list, more] : h("p.hint", null, "A route carries what one device plays to another.");
}

function scenes() {
  const { scenes: names, switches } = state.setup;
  if (!names.length) return h("p.hint", null, "A scene is a set of routes and voices that one tap, key or pedal brings up.");
  return [
    h("div.list", null, names.map((name) => entry(name, () => editScene(name)))),
    h("div.card-head", null, h("h3", null, "Switches"), add("Add", "Add a scene switch", editSwitch)),
    h("div.list", null, switches.map(({ words }, index) => entry(sentence(words), () => editSwitch(index)))),
    !switches.length && h("p.hint", null, "Let a key or a pedal change the scene."),
  ];
}

const newcomers = ({ devices: found }) =>
  found.filter((device) => device.hardware).map((device) => offer(`Add ${device.name}`, `Plugged in: ${device.port}`, () => addDevice(device)));

export default {
  id: "routes",
  title: "Routes",
  icon: "routes",
  draw: () => h("div.routes-view", null,
    card("Devices", add("Add", "Add a device", chooseDevice),
      region(h("div.stack"), edition, devices), withDevices(h("div.list", { "aria-live": "polite" }), newcomers)),
    card("Routes", add("Add", "Add a route", editRoute), region(h("div.stack"), edition, () => routeList(false))),
    card("Scenes", add("Add", "Add a scene", addScene), region(h("div.stack"), edition, scenes))),
};
