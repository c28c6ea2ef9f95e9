// What a player needs on the music stand: scenes, the keys and their voices, sound and tempo.

import { act, change } from "../changes.js";
import { h } from "../dom.js";
import { choosePiano } from "../editors/devices.js";
import { hands, voicesOf } from "../editors/hands.js";
import { routeName } from "../editors/route.js";
import { addScene } from "../editors/scene.js";
import { modeOf } from "../music.js";
import { button, card, select } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { keyboard } from "../parts/keyboard.js";
import { complain } from "../parts/toast.js";
import { edition, isLive, isPlayed, region, state, statusOf, update, watch } from "../store.js";
import { soundCard } from "./play-sound.js";
import { tempoCard } from "./play-tempo.js";

let chosenRoute = null;

function sceneWords(name) {
  const routes = (state.setup.document.routes ?? []).filter((_, index) => state.setup.routes[index].scenes.includes(name));
  return routes.map((route) => {
    const voices = [route.part1?.voice, route.part2?.voice].filter(Boolean);
    return modeOf(route) === "dual" ? voices.join(" + ") : voices.reverse().join(" | ");
  }).filter(Boolean).join(", ");
}

function sceneButton(name) {
  const element = h("button.scene", { type: "button", onclick: () => act("scene", { name }) },
    h("strong", null, name), h("small", null, sceneWords(name)));
  return watch(element, () => state.status?.scene === name, (active) => (element.ariaPressed = String(active)));
}

function scenes([, names]) {
  const add = !state.setup.read_only && h("button.scene.new", { type: "button", onclick: addScene }, icon("plus"), "New scene");
  return [h("h2.unseen", null, "Scenes"), names.map(sceneButton), add];
}

/** The live routes that keys are played through, those with voices or two parts first. */
function playedRoutes() {
  const { routes, document } = state.setup;
  const worth = (index) => 2 * (voicesOf(routes[index].to).length > 0) + (modeOf(document.routes[index]) !== "single");
  return [...routes.keys()].filter((index) => isLive(routes[index]) && isPlayed(routes[index]))
    .sort((a, b) => worth(b) - worth(a));
}

const shownRoute = () => (playedRoutes().includes(chosenRoute) ? chosenRoute : playedRoutes()[0]);

function absence(route) {
  const absent = () => [...new Set([...route.from, ...route.to])].filter((name) => statusOf(name)?.connected === false);
  return region(h("p.absence", { role: "status" }), absent, (names) => names.length > 0 && [icon("alert"), `Not connected: ${names.join(", ")}`]);
}

function keysCard([, indexes, index]) {
  const { routes, document, ports } = state.setup;
  if (index === undefined) {
    return card("Keys", null, keyboard({ sources: ports.map((port) => port.name) }),
      h("p.hint", null, "No route is playing. ", h("a", { href: "#routes" }, "Add one in Routes.")));
  }
  const route = routes[index];
  const edit = (label, apply) => change(label, (changed) => apply(changed.routes[index])).catch(complain);
  const picker = select(indexes.map((n) => [n, routeName(routes[n])]), index, (n) => ((chosenRoute = n), update({})));
  picker.ariaLabel = "Route";
  return card("Keys", indexes.length > 1 ? picker : h("span.hint", null, routeName(route)),
    absence(route), hands(document.routes[index], route.from, route.to, edit));
}

function sideCards([, index]) {
  const { ports, routes, read_only } = state.setup;
  const instruments = ports.filter((port) => port.profile);
  return [
    // The Keys card already has the voices of the route that it shows.
    instruments.map((port) => soundCard(port, !routes[index]?.to.includes(port.name) || Boolean(read_only))),
    !instruments.length && !read_only && card("Voices by name", null,
      h("p.hint", null, "Say which piano you have, and pick its voices, reverb and tuning here."),
      button("Choose your piano", choosePiano, { kind: "primary" })),
    ports.filter((port) => port.kind === "clock").map(tempoCard),
  ];
}

export default {
  id: "play",
  title: "Play",
  icon: "keys",
  draw: () => h("div.stack", null,
    region(h("section.scenes"), () => [edition(), state.status?.scenes ?? []], scenes),
    region(h("div"), () => [edition(), playedRoutes(), shownRoute()], keysCard),
    region(h("div.cards"), () => [edition(), shownRoute()], sideCards)),
};
