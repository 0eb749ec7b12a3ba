// Graph traversals. Nodes are numbers, and links are `{from, to, open}`.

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

/** Returns a breadth-first spanning forest, rooted at `sources` and then at any node not yet reached. */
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

/** Returns a forest's nodes in depth-first order, in which neighbours mostly come one after another. */
export function depthFirst({ roots, children }) {
  const [order, stack] = [[], roots.toReversed()];
  while (stack.length) {
    order.push(stack.pop());
    for (const child of children[order.at(-1)].toReversed()) stack.push(child);
  }
  return order;
}

/** Returns the number of links from `start` to each node, or -1 if there is no path. */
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
