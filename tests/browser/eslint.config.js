// Paths are relative to the root of the repository, where `npm run lint` starts ESLint.

import js from "@eslint/js";
import globals from "globals";

/** The ways to turn text into markup. Users' text must stay text. */
const MARKUP_SINKS = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "createContextualFragment"];

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-restricted-properties": ["error", ...MARKUP_SINKS.map((property) => ({ property }))],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  { files: ["tests/browser/*.js"], languageOptions: { globals: globals.node } },
];
