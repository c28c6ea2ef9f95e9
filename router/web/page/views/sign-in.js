// All that a browser without the secret gets to see.

import { h } from "../dom.js";
import { connect } from "../link.js";
import { button, field, input } from "../parts/controls.js";
import { region, state, update } from "../store.js";

export function signIn() {
  let typed = "";
  const onsubmit = async (event) => {
    event.preventDefault();
    update({ refusedKey: Boolean(await connect(typed.replace(/^.*key=/, ""))) });
  };
  return h("main.sign-in", null, h("form.card", { onsubmit },
    h("img", { src: "/icon.svg", alt: "", width: 56, height: 56 }),
    h("h1", null, "Sign in to midi-router"),
    h("p", null, "Scan the QR code or open the link that this prints on the router:"),
    h("pre", null, "midi-router web --link"),
    h("p.hint", null, "For the system service, put sudo before it."),
    field("Or paste the link", input("", (text) => (typed = text), { type: "password", required: true })),
    region(h("p.problem", { role: "alert" }), () => state.refusedKey, (refused) => refused && "That link is not valid, or has been renewed."),
    button("Sign in", null, { type: "submit", kind: "primary" })));
}
