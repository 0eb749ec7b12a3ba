// A layout in which distances on the screen follow the number of links between nodes. It minimises sparse
// stress by stochastic gradient descent: each node is placed relative to its neighbours and to a few widely
// spread nodes, the pivots.

import { hopsFrom } from "./graph.js";

const SWEEPS = 30;
const MOST_TERMS = 150_000;
const PIVOTS = [6, 200];
const LAST_RATE = 0.05;

/**
 * Chooses each pivot as the node farthest from the earlier ones. Its weight is the number of nodes to which
 * it is the nearest pivot.
 */
function choosePivots(neighbours) {
  const size = neighbours.length;
  const wanted = Math.min(size, Math.max(PIVOTS[0], Math.min(PIVOTS[1], MOST_TERMS / size)));
  const nearest = hopsFrom(neighbours, 0).map((hops) => hops + size);
  const [pivots, owner] = [[], new Int32Array(size)];
  while (pivots.length < wanted) {
    const node = nearest.reduce((best, hops, n) => (hops > nearest[best] ? n : best), 0);
    const hops = hopsFrom(neighbours, node);
    hops.forEach((away, n) => {
      if (away < nearest[n]) [nearest[n], owner[n]] = [away, pivots.length];
    });
    pivots.push({ node, hops, weight: 0 });
  }
  for (const pivot of owner) pivots[pivot].weight += 1;
  return pivots;
}

/** Rotates the points so that the drawing's longest direction is horizontal. */
function levelled(xs, ys) {
  const mean = (values) => values.reduce((total, value) => total + value) / values.length;
  const [midX, midY] = [mean(xs), mean(ys)];
  const points = Array.from(xs, (x, n) => [x - midX, ys[n] - midY]);
  const angle =
    Math.atan2(mean(points.map(([x, y]) => 2 * x * y)), mean(points.map(([x, y]) => x * x - y * y))) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}

/** Returns `[x, y]` for each node of a connected network. The same network always gets the same layout. */
export function stressLayout(neighbours) {
  let seed = 1;
  const random = () => {
    seed = (seed * 16807) % 2147483647;
    return seed / 2147483647;
  };
  const pivots = choosePivots(neighbours);
  const between = (a, b) => (_, n) => ((pivots[a]?.hops[n] ?? 0) - (pivots[b]?.hops[n] ?? 0)) / 2 + random();
  const [xs, ys] = [between(0, 1), between(2, 3)].map((start) => Float64Array.from(neighbours, start));

  function pull(node, other, distance, share) {
    const dx = xs[node] - xs[other];
    const dy = ys[node] - ys[other];
    const now = Math.sqrt(dx * dx + dy * dy) || 1e-6;
    const move = (Math.min(share, 1) * (distance - now)) / now / 2;
    xs[node] += dx * move;
    ys[node] += dy * move;
  }

  const firstRate = Math.max(1, pivots[0].hops.reduce((a, b) => Math.max(a, b)) ** 2 / 4);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const rate = firstRate * (LAST_RATE / firstRate) ** (sweep / (SWEEPS - 1));
    neighbours.forEach((near, node) => {
      const first = Math.floor(random() * pivots.length);
      for (let turn = 0; turn < pivots.length; turn++) {
        const { node: pivot, hops, weight } = pivots[(first + turn) % pivots.length];
        const away = hops[node];
        if (away > 1) pull(node, pivot, away, (rate * Math.min(weight, away)) / (away * away));
      }
      for (const next of near) {
        // Keep nodes with a common neighbour apart, or the leaves of one fork would land on the same spot.
        const cousin = neighbours[next][Math.floor(random() * neighbours[next].length)];
        if (cousin !== node) pull(node, cousin, 2, rate / 4);
        pull(node, next, 1, rate);
      }
    });
  }
  return levelled(xs, ys);
}
