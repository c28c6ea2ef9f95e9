// Adds, renames and removes scenes. A scene is nothing but the routes that name it.

import { act, change, listOf, oneOrList, put } from "../changes.js";
import { h } from "../dom.js";
import { fold } from "../music.js";
import { field, input, toggle } from "../parts/controls.js";
import { sheet } from "../parts/sheet.js";
import { isLive, isPlayed, state } from "../store.js";
import { routeName } from "./route.js";

function checkName(name, taken) {
  if (taken.some((other) => fold(other) === fold(name))) throw new Error(`there is already a scene “${name}”`);
}

export function addScene() {
  const base = state.setup;
  const names = { first: "Main", added: "" };
  const live = [...base.routes.keys()].filter((index) => isLive(base.routes[index]));
  const ofScene = live.filter((index) => base.routes[index].scenes.length);
  const copied = new Set(ofScene.length ? ofScene : live.filter((index) => isPlayed(base.routes[index])));

  function add(document) {
    for (const index of [...copied].sort((a, b) => a - b)) {
      const route = document.routes[index];
      document.routes.push({ ...structuredClone(route), scene: names.added });
      // Or it would play beside its copy.
      route.scene ??= base.scenes.length ? oneOrList(base.scenes) : names.first;
    }
  }

  sheet({
    title: "New scene",
    saveText: "Add",
    body: [
      field("Name", input("", (name) => (names.added = name), { required: true, autofocus: true, placeholder: "Ballad" })),
      !base.scenes.length &&
        field("Keep what plays now as the scene", input(names.first, (name) => (names.first = name), { required: true })),
      h("fieldset", null, h("legend", null, "Start with its own copy of"),
        live.map((index) => toggle(routeName(base.routes[index]), copied.has(index), (on) => copied[on ? "add" : "delete"](index)))),
    ],
    async save() {
      checkName(names.added, base.scenes.length ? base.scenes : [names.first]);
      if (!copied.size) throw new Error("a scene needs a route to start with");
      await change(`Add the scene ${names.added}`, add, base);
      await act("scene", { name: names.added });
    },
  });
}

function rename(document, before, after) {
  const renamed = (name) => (fold(name) === fold(before) ? after : name);
  const sends = document.routes.flatMap((route) => listOf(route.map)).flatMap((rule) => listOf(rule.send));
  for (const table of [...document.routes, ...listOf(document.scene_switches), ...sends]) {
    if (table.scene !== undefined) table.scene = Array.isArray(table.scene) ? table.scene.map(renamed) : renamed(table.scene);
  }
}

function remove(document, base, name) {
  const routes = document.routes.filter((route, index) => {
    const { scenes } = base.routes[index];
    if (!scenes.includes(name)) return true;
    put(route, "scene", oneOrList(scenes.filter((other) => other !== name)));
    return scenes.length > 1;
  });
  put(document, "routes", routes);
  const stays = (_, index) => base.scenes.length > 1 && base.switches[index].scene !== name;
  put(document, "scene_switches", listOf(document.scene_switches).filter(stays));
}

export function editScene(name) {
  const base = state.setup;
  let typed = name;
  sheet({
    title: "Edit scene",
    body: [
      field("Name", input(name, (text) => (typed = text), { required: true })),
      h("p.hint", null, "Removing it also removes its switches, and the routes that are in no other scene."),
    ],
    async save() {
      checkName(typed, base.scenes.filter((other) => other !== name));
      const playing = state.status.scene === name;
      await change(`Rename ${name} to ${typed}`, (document) => rename(document, name, typed), base);
      if (playing) await act("scene", { name: typed });
    },
    remove: () => change(`Remove the scene ${name}`, (document) => remove(document, base, name), base),
  });
}
