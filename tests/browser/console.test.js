// The console in headless Chromium, against the real service: `node console.test.js PATH/TO/wellspring`.
//
// Every wait is for something to appear on the page, so no test depends on how fast the machine is.

import assert from "node:assert/strict";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { launchBrowser, openConsole, serve } from "./harness.js";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {Awaited<ReturnType<typeof serve>>} Service */

assert(process.argv[2], "give the path of the wellspring binary");
const binary = resolve(process.env.INIT_CWD ?? ".", process.argv[2]);
const browser = await launchBrowser();
after(() => browser.close());

/**
 * A test with a service and a page of its own.
 * @param {string} name
 * @param {(page: Page, service: Service) => Promise<void>} body
 * @param {string} [token]
 */
function scenario(name, body, token) {
  test(name, async (context) => {
    const service = await serve(binary, { token });
    context.after(service.stop);
    const { page, faults } = await openConsole(browser, service.address);
    try {
      if (!token) await see(page, "#connection", "Live");
      await body(page, service);
    } finally {
      await page.close();
    }
    assert.deepEqual(faults, []);
  });
}

/** @type {(page: Page, selector: string, text: string) => Promise<void>} */
const see = (page, selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();

/** @type {(page: Page, atom: string, value: string) => import("playwright-core").Locator} */
const row = (page, atom, value) =>
  page.locator(`#atom-rows tr.${value}`).filter({ has: page.getByLabel(`Explain ${atom}`, { exact: true }) });

/** @type {(page: Page, text: string) => Promise<void>} */
async function commit(page, text) {
  await page.fill("#editor-text", text);
  await page.click("#editor-commit");
}

scenario("a commit updates the table, the counts and the feed", async (page) => {
  await row(page, "access(ben,payments)", "true").waitFor();
  await commit(page, "+ DL[memberOf](ben,audit).");
  await row(page, "access(ben,payments)", "undefined").waitFor();
  assert.equal(await row(page, "access(ben,payments)", "true").count(), 0);
  await page.getByLabel("access/2: 2 true, 2 undefined").waitFor();
  await see(page, "#changes .undefined", "access(ben,audit_log)");
  await see(page, "#editor-result", "Commit 1 changed 4 shown atoms.");
});

scenario("a click on an atom opens its proof, which a commit outdates", async (page, service) => {
  await row(page, "denied(cleo,production,contractor)", "true").click();
  await see(page, "#proof-tree .step", "eligible(cleo,production)");
  await see(page, "#proof-tree .place", "policy.dlp:");
  await service.commit("+ waiver(cleo,production).");
  await see(page, "#proof-age", "Out of date");
  await page.click("#proof-form button:text('Explain')");
  await see(page, "#proof-tree > ul > li > .step", "false");
});

scenario("a proof deeper than one request opens step by step", async (page, service) => {
  await service.commit("+ rung(0).\n+ rung(N+1) :- rung(N), N < 9.");
  await page.fill("#proof-atom", "rung(9)");
  await page.keyboard.press("Enter");
  for (let rung = 6; rung > 0; rung--) await page.getByLabel(`Reasons for rung(${rung})`).press("ArrowRight");
  await see(page, "#proof-tree .atom", "rung(0)");
});

scenario("markup in a constant or a name is shown as text", async (page) => {
  const markup = "<img src=x class=planted>, (<b>bold</b>)";
  await commit(page, `+ access("${markup}",wiki).\n+ '<img class=planted>'(X) :- access(X,wiki).`);
  await see(page, "#atom-rows td", markup);
  await see(page, "#changes", markup);
  await see(page, "#predicates", "<img class=planted>");
  await row(page, `access("${markup}",wiki)`, "true").click();
  await see(page, "#proof-tree .atom", markup);
  await page.click("#query-tab");
  await page.fill("#query-text", "access(X,wiki)");
  await page.keyboard.press("Enter");
  await see(page, "#query-result td", markup);
  await page.click("#graph-tab");
  await see(page, "#graph-picture text", "<img class=planted>");
  assert.equal(await page.locator(".planted").count(), 0);
});

scenario("a rejected transaction keeps its text and selects the fault", async (page) => {
  const text = '+ note("é😀").\n+ note("😀",Who).';
  await commit(page, text);
  await see(page, "#editor-result", "Line 2");
  assert.equal(await page.locator("#editor-result mark").textContent(), "Who");
  assert.equal(await page.evaluate(() => getSelection()?.toString()), "Who");
  assert.equal(await page.inputValue("#editor-text"), text);
});

scenario("the table pages and filters", async (page, service) => {
  await service.commit("+ badge(1..250).");
  await page.click('#predicates [data-predicate="badge/1"]');
  await see(page, "#atom-pager", "1–100 of 250");
  await page.locator("#atom-pager").getByLabel("Last page").click();
  await row(page, "badge(250)", "true").waitFor();
  await service.commit("- badge(121..250).");
  await see(page, "#atom-pager", "101–120 of 120");
  await page.fill("#atom-filter", "(11");
  await see(page, "#atom-pager", "1–11 of 11");
});

scenario("the keyboard alone asks a query, which follows the commits", async (page) => {
  await page.keyboard.press("q");
  await page.keyboard.type("access(Who,audit_log)\n");
  await see(page, "#query-result", "No answers");
  await page.keyboard.press("Escape");
  await page.keyboard.press("t");
  await page.keyboard.type("+ DL[memberOf](ada,audit).");
  await page.keyboard.press("Control+Enter");
  await see(page, "#query-result tr.true", "ada");
});

scenario("the answer sets and the graph show a cycle through negation", async (page, service) => {
  await service.commit("+ DL[memberOf](ben,audit).");
  await page.click("#answer-sets-tab");
  await page.click("#solve-form button");
  await see(page, "#solve-result", "2 answer sets. There are no others.");
  await see(page, ".answer-set.common", "access(ada,production)");
  await page.click("#graph-tab");
  await see(page, ".node.knot", "access/2");
  assert.equal(await page.locator('.node.knot[data-predicate="eligible/2"]').count(), 0);
});

scenario("a violation and an inconsistency raise an alert until they are mended", async (page, service) => {
  await service.commit("+ :- access(ada,production).");
  await see(page, "#alerts", "1 violation");
  await page.click("#alerts button");
  await see(page, "#proof-tree .step", "eligible(ada,production)");
  await service.commit("- :- access(ada,production).\n+ DL[Unit](ada).");
  await see(page, "#alerts", "inconsistent");
  await service.commit("- DL[Unit](ada).");
  await page.locator("#alerts .problem").waitFor({ state: "detached" });
});

scenario("the console catches up with a service that has started again", async (page, service) => {
  await service.commit("+ waiver(cleo,production).");
  await row(page, "access(cleo,production)", "true").waitFor();
  await service.stop();
  await see(page, "#connection", "Reconnecting");
  const second = await serve(binary, { listen: service.address });
  try {
    await row(page, "denied(cleo,production,contractor)", "true").waitFor();
    await see(page, "#changes", "interrupted");
  } finally {
    await second.stop();
  }
});

for (const hasStore of [true, false]) {
  test(`the console and an EventSource miss nothing in a restart ${hasStore ? "with" : "without"} a store`, async (context) => {
    const folder = await mkdtemp(join(tmpdir(), "wellspring-"));
    const flags = hasStore ? ["--data", folder] : [];
    let service = await serve(binary, { flags });
    const { page, faults } = await openConsole(browser, service.address);
    context.after(async () => {
      await page.close();
      await service.stop();
      await rm(folder, { recursive: true });
    });
    await see(page, "#connection", "Live");
    await page.evaluate(() => {
      const heard = document.body.appendChild(Object.assign(document.createElement("p"), { id: "heard" }));
      const source = new EventSource("changes");
      source.addEventListener("open", () => heard.append("open;"), { once: true });
      source.addEventListener("message", (event) => heard.append(`commit ${event.lastEventId};`));
      source.addEventListener("reset", () => heard.append("reset;"));
    });
    await see(page, "#heard", "open;");

    await service.stop();
    service = await serve(binary, { listen: service.address, flags });
    await service.commit("+ waiver(cleo,production).");
    await see(page, "#heard", hasStore ? "open;commit 1;" : "open;reset;");
    await see(page, "#changes", hasStore ? "Commit 1" : "interrupted");
    await service.commit("- waiver(cleo,production).");
    await see(page, "#heard", "commit 2;");
    await see(page, "#changes", "Commit 2");
    assert.equal(await page.locator("#changes").getByText("interrupted").count(), hasStore ? 0 : 1);
    assert.deepEqual(faults, []);
  });
}

scenario("a token is asked for until it is right", async (page) => {
  await page.fill("#token", "wrong");
  await page.keyboard.press("Enter");
  await see(page, "#token-message", "refused");
  await page.fill("#token", "open-sesame");
  await page.keyboard.press("Enter");
  await see(page, "#connection", "Live");
  await commit(page, "+ waiver(cleo,production).");
  await see(page, "#changes .true", "access(cleo,production)");
}, "open-sesame");
