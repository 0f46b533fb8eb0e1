// Following the commits. The feed is read with fetch because EventSource cannot send a token.

import { overview, request } from "./api.js";
import { sleep } from "./pace.js";

const RETRY_MS = 1000;

/**
 * @typedef {object} Listener
 * @property {(isLive: boolean) => void} connection
 * @property {(json: string) => void} commit Gets the text, since most of a flood is never worth parsing.
 * @property {() => void} gap Commits were missed, or the service has started again.
 */

/**
 * Follows the feed for as long as the page is open, and resumes it after any failure.
 * @param {Listener} listener
 */
export async function follow(listener) {
  /** @type {number | undefined} */
  let after;
  for (;;) {
    const connection = new AbortController();
    try {
      const { commit } = await overview();
      if (after !== undefined && after > commit) listener.gap();
      after = Math.min(after ?? commit, commit);
      const response = await request("changes", { after }, { signal: connection.signal });
      listener.connection(true);
      for await (const event of events(response)) {
        if (event.event === "reset") {
          after = undefined;
          listener.gap();
          break;
        }
        if (event.id === undefined || event.data === undefined) continue;
        after = Number(event.id);
        listener.commit(event.data);
      }
    } catch {
      listener.connection(false);
    }
    connection.abort();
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
