// The table of atoms. The service filters and pages, so the page holds a hundred rows whatever the model's size.

import { model } from "./api.js";
import { parts, termCell, valueRow } from "./atom.js";
import { arrowKeys, empty, find, html, onSubmit, reconcile } from "./dom.js";
import { Paced } from "./pace.js";
import { PAGE_SIZE, Pager } from "./pager.js";
import { problem, showAlerts } from "./status.js";

/** @typedef {{atom: string, value: import("./api.js").Value}} Row */

const filter = find("atom-filter", HTMLInputElement);
const values = find("atom-value", HTMLFormElement);
const scroller = find("atom-scroll", HTMLElement);
const rows = find("atom-rows", HTMLElement);
const note = find("atom-note", HTMLElement);

export const table = new Paced(load);
const pager = new Pager(find("atom-pager", HTMLElement), () => table.now());

let predicate = "";
/** The request that the rows answer. While it stays the same, a new row is news and is lit up. */
let shownRequest = "";

arrowKeys(rows);
filter.addEventListener("input", restart);
values.addEventListener("change", restart);
onSubmit(values, restart);

/** @param {string} signature A predicate, or "" for all that are shown. */
export function showPredicate(signature) {
  predicate = signature;
  filter.placeholder = `Filter ${signature || "atoms"}`;
  restart();
}

function restart() {
  pager.offset = 0;
  table.now();
}

function wanted() {
  const value = String(new FormData(values).get("value"));
  return { show: predicate, value, filter: filter.value, offset: pager.offset, limit: PAGE_SIZE };
}

/** @returns {Promise<void>} */
async function load() {
  const request = wanted();
  const key = JSON.stringify(request);
  scroller.ariaBusy = String(key !== shownRequest);
  try {
    const page = await model(request);
    showAlerts(page);
    if (key !== JSON.stringify(wanted())) return;
    pager.resize(page.total);
    if (pager.offset !== request.offset) return table.now();
    render(page, key === shownRequest);
    shownRequest = key;
  } catch (error) {
    rows.replaceChildren();
    note.replaceChildren(problem(error));
  }
  scroller.ariaBusy = "false";
}

/**
 * @param {import("./api.js").Page} page
 * @param {boolean} isUpdate
 */
function render(page, isUpdate) {
  const listed = /** @type {const} */ (["true", "undefined"]).flatMap((value) =>
    page[value].map((atom) => ({ atom, value })),
  );
  reconcile(rows, listed, (row) => `${row.value} ${row.atom}`, (row) => createRow(row, isUpdate));
  if (!isUpdate) scroller.scrollTop = 0;
  const absence = page.status === "consistent" ? "No atoms match." : "An inconsistent knowledge base has no model.";
  note.replaceChildren(listed.length === 0 ? empty(absence) : "");
}

/**
 * @param {Row} row
 * @param {boolean} isFresh
 */
function createRow({ atom, value }, isFresh) {
  const { predicate, terms } = parts(atom);
  const button = html("button", { class: "plain code", "aria-label": `Explain ${atom}` }, predicate);
  const row = valueRow(value, [html("th", { scope: "row" }, button), ...terms.map(termCell)]);
  row.dataset.atom = atom;
  row.classList.toggle("fresh", isFresh);
  return row;
}
