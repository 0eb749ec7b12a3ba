"""The little graph theory that both networks need, light enough to load with a case file."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


class Groups(Generic[Vertex]):
    """Vertices merged into groups, one edge at a time."""

    def __init__(self, edges: Iterable[tuple[Vertex, Vertex]] = ()) -> None:
        self._parent: dict[Vertex, Vertex] = {}
        for first, second in edges:
            self.join(first, second)

    def leader(self, vertex: Vertex) -> Vertex:
        """The same vertex for all members of a group."""
        while (parent := self._parent.get(vertex, vertex)) != vertex:
            self._parent[vertex] = vertex = self._parent.get(parent, parent)
        return vertex

    def join(self, first: Vertex, second: Vertex) -> bool:
        """False if they were in one group already, so that this edge closes a loop."""
        first, second = self.leader(first), self.leader(second)
        self._parent[second] = first
        return first != second


def search(
    roots: Iterable[Vertex],
    edges: Iterable[tuple[Vertex, Vertex]],
    one_way: Iterable[tuple[Vertex, Vertex]] = (),
) -> dict[Vertex, Vertex]:
    """Each vertex within reach, nearest first, with the one it is reached from; a root has itself."""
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
    """The shortest way between two connected vertices, both included."""
    parents = search([end], edges)
    way = [start]
    while way[-1] != end:
        way.append(parents[way[-1]])
    return way


def some_of(names: Sequence[str], most: int = 12) -> str:
    """A list short enough for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
