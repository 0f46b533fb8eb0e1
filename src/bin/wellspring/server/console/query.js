// The query box. The last query that succeeded is asked again after each commit.

import { Refusal, query as ask } from "./api.js";
import { termCell, valueRow } from "./atom.js";
import { empty, find, html, onSubmit } from "./dom.js";
import { Latest, Paced } from "./pace.js";
import { PAGE_SIZE, Pager } from "./pager.js";
import { problem } from "./status.js";

const field = find("query-text", HTMLInputElement);
const result = find("query-result", HTMLElement);
const strip = find("query-pager", HTMLElement);

export const query = new Paced(load);
const latest = new Latest();
const pager = new Pager(strip, () => {
  render();
  result.scrollTop = 0;
});

let asked = "";
/** @type {import("./api.js").Answers} */
let found = { variables: [], answers: [] };

onSubmit(find("query-form", HTMLFormElement), () => {
  asked = field.value;
  pager.offset = 0;
  result.ariaBusy = "true";
  latest.next();
  query.now();
});

async function load() {
  if (!asked) return;
  const signal = latest.next();
  try {
    found = await ask(asked, signal);
    render();
  } catch (error) {
    if (signal.aborted) return;
    result.replaceChildren(problem(error, asked));
    strip.hidden = true;
    if (error instanceof Refusal) asked = "";
  }
  result.ariaBusy = "false";
}

function render() {
  const { variables, answers } = found;
  pager.resize(answers.length);
  if (found.status === "inconsistent") return result.replaceChildren(empty("The knowledge base is inconsistent."));
  if (answers.length === 0) return result.replaceChildren(empty("No answers: the query is false."));
  const names = variables.map((name) => html("th", { class: "code", scope: "col" }, name));
  const head = html("tr", {}, html("th", { scope: "col" }, "Value"), ...names, html("th"));
  const rows = answers
    .slice(pager.offset, pager.offset + PAGE_SIZE)
    .map(({ bindings, value }) => valueRow(value, variables.map((name) => termCell(bindings[name]))));
  result.replaceChildren(html("table", { "aria-label": "Answers" }, html("thead", {}, head), html("tbody", {}, ...rows)));
}
