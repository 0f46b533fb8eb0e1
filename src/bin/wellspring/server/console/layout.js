// Lays a directed graph out in layers, from the top down.
//
// A depth-first search orders the nodes. The edges that run against that order close cycles, and are laid out
// as if reversed. An edge that crosses a layer gets a place of its own there, so it never runs under a node.

export const NODE_HEIGHT = 28;
const LAYER_HEIGHT = 76;
const GAP = 22;
const MARGIN = 30;
const SWEEPS = 6;

/** @typedef {{x: number, y: number}} Point */

/**
 * @typedef {object} Place A node, or an edge's way through a layer. `x` and `y` are its centre.
 * @property {number} x
 * @property {number} y
 * @property {number} width
 * @property {number} layer
 * @property {Link[]} above
 * @property {Link[]} below
 */

/** @typedef {{upper: Place, lower: Place}} Link The part of an edge between two neighbouring layers. */

/**
 * Gives each node a place, and each edge a route from its start to its end. Points 2i and 2i + 1 of a route
 * are the ends of one step between layers. The route of an edge from a node to itself is empty.
 * @param {number[]} widths The width of each node.
 * @param {[number, number][]} edges
 */
export function layOut(widths, edges) {
  const rank = depthFirstRanks(widths.length, edges);
  const downward = edges.map(([from, to]) => (rank[from] <= rank[to] ? [from, to] : [to, from]));
  const nodes = assignLayers(rank, downward).map((layer, node) => place(widths[node], layer));
  /** @type {Place[][]} */
  const layers = [];
  for (const node of nodes) (layers[node.layer] ??= []).push(node);
  const chains = downward.map(([upper, lower]) => link(nodes[upper], nodes[lower], layers));
  const size = arrange(layers);
  const routes = chains.map((chain, edge) => {
    const points = chain.flatMap(ends);
    return downward[edge][0] === edges[edge][0] ? points : points.reverse();
  });
  return { nodes, routes, ...size };
}

/** @type {(width: number, layer: number) => Place} */
const place = (width, layer) => ({ x: 0, y: 0, width, layer, above: [], below: [] });

/**
 * Each node's position in reverse postorder, starting from the nodes that nothing feeds.
 * @param {number} count
 * @param {[number, number][]} edges
 */
function depthFirstRanks(count, edges) {
  const rank = Array.from({ length: count }, () => -1);
  let next = count;
  const visit = (/** @type {number} */ node) => {
    if (rank[node] >= 0) return;
    rank[node] = count;
    for (const [from, to] of edges) if (from === node) visit(to);
    rank[node] = --next;
  };
  const fed = new Set(edges.map(([, to]) => to));
  const nodes = [...rank.keys()];
  [...nodes.filter((node) => !fed.has(node)), ...nodes].forEach(visit);
  return rank;
}

/**
 * Puts each node under all that feed it, and then lowers each source to just above its first use.
 * @param {number[]} rank
 * @param {number[][]} downward
 */
function assignLayers(rank, downward) {
  const edges = downward.filter(([upper, lower]) => upper !== lower).sort(([a], [b]) => rank[a] - rank[b]);
  const layer = rank.map(() => 0);
  for (const [upper, lower] of edges) layer[lower] = Math.max(layer[lower], layer[upper] + 1);
  return layer.map((own, node) => {
    const uses = edges.filter(([upper]) => upper === node).map(([, lower]) => layer[lower]);
    return own === 0 && uses.length > 0 ? Math.min(...uses) - 1 : own;
  });
}

/**
 * Joins two nodes through a new place in each layer between them.
 * @param {Place} top
 * @param {Place} bottom
 * @param {Place[][]} layers
 */
function link(top, bottom, layers) {
  const chain = [];
  for (let upper = top; upper !== bottom; ) {
    const lower = upper.layer + 1 === bottom.layer ? bottom : place(0, upper.layer + 1);
    if (lower !== bottom) layers[lower.layer].push(lower);
    const step = { upper, lower };
    upper.below.push(step);
    lower.above.push(step);
    chain.push(step);
    upper = lower;
  }
  return chain;
}

/**
 * Sweeps down and up, moving each place towards its neighbours in the layer before, which undoes most crossings.
 * @param {Place[][]} layers
 */
function arrange(layers) {
  layers.forEach(pack);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const isDown = sweep % 2 === 0;
    for (const layer of isDown ? layers : layers.toReversed()) {
      for (const one of layer) {
        const neighbours = isDown ? one.above.map((step) => step.upper) : one.below.map((step) => step.lower);
        if (neighbours.length > 0) one.x = meanX(neighbours);
      }
      pack(layer.sort((a, b) => a.x - b.x));
    }
  }
  const all = layers.flat();
  for (const one of all) one.y = MARGIN + one.layer * LAYER_HEIGHT;
  return { width: closeUp(all) + MARGIN, height: 2 * MARGIN + (layers.length - 1) * LAYER_HEIGHT };
}

/**
 * Moves the picture to the left margin, and narrows each strip that is empty from top to bottom, as those between
 * unconnected parts are. Returns the right edge.
 * @param {Place[]} places
 */
function closeUp(places) {
  const left = (/** @type {Place} */ one) => one.x - one.width / 2;
  let [shift, right] = [-Infinity, 0];
  for (const one of places.toSorted((a, b) => left(a) - left(b))) {
    shift = Math.max(shift, left(one) - right - MARGIN);
    one.x -= shift;
    right = Math.max(right, one.x + one.width / 2);
  }
  return right;
}

/** @param {Place[]} places */
const meanX = (places) => places.reduce((sum, one) => sum + one.x, 0) / places.length;

/**
 * Pushes the places of a layer apart, keeping their order and their centre.
 * @param {Place[]} layer
 */
function pack(layer) {
  const centre = meanX(layer);
  let edge = -Infinity;
  for (const one of layer) {
    one.x = Math.max(one.x, edge + one.width / 2);
    edge = one.x + one.width / 2 + GAP;
  }
  const drift = meanX(layer) - centre;
  for (const one of layer) one.x -= drift;
}

/**
 * Where a link leaves its upper place and meets its lower one. The links on one side of a node are spread along it.
 * @param {Link} step
 * @returns {Point[]}
 */
function ends(step) {
  /** @type {(one: Place, side: Link[]) => number} */
  const port = (one, side) => one.x + one.width * 0.8 * ((side.indexOf(step) + 1) / (side.length + 1) - 0.5);
  const { upper, lower } = step;
  return [
    { x: port(upper, upper.below.toSorted((a, b) => a.lower.x - b.lower.x)), y: upper.y + NODE_HEIGHT / 2 },
    { x: port(lower, lower.above.toSorted((a, b) => a.upper.x - b.upper.x)), y: lower.y - NODE_HEIGHT / 2 },
  ];
}
