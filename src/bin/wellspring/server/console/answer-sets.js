// The answer sets, with what they share set apart from where they differ. Solving can be dear, so a commit
// only marks the result as out of date.

import { answerSets } from "./api.js";
import { atomButton } from "./atom.js";
import { arrowKeys, counted, empty, find, html, number, onSubmit } from "./dom.js";
import { Latest } from "./pace.js";
import { problem } from "./status.js";

const ATOMS_AT_A_TIME = 60;

const count = find("solve-count", HTMLInputElement);
const weak = find("solve-weak", HTMLInputElement);
const age = find("solve-age", HTMLElement);
const result = find("solve-result", HTMLElement);
const latest = new Latest();

let hasAsked = false;

arrowKeys(result);
onSubmit(find("solve-form", HTMLFormElement), solve);

export function outdateAnswerSets() {
  if (hasAsked) age.textContent ||= "Out of date";
}

async function solve() {
  const signal = latest.next();
  hasAsked = true;
  age.textContent = "";
  result.ariaBusy = "true";
  try {
    result.replaceChildren(...sections(await answerSets(count.valueAsNumber, weak.checked, signal)));
  } catch (error) {
    if (signal.aborted) return;
    result.replaceChildren(problem(error));
  }
  result.ariaBusy = "false";
}

/** @param {import("./api.js").AnswerSets} found */
function sections({ answer_sets: sets, complete }) {
  if (sets.length === 0) return [empty(complete ? "There is no answer set." : "None was found in the time allowed.")];
  const extent = complete ? "There are no others." : "There may be more.";
  const summary = html("p", { class: "note" }, `${counted(sets.length, "answer set")}. ${extent}`);
  const common = sets.length > 1 ? intersection(sets) : new Set();
  const own = sets.map((set, index) => {
    const atoms = set.filter((atom) => !common.has(atom));
    return section(`Answer set ${index + 1}`, atoms, common.size > 0 ? "Nothing more." : "Empty.");
  });
  if (common.size === 0) return [summary, ...own];
  const shared = section("In each of these", [...common], "");
  shared.classList.add("common");
  return [summary, shared, ...own];
}

/** @param {string[][]} sets */
function intersection([first, ...others]) {
  let common = new Set(first);
  for (const set of others) common = new Set(set.filter((atom) => common.has(atom)));
  return common;
}

/**
 * @param {string} title
 * @param {string[]} atoms
 * @param {string} absence What to say if there are no atoms.
 */
function section(title, atoms, absence) {
  const more = html("button", { class: "plain link" });
  const list = html("div", {}, atoms.length === 0 && html("span", { class: "hint" }, absence), more);
  let listed = 0;
  const extend = () => {
    const buttons = atoms.slice(listed, listed + ATOMS_AT_A_TIME).map(atomButton);
    listed += buttons.length;
    more.before(...buttons);
    more.textContent = `${number(atoms.length - listed)} more`;
    if (listed === atoms.length) more.remove();
    return buttons[0];
  };
  more.addEventListener("click", () => extend().focus());
  extend();
  return html("section", { class: "answer-set" }, html("h3", {}, title), list);
}
