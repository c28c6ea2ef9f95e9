// The frame around the views. To add a view, write it in views/ and list it here.

import { act, step } from "./changes.js";
import { counted, h, redraw, sentence, withCode } from "./dom.js";
import { connect } from "./link.js";
import { button } from "./parts/controls.js";
import { icon } from "./parts/icons.js";
import { toast, toasts } from "./parts/toast.js";
import { region, state, update, watch } from "./store.js";
import file from "./views/file.js";
import health from "./views/health.js";
import monitor from "./views/monitor.js";
import play from "./views/play.js";
import routes from "./views/routes.js";
import { signIn } from "./views/sign-in.js";
import takes from "./views/takes.js";

const VIEWS = [play, takes, routes, monitor, health, file];

const currentView = () => VIEWS.find((view) => `#${view.id}` === location.hash) ?? VIEWS[0];
const isReady = () => state.link === "up" && !state.gone && Boolean(state.status);

async function panic() {
  const answer = await act("panic");
  if (!answer) return;
  const silence = () => act("panic", { hard: true }).then((done) => done && toast("All channels silenced"));
  toast(`Released ${counted(answer.released_notes, "note")}`, { text: "Silence all", run: silence });
}

function notice() {
  const { link, gone, setup } = state;
  if (link === "down") return ["bad", "No connection to the router. Trying again…"];
  if (gone) return ["bad", `${sentence(gone)}. This page will carry on when it is back.`];
  if (setup?.problem) return ["warn", `The file has an error, so these are the routes from before: ${setup.problem}`];
  if (setup?.unapplied) return ["warn", "The file was edited elsewhere, and is not playing yet.", "apply"];
  if (setup?.read_only) return ["plain", `Routes cannot be changed here: ${setup.read_only}.`];
  return null;
}

function drawNotice(said) {
  if (!said) return null;
  const [tone, text, applies] = said;
  const apply = applies && button("Apply it", () => act("reload"));
  return h(`div.notice.${tone}`, null, icon("alert"), h("p", null, withCode(text)), apply);
}

function frame() {
  const tabs = VIEWS.map((view) => h("a", { href: `#${view.id}` }, icon(view.icon), h("span", null, view.title)));
  const main = h("main", { tabindex: -1 });
  let shown = null;
  const show = () => {
    const view = currentView();
    shown?.leave?.();
    shown = view;
    document.title = `${view.title} · midi-router`;
    tabs.forEach((tab, index) => (tab.ariaCurrent = VIEWS[index] === view ? "page" : null));
    redraw(main, [h("h1.unseen", null, view.title), state.setup && state.status && view.draw()]);
  };
  const undo = button("Undo", () => step("undo"), { icon: "undo", kind: "quiet" });
  const stop = button("Panic", panic, { icon: "panic", kind: "panic", title: "Release every note and pedal" });
  watch(main, () => [currentView().id, Boolean(state.setup && state.status)], show);
  watch(main, () => [isReady(), state.setup?.undo], ([ready, label]) => {
    main.inert = !ready;
    stop.disabled = !ready;
    undo.disabled = !ready || !label;
    undo.title = label ? `Undo: ${label}` : "Nothing to undo";
  });
  const header = h("header", null,
    h("div.brand", null, h("img", { src: "/icon.svg", alt: "", width: 28, height: 28 }), h("span", null, "midi-router")),
    h("nav", { "aria-label": "Views" }, tabs),
    h("div.row", null, undo, stop));
  return [header, region(h("div.notices", { role: "alert" }), notice, drawNotice), main, toasts];
}

async function start() {
  const key = new URLSearchParams(location.hash.slice(1)).get("key");
  if (key !== null) history.replaceState(null, "", "/"); // out of the history, and of screenshots
  const problem = await connect(key ?? "");
  if (key && problem) update({ refusedKey: true });
}

region(document.body, () => state.link === "signed out", (signedOut) => (signedOut ? signIn() : frame()));
addEventListener("hashchange", () => {
  if (location.hash.startsWith("#key=")) return start();
  update({});
  scrollTo(0, 0);
  document.querySelector("main")?.focus({ preventScroll: true });
});
start();
