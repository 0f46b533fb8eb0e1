// The picture of which predicates feed which. Cycles through negation stand out, since they are where
// undefined atoms come from. Of a large program it draws the surroundings of the chosen predicate.

import { signature } from "./api.js";
import { empty, find, number, svg } from "./dom.js";
import { NODE_HEIGHT, layOut } from "./layout.js";

/** @typedef {import("./api.js").Edge} Edge */
/** @typedef {import("./layout.js").Place} Place */
/** @typedef {import("./layout.js").Point} Point */

const MOST_NODES = 60;
const MOST_CHARACTERS = 28;
const CHARACTER_WIDTH = 7.9;
const ARROW_LENGTH = 7;

const picture = find("graph-picture", HTMLElement);
const note = find("graph-note", HTMLElement);

let drawn = "";

picture.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" && event.key !== " ") return;
  event.preventDefault();
  event.target?.dispatchEvent(new MouseEvent("click", { bubbles: true }));
});

/**
 * @param {import("./api.js").Overview} overview
 * @param {string} chosen A predicate, or "".
 */
export function showGraph({ predicates, edges }, chosen) {
  const all = [...new Set([...predicates.map(signature), ...edges.flatMap((edge) => [edge.from, edge.to])])];
  const key = JSON.stringify([all, edges, chosen]);
  if (key === drawn) return;
  drawn = key;

  const knotted = new Set(edges.filter((edge) => edge.cycle).map((edge) => edge.to));
  const centre = all.includes(chosen) ? chosen : ([...knotted][0] ?? edges[0]?.to ?? all[0]);
  const isWhole = all.length <= MOST_NODES;
  const names = isWhole ? all : [...connected(centre, edges)].slice(0, MOST_NODES);
  const among = edges.filter((edge) => names.includes(edge.from) && names.includes(edge.to));
  picture.replaceChildren(names.length > 0 ? draw(names, among, knotted, chosen) : empty("There are no predicates."));
  picture.querySelector(".chosen")?.scrollIntoView({ block: "nearest", inline: "center" });
  note.textContent = isWhole
    ? ""
    : `${names.length} of ${number(all.length)} predicates, around ${centre}. Choose another in the list to move.`;
}

/**
 * The nodes that edges join to `start` in either direction, nearest first.
 * @param {string} start
 * @param {Edge[]} edges
 */
function connected(start, edges) {
  const pairs = edges.flatMap(({ from, to }) => [[from, to], [to, from]]);
  const neighbours = Map.groupBy(pairs, ([one]) => one);
  const found = new Set([start]);
  for (const node of found) for (const [, other] of neighbours.get(node) ?? []) found.add(other);
  return found;
}

/**
 * @param {string[]} names
 * @param {Edge[]} edges
 * @param {Set<string>} knotted The predicates on a cycle through negation.
 * @param {string} chosen
 */
function draw(names, edges, knotted, chosen) {
  const labels = names.map((name) => (name.length > MOST_CHARACTERS ? `…${name.slice(1 - MOST_CHARACTERS)}` : name));
  const { nodes, routes, width, height } = layOut(
    labels.map((label) => label.length * CHARACTER_WIDTH + 22),
    edges.map((edge) => [names.indexOf(edge.from), names.indexOf(edge.to)]),
  );
  const lines = edges.map((edge, index) => {
    const { from, to, negative, ontology, cycle } = edge;
    const title = `${to} depends on ${negative ? "not " : ""}${from}${ontology ? ", through the ontology" : ""}`;
    const shapes = from === to ? loop(nodes[names.indexOf(to)], negative) : arrow(routes[index]);
    const kinds = classes({ edge: true, negative, ontology, knot: cycle });
    return svg("g", { class: kinds }, svg("title", {}, title), ...shapes);
  });
  const boxes = nodes.map(({ x, y, width }, index) => {
    const name = names[index];
    const kinds = classes({ node: true, knot: knotted.has(name), chosen: name === chosen });
    return svg(
      "g",
      { class: kinds, role: "button", tabindex: 0, "data-predicate": name },
      svg("title", {}, name),
      svg("rect", { x: x - width / 2, y: y - NODE_HEIGHT / 2, width, height: NODE_HEIGHT, rx: 7 }),
      svg("text", { x, y }, labels[index]),
    );
  });
  const attributes = { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "The predicate graph" };
  const drawing = svg("svg", attributes, ...lines, ...boxes);
  // The style sheet shrinks it to fit, as far as it stays legible.
  drawing.style.setProperty("--width", `${width}px`);
  return drawing;
}

/** @param {Record<string, boolean>} flags */
const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

/** @param {Point[]} route */
function arrow(route) {
  const tip = route[route.length - 1];
  const neck = { x: tip.x, y: tip.y - ARROW_LENGTH * Math.sign(tip.y - route[0].y) };
  const points = [...route.slice(0, -1), neck];
  const curves = points.slice(1).map(({ x, y }, index) => {
    const middle = (points[index].y + y) / 2;
    return `C${points[index].x},${middle} ${x},${middle} ${x},${y}`;
  });
  return [
    svg("path", { d: `M${points[0].x},${points[0].y} ${curves.join(" ")}` }),
    svg("polygon", { points: `${tip.x},${tip.y} ${neck.x - 4},${neck.y} ${neck.x + 4},${neck.y}` }),
  ];
}

/**
 * An edge from a node to itself. A node can have one of each sign, so they take a side each.
 * @param {Place} node
 * @param {boolean} isNegative
 */
function loop({ x, y, width }, isNegative) {
  const side = isNegative ? 1 : -1;
  const out = (/** @type {number} */ distance) => x + side * (width / 2 + distance);
  return [
    svg("path", { d: `M${out(0)},${y - 7} C${out(24)},${y - 14} ${out(24)},${y + 7} ${out(ARROW_LENGTH)},${y + 7}` }),
    svg("polygon", { points: `${out(0)},${y + 7} ${out(ARROW_LENGTH)},${y + 3} ${out(ARROW_LENGTH)},${y + 11}` }),
  ];
}
