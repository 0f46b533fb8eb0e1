// The bearer token. It is asked for when the service first refuses a request, and kept until the tab closes.

import { find } from "./dom.js";

const KEY = "wellspring-token";
const dialog = find("token-dialog", HTMLDialogElement);
const field = find("token", HTMLInputElement);
const message = find("token-message", HTMLElement);

/** @type {Promise<void> | undefined} */
let asking;

export const token = () => sessionStorage.getItem(KEY) ?? "";

/**
 * Resolves when there is a token worth trying. Requests that fail together share one dialog.
 * @param {string} refused The token that the service did not accept.
 */
export async function renewToken(refused) {
  if (token() === refused) await (asking ??= ask(refused).finally(() => (asking = undefined)));
}

/** @param {string} refused */
async function ask(refused) {
  message.textContent = refused ? "That token was refused. Try another." : "It is kept until you close this tab.";
  field.value = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (field.validity.valid) sessionStorage.setItem(KEY, field.value.trim());
}
