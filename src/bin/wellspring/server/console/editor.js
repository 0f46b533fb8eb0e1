// The editor, which commits its text as one transaction. A rejected text stays, with its fault selected.

import { commit } from "./api.js";
import { counted, find, html, number, onSubmit } from "./dom.js";
import { faultIn, problem } from "./status.js";

const form = find("editor", HTMLFormElement);
const text = find("editor-text", HTMLTextAreaElement);
const result = find("editor-result", HTMLElement);
const button = find("editor-commit", HTMLButtonElement);

export function startEditor() {
  onSubmit(form, send);
  text.addEventListener("input", () => (text.ariaInvalid = "false"));
  text.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    form.requestSubmit();
  });
}

/** @param {boolean} isSending */
function lock(isSending) {
  text.readOnly = isSending;
  button.ariaDisabled = String(isSending);
}

async function send() {
  if (text.readOnly) return;
  lock(true);
  try {
    const done = await commit(text.value);
    const changed = counted(done.true.length + done.undefined.length + done.false.length, "shown atom");
    const outcome = done.status === "consistent" ? `changed ${changed}` : "stands, but is inconsistent";
    result.replaceChildren(html("p", { class: "note" }, `Commit ${number(done.commit)} ${outcome}.`));
    text.value = "";
  } catch (error) {
    result.replaceChildren(problem(error, text.value));
    const fault = faultIn(error, text.value);
    if (fault) {
      text.ariaInvalid = "true";
      text.focus();
      text.setSelectionRange(fault.start, fault.end);
    }
  }
  lock(false);
}
