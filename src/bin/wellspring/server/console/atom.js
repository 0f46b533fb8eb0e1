// Atoms and truth values on the page. A click on anything with `data-atom` opens that atom's proof.

import { html } from "./dom.js";

/** A string, a quoted name, an IRI, an escape, or any one character. */
const TOKEN = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|<[^>]*>|\\.|./gsu;

/**
 * Splits an atom as the service prints it into its predicate and its terms.
 * @param {string} atom
 */
export function parts(atom) {
  const found = [""];
  for (const [token] of atom.matchAll(TOKEN)) {
    if (token === "(" || token === ",") found.push("");
    else if (token !== ")") found[found.length - 1] += token;
  }
  const [predicate, ...terms] = found;
  return { predicate, terms };
}

/** @param {string} atom */
export function atomButton(atom) {
  const { predicate } = parts(atom);
  const attributes = { class: "plain code atom", "data-atom": atom };
  return html("button", attributes, html("b", {}, predicate), atom.slice(predicate.length));
}

/** @param {import("./api.js").Value} value */
export const valueBadge = (value) => html("span", { class: `badge ${value}` }, value);

/**
 * A table row: a value, some cells, and a last cell that takes up the rest of the width.
 * @param {import("./api.js").Value} value
 * @param {HTMLElement[]} cells
 */
export function valueRow(value, cells) {
  const rest = html("td", { class: "rest", colspan: 99 });
  return html("tr", { class: value }, html("td", { class: "value" }, valueBadge(value)), ...cells, rest);
}

/** @param {string} term */
export const termCell = (term) => html("td", { class: "code" }, html("span", {}, term));
