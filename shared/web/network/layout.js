// The position of each node in the drawing. The case's coordinates are used if it has enough. Otherwise a
// small radial network becomes a single-line diagram, and any other is laid out by stress minimisation.

import { extent } from "../core/series.js";
import { depthFirst, neighboursOf, spanningForest } from "./graph.js";
import { stressLayout } from "./stress.js";

const MOST_DIAGRAM_ROWS = 16;

/**
 * Returns the case's own positions, or null if fewer than half of the nodes have one. A node without a
 * position is put beside a neighbour.
 */
function givenLayout(positions, neighbours) {
  const known = [...positions.keys()].filter((node) => positions[node]);
  const [[left, right], [low, high]] = [0, 1].map((axis) =>
    extent(known.map((node) => positions[node][axis])),
  );
  const size = Math.max(right - left, high - low);
  if (known.length * 2 < positions.length || !(size > 0)) return null;
  const points = positions.map((point) => point && [point[0], -point[1]]);
  const beside = ([x, y], turn) => [x + (size / 60) * Math.cos(turn), y + (size / 60) * Math.sin(turn)];
  for (const node of known) {
    for (const next of neighbours[node].filter((other) => !points[other])) {
      points[next] = beside(points[node], next);
      known.push(next);
    }
  }
  return points.map((point, node) => point ?? beside([left, -low], node));
}

/** Returns a single-line diagram: the longest branch runs straight, and others fork off above and below. */
function diagramLayout({ roots, order, parent, children }) {
  const reach = order.map(() => 0);
  for (const node of order.toReversed()) {
    children[node].sort((a, b) => reach[b] - reach[a]);
    reach[node] = children[node].length ? reach[children[node][0]] + 1 : 0;
  }
  const points = [];
  let bottom = -1;
  for (const root of roots) {
    const nodes = depthFirst({ roots: [root], children });
    const used = { up: 0, down: 0 };
    for (const node of nodes) {
      const [x, y] = points[parent[node]] ?? [-1, 0];
      if (node === root || children[parent[node]][0] === node) points[node] = [x + 1, y];
      else if (y < 0 || (y === 0 && used.up < used.down)) points[node] = [x + 1, -++used.up];
      else points[node] = [x + 1, ++used.down];
    }
    for (const node of nodes) points[node][1] += bottom + 1 + used.up;
    bottom += 1 + used.up + used.down;
  }
  return points;
}

/**
 * Returns `{points, stretch, diagram}`. `points` are `[x, y]`, with y pointing down. One axis may be scaled
 * up to `stretch` times as much as the other. In a `diagram`, links are drawn with right angles.
 */
export function layOut({ positions, links, sources }) {
  const neighbours = neighboursOf(positions.length, links);
  const given = givenLayout(positions, neighbours);
  if (given) return { points: given, stretch: 1 };

  const closed = neighboursOf(
    positions.length,
    links.filter((link) => !link.open),
  );
  const forest = spanningForest(closed, sources);
  const isRadial = closed.flat().length === 2 * (positions.length - forest.roots.length);
  const ends = forest.children.filter((list) => !list.length).length;
  if (isRadial && ends <= MOST_DIAGRAM_ROWS)
    return { points: diagramLayout(forest), stretch: Infinity, diagram: true };

  for (const root of forest.roots.slice(1)) {
    closed[forest.roots[0]].push(root);
    closed[root].push(forest.roots[0]);
  }
  return { points: stressLayout(closed), stretch: 2 };
}
