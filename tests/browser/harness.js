// Starts the service and the browser for a test, and stops them after it.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const POLICY = fileURLToPath(new URL("../../examples/access/policy.dlp", import.meta.url));

/** The browser that the variable CHROMIUM names, or else the `chromium` on the path. */
export function launchBrowser() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  assert(executablePath, "install chromium, or set CHROMIUM to a browser's path");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/**
 * Serves the access example.
 * @param {string} binary
 * @param {{listen?: string, token?: string, flags?: string[]}} options
 */
export async function serve(binary, { listen = "127.0.0.1:0", token, flags = [] } = {}) {
  const env = { ...process.env, WELLSPRING_TOKEN: token };
  const words = ["serve", POLICY, "--listen", listen, ...flags];
  const child = spawn(binary, words, { env, stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "close");
  /** @type {string} */
  const address = await new Promise((resolve, reject) => {
    let log = "";
    createInterface(child.stderr).on("line", (line) => {
      log += `${line}\n`;
      const found = /listening on http:\/\/([\d.:]+)/.exec(line);
      if (found) resolve(found[1]);
    });
    exited.then(() => reject(new Error(`the service ended:\n${log}`)), reject);
  });
  return {
    address,
    /** Commits as another client would. @param {string} body */
    async commit(body) {
      const response = await fetch(`http://${address}/commit`, { method: "POST", body });
      assert(response.ok, await response.text());
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
}

/**
 * Opens the console. The faults that it returns gather every exception of the page, every breach of its
 * content security policy and every request to another host.
 * @param {import("playwright-core").Browser} browser
 * @param {string} address
 */
export async function openConsole(browser, address) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) faults.push(message.text());
  });
  page.on("request", (request) => {
    if (new URL(request.url()).host !== address) faults.push(`a request to ${request.url()}`);
  });
  await page.goto(`http://${address}/`);
  return { page, faults };
}
