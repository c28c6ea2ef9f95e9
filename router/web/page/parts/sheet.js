// A form over the page. It stays open, with the reason, until its change has been accepted.

import { h, newId } from "../dom.js";
import { button } from "./controls.js";
import { explained } from "./toast.js";

export function sheet({ title, body, save, saveText = "Save", remove }) {
  const heading = h("h2", { id: newId() }, title);
  const problem = h("p.problem", { role: "alert" });
  const close = () => dialog.close();
  let busy = false;

  async function attempt(work) {
    if (busy) return;
    busy = true;
    problem.textContent = "";
    try {
      await work();
      close();
    } catch (error) {
      const advice = error.status === 409 ? ". Close this, and open it again." : "";
      problem.textContent = explained(error) + advice;
    }
    busy = false;
  }

  const onsubmit = (event) => (event.preventDefault(), attempt(save));
  const dialog = h("dialog", { "aria-labelledby": heading.id, onclose: () => dialog.remove() },
    h("form", { onsubmit },
      h("div.sheet-head", null, heading, button("Close", close, { icon: "close", bare: true, kind: "quiet" })),
      h("div.sheet-body.stack", null, body),
      problem,
      save && h("div.sheet-foot", null,
        remove && button("Remove", () => attempt(remove), { kind: "danger" }),
        button(saveText, null, { type: "submit", kind: "primary" }))));
  document.body.append(dialog);
  dialog.showModal();
  return { close };
}
