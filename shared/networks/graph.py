"""Graph algorithms for both networks. They need no library, so that loading a case file stays quick."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


class Groups(Generic[Vertex]):
    """The connected components of a graph, built up one edge at a time (a union-find structure)."""

    def __init__(self, edges: Iterable[tuple[Vertex, Vertex]] = ()) -> None:
        self._parent: dict[Vertex, Vertex] = {}
        for first, second in edges:
            self.join(first, second)

    def leader(self, vertex: Vertex) -> Vertex:
        """Return the vertex that represents this vertex's group."""
        while (parent := self._parent.get(vertex, vertex)) != vertex:
            self._parent[vertex] = vertex = self._parent.get(parent, parent)
        return vertex

    def join(self, first: Vertex, second: Vertex) -> bool:
        """Merge two vertices' groups. Return False if they were already one, so the edge closes a loop."""
        first, second = self.leader(first), self.leader(second)
        self._parent[second] = first
        return first != second


def search(
    roots: Iterable[Vertex],
    edges: Iterable[tuple[Vertex, Vertex]],
    one_way: Iterable[tuple[Vertex, Vertex]] = (),
) -> dict[Vertex, Vertex]:
    """Search breadth first, and map each reachable vertex to its parent, nearest vertices first.

    A root is its own parent. `edges` can be followed in both directions, and `one_way` edges only forwards.
    """
    neighbours = defaultdict(list)
    for first, second in edges:
        neighbours[first].append(second)
        neighbours[second].append(first)
    for first, second in one_way:
        neighbours[first].append(second)
    parents = {root: root for root in roots}
    queue = list(parents)
    for vertex in queue:
        for neighbour in neighbours[vertex]:
            if neighbour not in parents:
                parents[neighbour] = vertex
                queue.append(neighbour)
    return parents


def path(start: Vertex, end: Vertex, edges: Iterable[tuple[Vertex, Vertex]]) -> list[Vertex]:
    """Return the vertices on a shortest path between two connected vertices, including both ends."""
    parents = search([end], edges)
    way = [start]
    while way[-1] != end:
        way.append(parents[way[-1]])
    return way


def some_of(names: Sequence[str], most: int = 12) -> str:
    """Join names for a message. Those beyond the first `most` are only counted."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
