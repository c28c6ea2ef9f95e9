// The whole configuration as text, checked as it is typed.

import { saveText, step } from "../changes.js";
import { h, redraw, sentence, withCode } from "../dom.js";
import { call } from "../link.js";
import { button, card, settled } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { shortened, toast } from "../parts/toast.js";
import { state, watch } from "../store.js";

let draft = null; // { text, revision }: what was typed outlives a visit to another view

addEventListener("beforeunload", (event) => draft && event.preventDefault());

const lineOf = (problem) => Number(/^line (\d+)/.exec(problem ?? "")?.[1]);

function draw() {
  let problem = null;
  // It lies under the text and wraps as that does, so it can number and mark the lines.
  const mirror = h("div.mirror", { "aria-hidden": true });
  const area = h("textarea", { "aria-label": "Configuration", spellcheck: "false", autocapitalize: "off", autocorrect: "off", oninput: typed });
  const verdict = h("div", { role: "status" });
  const apply = button("Apply", save, { kind: "primary" });
  const discard = button("Discard", () => ((draft = null), load()), { kind: "quiet" });
  const isStale = () => draft && draft.revision !== state.setup.revision;

  function goToLine() {
    const lines = area.value.split("\n").slice(0, lineOf(problem));
    const end = lines.join("\n").length;
    area.focus({ preventScroll: true });
    area.setSelectionRange(end - lines.at(-1).length, end);
    mirror.querySelector(".wrong")?.scrollIntoView({ block: "center" });
  }

  function show() {
    redraw(mirror, h("div", null, area.value.split("\n").map((text, n) => h(n + 1 === lineOf(problem) ? "div.wrong" : "div", null, text || " "))));
    const said = isStale() ? "The file was changed elsewhere meanwhile. Copy what you want to keep, then discard." : problem;
    redraw(verdict, said && h("div.notice.bad", null, icon("alert"), h("p", null, withCode(sentence(shortened(said)))), lineOf(said) > 0 && button("Show", goToLine)));
    area.ariaInvalid = String(Boolean(problem));
    apply.disabled = !draft || Boolean(isStale());
    discard.disabled = !draft;
  }

  function load() {
    if (draft?.text === state.setup.text) draft = null;
    area.value = draft?.text ?? state.setup.text;
    area.readOnly = Boolean(state.setup.read_only);
    problem = draft ? problem : state.setup.problem;
    show();
  }

  const check = settled(async (text) => {
    const found = await call("check", { text }).then(() => null, (error) => error.message);
    if (text === area.value) ((problem = found), show());
  }, 600);

  function typed() {
    const revision = draft?.revision ?? state.setup.revision;
    draft = area.value === state.setup.text ? null : { text: area.value, revision };
    show();
    check(area.value);
  }

  async function save() {
    const sent = draft;
    try {
      await saveText(sent.text, sent.revision);
    } catch (error) {
      problem = error.message;
      return show();
    }
    draft = draft === sent ? null : draft && { ...draft, revision: state.setup.revision };
    load();
    toast("Saved and applied", { text: "Undo", run: () => step("undo") });
  }

  watch(area, () => [state.setup.revision, state.setup.problem, state.setup.read_only], load);
  if (draft) check(draft.text);
  return card("File", h("span.hint", null, state.setup.path ?? "The built-in default"),
    h("div.editor", null, mirror, area),
    h("div.editor-foot.stack", null, verdict, h("div.row", null, discard, apply)));
}

export default { id: "file", title: "File", icon: "file", draw };
