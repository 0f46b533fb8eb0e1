// The explanation of an atom, as a tree that fetches its deeper steps when they are opened.

import { explain } from "./api.js";
import { valueBadge } from "./atom.js";
import { arrowKeys, find, html, onSubmit } from "./dom.js";
import { Latest } from "./pace.js";
import { problem } from "./status.js";

/** @typedef {import("./api.js").Step} Step */

const DEPTH = 6;
const LEVELS_OPEN_AT_FIRST = 3;
/** Stands in place of an atom, for the rest of a list that is too long. */
const ELLIPSIS = "…";

const panel = find("proof", HTMLElement);
const field = find("proof-atom", HTMLInputElement);
const tree = find("proof-tree", HTMLElement);
const age = find("proof-age", HTMLElement);
const close = find("proof-close", HTMLButtonElement);
const latest = new Latest();

/** @type {Element | null} Where the focus returns when the proof closes. */
let opener = null;

arrowKeys(tree);
onSubmit(find("proof-form", HTMLFormElement), load);
close.addEventListener("click", closeProof);

/** @param {string} atom An atom, or "" for the inconsistency or the violated constraints. */
export async function openProof(atom) {
  if (!panel.contains(document.activeElement)) opener = document.activeElement;
  field.value = atom;
  panel.focus({ preventScroll: true });
  await load();
  // The user may have gone on to something else in the meantime.
  if (document.activeElement !== panel) return;
  tree.querySelector("button")?.focus({ preventScroll: true });
  panel.scrollIntoView({ block: "nearest" });
}

export function closeProof() {
  latest.next();
  tree.hidden = close.hidden = true;
  field.value = age.textContent = "";
  if (opener instanceof HTMLElement) opener.focus();
  opener = null;
}

export function outdateProof() {
  if (!tree.hidden) age.textContent ||= "Out of date";
}

async function load() {
  const [atom, signal] = [field.value, latest.next()];
  tree.hidden = close.hidden = false;
  tree.ariaBusy = "true";
  age.textContent = "";
  try {
    tree.replaceChildren(html("ul", {}, branch(await explain(atom, DEPTH, signal), LEVELS_OPEN_AT_FIRST)));
  } catch (error) {
    if (signal.aborted) return;
    tree.replaceChildren(problem(error, atom));
  }
  tree.ariaBusy = "false";
  tree.scrollTop = 0;
}

/**
 * A step and, once it is opened, the steps under it.
 * @param {Step} step
 * @param {number} openLevels
 * @returns {HTMLElement}
 */
function branch(step, openLevels) {
  if (!step.children?.length && !step.truncated) return html("li", {}, describe(step));
  const toggle = html("button", { class: "plain toggle", "aria-label": `Reasons for ${step.atom}` });
  const below = html("ul");
  let isFilled = false;

  /** @param {boolean} isOpen */
  async function setOpen(isOpen) {
    toggle.ariaExpanded = String(isOpen);
    below.hidden = !isOpen;
    if (!isOpen || isFilled) return;
    isFilled = true;
    try {
      const { children = [] } = step.truncated ? await explain(step.atom, DEPTH) : step;
      below.replaceChildren(...children.map((child) => branch(child, openLevels - 1)));
    } catch (error) {
      isFilled = false;
      below.replaceChildren(html("li", {}, problem(error)));
    }
  }

  toggle.addEventListener("click", () => setOpen(toggle.ariaExpanded !== "true"));
  toggle.addEventListener("keydown", ({ key }) => {
    if (key === "ArrowRight" || key === "ArrowLeft") setOpen(key === "ArrowRight");
  });
  setOpen(openLevels > 0 && !step.truncated);
  return html("li", {}, describe(step, toggle), below);
}

/**
 * @param {Step} step
 * @param {HTMLElement} [toggle]
 */
function describe(step, toggle) {
  const reason = html("span", { class: "reason" }, step.reason);
  if (step.atom === ELLIPSIS) return html("div", { class: "step" }, html("div", {}, ELLIPSIS, reason));
  const claim = html("div", {}, code("atom", step.atom), valueBadge(step.value), reason);
  // A fact or an axiom is its own statement, and is not worth a second line.
  const isOwnStatement = !step.statement || step.statement === step.atom || step.statement === `${step.atom}.`;
  const source = !isOwnStatement && html("div", {}, code("statement", step.statement ?? ""));
  if (step.file) {
    const place = `${step.file.split(/[\\/]/).at(-1)}:${step.line}`;
    claim.append(html("span", { class: "hint place", title: step.file }, place));
  }
  return html("div", { class: "step" }, toggle, claim, source);
}

/**
 * Code that may wrap after any comma.
 * @param {string} kind
 * @param {string} text
 */
function code(kind, text) {
  return html("code", { class: kind }, ...text.split(/(?<=,)/).flatMap((piece) => [piece, html("wbr")]));
}
