// Following the commits. The feed is read with fetch because EventSource cannot send a token.

import { request } from "./api.js";
import { sleep } from "./pace.js";

const RETRY_MS = 500;

/**
 * @typedef {object} Listener
 * @property {(isLive: boolean) => void} connection
 * @property {(json: string) => void} commit Gets the text, since most of a flood is never worth parsing.
 * @property {() => void} gap Commits were missed, or the service has started again without them.
 */

/**
 * Follows the feed for as long as the page is open, and resumes it after any failure.
 * @param {Listener} listener
 */
export async function follow(listener) {
  /** @type {Record<string, string>} */
  const headers = { Accept: "text/event-stream" };
  for (;;) {
    try {
      const response = await request("changes", {}, { headers });
      listener.connection(true);
      for await (const { event, id, data } of events(response)) {
        if (id !== undefined) headers["Last-Event-ID"] = id;
        // The service ends the response after a reset.
        if (event === "reset") listener.gap();
        else if (data !== undefined) listener.commit(data);
      }
    } catch {
      listener.connection(false);
    }
    await sleep(RETRY_MS);
  }
}

/**
 * The server-sent events of a response, each as its fields. The service writes each field on one line.
 * @param {Response} response
 * @returns {AsyncGenerator<Record<string, string | undefined>>}
 */
async function* events(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  /** @type {Record<string, string>} */
  let fields = {};
  let unfinished = "";
  for (let chunk; (chunk = (await reader?.read())?.value) !== undefined; ) {
    // Only the new text is searched, since one line can hold a million atoms.
    const lines = chunk.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      const colon = line.indexOf(":");
      if (colon >= 0) {
        fields[line.slice(0, colon)] = line.slice(colon + 1).trim();
      } else {
        yield fields;
        fields = {};
      }
    }
  }
}
