// The feed of changes, newest first. Only the commits that reach the screen are parsed.

import { atomButton } from "./atom.js";
import { arrowKeys, counted, find, html, number } from "./dom.js";
import { Paced } from "./pace.js";
import { showAlerts } from "./status.js";

const MOST_COMMITS = 40;
const MOST_ATOMS_OF_A_VALUE = 8;
const SIGNS = /** @type {const} */ ([["true", "+"], ["undefined", "?"], ["false", "−"]]);

const list = find("changes", HTMLElement);
const pause = find("changes-pause", HTMLButtonElement);
const paced = new Paced(render);

/** @type {{json: string, time: number}[]} */
const waiting = [];
let hasGap = false;
let isPaused = false;

arrowKeys(list);
pause.addEventListener("click", () => {
  isPaused = !isPaused;
  pause.textContent = isPaused ? "Resume" : "Pause";
  paced.now();
});

/** @param {string} json */
export function addCommit(json) {
  waiting.push({ json, time: Date.now() });
  if (waiting.length > MOST_COMMITS) waiting.shift();
  paced.soon();
}

/** Marks that the next commit does not follow from the last. */
export function addGap() {
  waiting.length = 0;
  hasGap = true;
  paced.soon();
}

function render() {
  const newest = waiting.at(-1);
  if (isPaused) return newest && showAlerts(JSON.parse(newest.json));
  if (hasGap) list.prepend(html("li", { class: "hint" }, "The feed was interrupted here."));
  hasGap = false;
  for (const { json, time } of waiting.splice(0)) {
    const commit = JSON.parse(json);
    list.prepend(entry(commit, new Date(time)));
    if (json === newest?.json) showAlerts(commit);
  }
  while (list.children.length > MOST_COMMITS) list.lastElementChild?.remove();
}

/**
 * @param {import("./api.js").Commit} commit
 * @param {Date} time
 */
function entry(commit, time) {
  const lines = SIGNS.flatMap(([value, sign]) => {
    const line = (/** @type {Node} */ content) =>
      html("li", { class: value }, html("span", { class: "sign", role: "img", "aria-label": value }, sign), content);
    const listed = commit[value].slice(0, MOST_ATOMS_OF_A_VALUE).map((atom) => line(atomButton(atom)));
    const more = commit[value].length - listed.length;
    return more > 0 ? [...listed, line(html("span", { class: "hint" }, `and ${number(more)} more`))] : listed;
  });
  const violations = commit.violations?.length ?? 0;
  const heading = html(
    "h3",
    {},
    `Commit ${number(commit.commit)}`,
    commit.status !== "consistent" && html("span", { class: "badge false" }, commit.status),
    violations > 0 && html("span", { class: "badge false" }, counted(violations, "violation")),
    commit.count !== undefined && html("span", { class: "badge" }, `answer sets: ${commit.count}`),
    html("time", { class: "hint", datetime: time.toISOString() }, time.toLocaleTimeString()),
  );
  const absence = commit.status === "consistent" ? "No shown atom changed." : "No model until this is mended.";
  const body = lines.length > 0 ? html("ul", {}, ...lines) : html("p", { class: "hint" }, absence);
  return html("li", {}, heading, body);
}
