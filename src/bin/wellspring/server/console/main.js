// Joins the views to each other and to the feed.
//
// No view keeps a copy of the model. A commit only marks what is on the screen as stale, and each view asks the
// service again at its own pace, so the cost depends neither on the size of the model nor on the rate of commits.

import { outdateAnswerSets } from "./answer-sets.js";
import { overview } from "./api.js";
import { addCommit, addGap } from "./changes.js";
import { find } from "./dom.js";
import { startEditor } from "./editor.js";
import { follow } from "./events.js";
import { showGraph } from "./graph.js";
import { Paced } from "./pace.js";
import { markPredicate, showPredicates } from "./predicates.js";
import { closeProof, openProof, outdateProof } from "./proof.js";
import { query } from "./query.js";
import { showConnection, showOverview } from "./status.js";
import { showPredicate, table } from "./table.js";
import { currentView, openView, startTabs } from "./tabs.js";

/** @type {Record<string, {field: string, view?: string} | undefined>} */
const SHORTCUTS = {
  "/": { field: "atom-filter", view: "atoms" },
  p: { field: "predicate-filter" },
  q: { field: "query-text", view: "query" },
  t: { field: "editor-text" },
  w: { field: "proof-atom" },
};

let chosenPredicate = "";

const summary = new Paced(async () => {
  // If the service is away, the feed says so, and refreshes everything when it is back.
  const found = await overview().catch(() => undefined);
  if (!found) return;
  showOverview(found);
  showPredicates(found.predicates);
  if (currentView() === "graph") showGraph(found, chosenPredicate);
});

/** @param {"soon" | "now"} when */
function refresh(when) {
  summary[when]();
  if (currentView() === "atoms") table[when]();
  if (currentView() === "query") query[when]();
}

function outdate() {
  outdateProof();
  outdateAnswerSets();
  refresh("soon");
}

/**
 * @param {string} signature
 * @param {boolean} keepsGraph Whether the graph, if it is open, moves to the predicate instead of closing.
 */
function choosePredicate(signature, keepsGraph) {
  chosenPredicate = signature;
  markPredicate(signature);
  showPredicate(signature);
  if (keepsGraph && currentView() === "graph") summary.now();
  else if (currentView() !== "atoms") openView("atoms");
}

document.addEventListener("click", ({ target }) => {
  // A drag that selects text is not a click on it.
  if (!(target instanceof Element) || (!target.closest("button, svg") && getSelection()?.type === "Range")) return;
  const atom = target.closest("[data-atom]")?.getAttribute("data-atom");
  const predicate = target.closest("[data-predicate]")?.getAttribute("data-predicate");
  if (typeof atom === "string") openProof(atom);
  else if (typeof predicate === "string") choosePredicate(predicate, !target.closest("svg"));
});

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  const isTyping = target instanceof HTMLElement && target.matches("textarea, input:not([type=radio], [type=checkbox])");
  const shortcut = SHORTCUTS[key];
  if (key === "Escape") {
    if (isTyping) target.blur();
    else closeProof();
  } else if (shortcut && !isTyping) {
    event.preventDefault();
    if (shortcut.view) openView(shortcut.view);
    find(shortcut.field, HTMLElement).focus();
  }
});

startEditor();
startTabs(() => refresh("now"));
follow({
  connection(isLive) {
    showConnection(isLive);
    if (!isLive) return;
    refresh("now");
    // Whichever view is open, the table's answer is what names a clash or a violation that is already there.
    table.now();
  },
  commit(json) {
    addCommit(json);
    outdate();
  },
  gap() {
    addGap();
    outdate();
  },
});
