// The strip under a table that turns its pages.

import { html, number } from "./dom.js";

export const PAGE_SIZE = 100;

export class Pager {
  offset = 0;
  #total = 0;
  #label = html("span");
  #strip;
  #turns;

  /**
   * @param {HTMLElement} strip
   * @param {() => void} onTurn
   */
  constructor(strip, onTurn) {
    this.#strip = strip;
    this.#turns = [
      { name: "First page", sign: "«", target: () => 0 },
      { name: "Previous page", sign: "‹", target: () => Math.max(0, this.offset - PAGE_SIZE) },
      { name: "Next page", sign: "›", target: () => Math.min(this.#lastOffset, this.offset + PAGE_SIZE) },
      { name: "Last page", sign: "»", target: () => this.#lastOffset },
    ].map(({ name, sign, target }) => {
      const button = html("button", { "aria-label": name, title: name }, sign);
      button.addEventListener("click", () => {
        if (target() === this.offset) return;
        this.offset = target();
        onTurn();
      });
      return { button, target };
    });
    strip.append(this.#label, ...this.#turns.map((turn) => turn.button));
  }

  get #lastOffset() {
    return Math.max(0, Math.ceil(this.#total / PAGE_SIZE) - 1) * PAGE_SIZE;
  }

  /**
   * Sets the number of rows. If the current page is then past the end, the last page becomes current.
   * @param {number} total
   */
  resize(total) {
    this.#total = total;
    this.offset = Math.min(this.offset, this.#lastOffset);
    const last = Math.min(total, this.offset + PAGE_SIZE);
    this.#label.textContent = `${number(this.offset + 1)}–${number(last)} of ${number(total)}`;
    this.#strip.hidden = total === 0;
    // A button that is really disabled would lose the focus.
    for (const { button, target } of this.#turns) button.ariaDisabled = String(target() === this.offset);
  }
}
