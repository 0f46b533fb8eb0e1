// Keeping the console's demands on the service small, however fast the commits come.

const LEAST_REST_MS = 200;

/** A task rests this many times as long as it ran, so a dear one takes a fifth of the time at most. */
const REST_FACTOR = 4;

/** @param {number} milliseconds */
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Runs a task once for any number of calls: never twice at a time, and never while the tab is hidden. */
export class Paced {
  #task;
  #isWanted = false;
  #isUrgent = false;
  #isRunning = false;
  #wake = () => {};

  /** @param {() => unknown} task */
  constructor(task) {
    this.#task = task;
    document.addEventListener("visibilitychange", () => this.#run());
  }

  /** For a commit: the task runs once it has rested. */
  soon() {
    this.#isWanted = true;
    this.#run();
  }

  /** For the user: the task runs without its rest. */
  now() {
    this.#isUrgent = true;
    this.#wake();
    this.soon();
  }

  async #run() {
    if (this.#isRunning) return;
    this.#isRunning = true;
    try {
      while (this.#isWanted && !document.hidden) {
        this.#isWanted = this.#isUrgent = false;
        const start = performance.now();
        await this.#task();
        if (!this.#isUrgent) await this.#rest(REST_FACTOR * (performance.now() - start));
      }
    } finally {
      this.#isRunning = false;
    }
  }

  /** @param {number} milliseconds */
  #rest(milliseconds) {
    return new Promise((resolve) => {
      this.#wake = () => resolve(undefined);
      setTimeout(resolve, Math.max(LEAST_REST_MS, milliseconds));
    });
  }
}

/** Hands out abort signals, of which only the newest is live: a new question cancels the one before. */
export class Latest {
  #controller = new AbortController();

  next() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}
