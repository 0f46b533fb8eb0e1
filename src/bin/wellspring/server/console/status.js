// How things stand: the masthead, the alerts under it, and the boxes in which any view shows a failure.

import { Refusal } from "./api.js";
import { counted, find, html, number } from "./dom.js";

const MOST_LINES = 20;

const alerts = find("alerts", HTMLElement);
const commitLabel = find("commit", HTMLElement);
const connection = find("connection", HTMLElement);
const consistency = find("consistency", HTMLElement);
const semantics = find("semantics", HTMLElement);

let alerted = { commit: -1, text: "" };

/** @param {boolean} isLive */
export function showConnection(isLive) {
  connection.textContent = isLive ? "Live" : "Reconnecting";
  connection.classList.toggle("live", isLive);
  // The service may come back with a lower commit number.
  alerted.commit = -1;
}

/** @param {import("./api.js").Overview} overview */
export function showOverview(overview) {
  commitLabel.textContent = `Commit ${number(overview.commit)}`;
  semantics.textContent = overview.semantics;
  consistency.textContent = overview.status;
  consistency.className = `badge ${overview.status === "consistent"}`;
  semantics.hidden = consistency.hidden = false;
}

/**
 * Shows the clash or the violated constraints of a commit, unless a later one has been shown.
 * @param {import("./api.js").Standing} standing
 */
export function showAlerts({ commit, status, clash = [], violations = [] }) {
  if (commit < alerted.commit) return;
  const boxes = [];
  if (status !== "consistent") boxes.push(alertBox("The knowledge base is inconsistent.", clash));
  if (violations.length > 0) boxes.push(alertBox(`The model has ${counted(violations.length, "violation")}.`, violations));
  const text = boxes.map((box) => box.textContent).join();
  // A screen reader speaks an alert each time that it is replaced.
  if (text !== alerted.text) alerts.replaceChildren(...boxes);
  alerted = { commit, text };
}

/**
 * @param {string} title
 * @param {string[]} lines
 */
function alertBox(title, lines) {
  const more = lines.length > MOST_LINES && html("p", {}, `and ${number(lines.length - MOST_LINES)} more`);
  const listing = lines.length > 0 && html("pre", {}, lines.slice(0, MOST_LINES).join("\n"));
  const why = html("button", { class: "plain link", "data-atom": "" }, "Why?");
  return html("div", { class: "problem" }, html("strong", {}, title), " ", why, listing, more);
}

/**
 * Where in `text` a refusal points: its line, and the word at its column. All are offsets into `text`.
 * @param {unknown} error
 * @param {string} text
 */
export function faultIn(error, text) {
  if (!(error instanceof Refusal) || !error.line) return undefined;
  const lines = text.split("\n");
  const line = lines[error.line - 1];
  if (line === undefined) return undefined;
  const lineStart = lines.slice(0, error.line - 1).reduce((sum, earlier) => sum + earlier.length + 1, 0);
  // Columns count characters, and offsets count UTF-16 units.
  const before = [...line].slice(0, (error.column ?? 1) - 1).join("");
  const word = /^(?:[\p{L}\p{N}_]+|.?)/u.exec(line.slice(before.length))?.[0] ?? "";
  const start = lineStart + before.length;
  return { line: error.line, lineStart, start, end: start + word.length, lineEnd: lineStart + line.length };
}

/**
 * A box that says why a request failed, and marks the fault in the text that was sent.
 * @param {unknown} error
 * @param {string} text
 */
export function problem(error, text = "") {
  if (!(error instanceof Refusal)) {
    return html("div", { class: "problem" }, html("strong", {}, "The service did not answer."));
  }
  const fault = text ? faultIn(error, text) : undefined;
  const place = fault && text.includes("\n") ? `Line ${fault.line}: ` : "";
  const excerpt = fault && html(
    "pre",
    {},
    text.slice(fault.lineStart, fault.start),
    html("mark", {}, text.slice(fault.start, fault.end) || " "),
    text.slice(fault.end, fault.lineEnd),
  );
  const hint = error.hint && html("p", {}, ...withCode(error.hint));
  return html("div", { class: "problem" }, html("strong", {}, place, ...withCode(error.message)), excerpt, hint);
}

/**
 * The service's messages put code between backticks.
 * @param {string} message
 */
const withCode = (message) => message.split(/`([^`]+)`/).map((part, at) => (at % 2 ? html("code", {}, part) : part));
