// The list of predicates, with their counts. Those that `#show` names come first.

import { signature } from "./api.js";
import { arrowKeys, find, html, number, reconcile } from "./dom.js";

const MOST_LISTED = 200;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

const list = find("predicates", HTMLElement);
const filter = find("predicate-filter", HTMLInputElement);
const note = find("predicates-note", HTMLElement);

/** @typedef {{signature: string, true: number, undefined: number, shown: boolean}} Entry */

/** @type {Entry[]} */
let entries = [];
let selected = "";

arrowKeys(list);
filter.addEventListener("input", render);

/** @param {import("./api.js").Predicate[]} predicates */
export function showPredicates(predicates) {
  entries = predicates.map((predicate) => ({ ...predicate, signature: signature(predicate) }));
  entries.sort((a, b) => Number(b.shown) - Number(a.shown));
  render();
}

/** @param {string} signature A predicate, or "" for all that are shown. */
export function markPredicate(signature) {
  selected = signature;
  render();
}

function render() {
  const all = { signature: "", true: 0, undefined: 0, shown: true };
  for (const entry of entries.filter((entry) => entry.shown)) {
    all.true += entry.true;
    all.undefined += entry.undefined;
  }
  const text = filter.value.toLowerCase();
  const matching = entries.filter((entry) => entry.signature.toLowerCase().includes(text));
  const listed = [all, ...matching.slice(0, MOST_LISTED)];
  reconcile(list, listed, (entry) => entry.signature, createButton);
  listed.forEach((entry, index) => update(list.children[index], entry));
  const unlisted = matching.length - MOST_LISTED;
  note.textContent = unlisted > 0 ? `${number(unlisted)} more: type to find them.` : "";
}

/** @param {Entry} entry */
function createButton({ signature }) {
  return html(
    "button",
    { class: "plain", "data-predicate": signature },
    html("span", { class: signature ? "name code" : "name" }, signature || "All shown"),
    html("span", { class: "badge undefined" }),
    html("span", { class: "badge true" }),
  );
}

/**
 * @param {Element} button
 * @param {Entry} entry
 */
function update(button, entry) {
  const [name, undefinedCount, trueCount] = button.children;
  const brief = (/** @type {number} */ count) => (count < 10_000 ? number(count) : compact.format(count));
  trueCount.textContent = brief(entry.true);
  trueCount.classList.toggle("true", entry.true > 0);
  undefinedCount.textContent = `${brief(entry.undefined)}?`;
  undefinedCount.toggleAttribute("hidden", entry.undefined === 0);
  button.classList.toggle("unshown", !entry.shown);
  button.ariaCurrent = String(entry.signature === selected);
  button.ariaLabel = `${name.textContent}: ${number(entry.true)} true, ${number(entry.undefined)} undefined`;
  button.setAttribute("title", button.ariaLabel);
}
