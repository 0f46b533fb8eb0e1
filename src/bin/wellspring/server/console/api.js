// The service's routes and the shapes of their answers. Addresses are relative, so that the console also
// works under a proxy's prefix.

import { renewToken, token } from "./token.js";

/** @typedef {"true" | "undefined" | "false"} Value */
/** @typedef {{commit: number, status: string, violations?: string[], clash?: string[]}} Standing */
/** @typedef {Standing & Record<Value, string[]> & {count?: string}} Commit */
/** @typedef {Standing & {true: string[], undefined: string[], total: number}} Page */
/** @typedef {{name: string, arity: number, true: number, undefined: number, shown: boolean}} Predicate */
/** @typedef {{from: string, to: string, negative: boolean, ontology: boolean, cycle: boolean}} Edge */
/** @typedef {Standing & {semantics: string, predicates: Predicate[], edges: Edge[]}} Overview */
/** @typedef {{bindings: Record<string, string>, value: Value}} Answer */
/** @typedef {{variables: string[], answers: Answer[], status?: string}} Answers */
/** @typedef {{status: string, answer_sets: string[][], complete: boolean}} AnswerSets */
/** @typedef {Record<string, string | number | boolean>} Parameters */

/**
 * @typedef {object} Step One step of an explanation.
 * @property {string} atom
 * @property {Value} value
 * @property {string} reason
 * @property {string} [statement]
 * @property {string} [file]
 * @property {number} [line]
 * @property {Step[]} [children]
 * @property {boolean} [truncated] There is more below, which a request for this atom gives.
 * @property {boolean} [seen] It is explained elsewhere in the tree.
 */

/** A request that the service refused, with the place of the fault if it was in the request's text. */
export class Refusal extends Error {
  /** @param {{error?: string, message?: string, line?: number, column?: number, hint?: string}} body */
  constructor(body) {
    super(body.message ?? body.error);
    this.line = body.line;
    this.column = body.column;
    this.hint = body.hint;
  }
}

/**
 * Sends a request, asking the user for a token as often as the service wants one.
 * @param {string} route
 * @param {Parameters} parameters Those that are empty or false are left out.
 * @param {RequestInit} options
 */
export async function request(route, parameters = {}, options = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== "" && value !== false);
  const query = given.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");
  for (;;) {
    const sent = token();
    const headers = new Headers(options.headers);
    if (sent) headers.set("Authorization", `Bearer ${sent}`);
    const response = await fetch(query ? `${route}?${query}` : route, { ...options, headers, cache: "no-store" });
    if (response.ok) return response;
    if (response.status !== 401) {
      throw new Refusal(await response.json().catch(() => ({ error: `the service answered ${response.status}` })));
    }
    await renewToken(sent);
  }
}

/**
 * @param {string} route
 * @param {Parameters} [parameters]
 * @param {RequestInit} [options]
 */
const json = async (route, parameters, options) => (await request(route, parameters, options)).json();

/** @type {() => Promise<Overview>} */
export const overview = () => json("predicates");

/** @type {(page: {show: string, value: string, filter: string, offset: number, limit: number}) => Promise<Page>} */
export const model = (page) => json("model", page);

/** @type {(body: string) => Promise<Commit>} */
export const commit = (body) => json("commit", {}, { method: "POST", body });

/** @type {(q: string, signal: AbortSignal) => Promise<Answers>} */
export const query = (q, signal) => json("query", { q }, { signal });

/** @type {(n: number, weak: boolean, signal: AbortSignal) => Promise<AnswerSets>} */
export const answerSets = (n, weak, signal) => json("answer-sets", { n, weak }, { signal });

/** @type {(atom: string, depth: number, signal?: AbortSignal) => Promise<Step>} */
export const explain = (atom, depth, signal) => json("explain", { atom, depth }, { signal });

/** @param {Predicate} predicate */
export const signature = (predicate) => `${predicate.name}/${predicate.arity}`;
