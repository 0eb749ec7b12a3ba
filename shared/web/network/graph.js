// Walks over a network whose nodes are numbers and whose links are `{from, to, open}`.

export function neighboursOf(size, links) {
  const neighbours = Array.from({ length: size }, () => new Set());
  for (const { from, to } of links) {
    if (from !== to) {
      neighbours[from].add(to);
      neighbours[to].add(from);
    }
  }
  return neighbours.map((set) => [...set]);
}

/** Trees that reach every node breadth first, from `sources` and then from any node left over. */
export function spanningForest(neighbours, sources) {
  const parent = Array(neighbours.length);
  const [roots, order] = [[], []];
  for (const root of [...sources, ...neighbours.keys()]) {
    if (parent[root] !== undefined) continue;
    parent[root] = null;
    roots.push(root);
    for (let next = order.push(root) - 1; next < order.length; next++) {
      for (const node of neighbours[order[next]]) {
        if (parent[node] !== undefined) continue;
        parent[node] = order[next];
        order.push(node);
      }
    }
  }
  const children = neighbours.map(() => []);
  for (const node of order) if (parent[node] !== null) children[parent[node]].push(node);
  return { roots, order, parent, children };
}

/** Each branch to its end before the next, so that neighbours mostly stand together. */
export function depthFirst({ roots, children }) {
  const [order, stack] = [[], roots.toReversed()];
  while (stack.length) {
    order.push(stack.pop());
    for (const child of children[order.at(-1)].toReversed()) stack.push(child);
  }
  return order;
}

/** The number of links from `start` to every node. */
export function hopsFrom(neighbours, start) {
  const hops = new Int32Array(neighbours.length).fill(-1);
  const queue = [start];
  hops[start] = 0;
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (hops[next] < 0) {
        hops[next] = hops[node] + 1;
        queue.push(next);
      }
    }
  }
  return hops;
}
