"""Sums over rooted trees, for many operating points at once."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from shared.basics.arrays import Ints

Rows = TypeVar("Rows", bound=NDArray[Any])


class Forest:
    """Vertices are numbered from 0, and every array has a row for each."""

    def __init__(self, parents: Mapping[int, int]) -> None:
        """`parents` lists every vertex after its parent; a root is its own."""
        self.parent: Ints = np.array([parents[vertex] for vertex in range(len(parents))], dtype=np.int64)
        self.root: Ints = self.parent.copy()
        depth: dict[int, int] = {}
        children: Counter[int] = Counter()
        waves = defaultdict(list)
        for vertex, parent in parents.items():
            depth[vertex] = 0 if vertex == parent else depth[parent] + 1
            if vertex != parent:
                self.root[vertex] = self.root[parent]
                children[parent] += 1
                waves[depth[vertex], children[parent]].append(vertex)
        # No two vertices of a wave share a parent, so that one indexed addition serves the whole wave.
        self.waves: list[tuple[Ints, Ints]] = [
            (np.array(waves[key]), self.parent[waves[key]]) for key in sorted(waves)
        ]

    def below(self, values: Rows) -> Rows:
        """For each vertex, the sum over it and all its descendants."""
        sums = values.copy()
        for vertices, parents in reversed(self.waves):
            sums[parents] += sums[vertices]
        return sums

    def along(self, values: Rows) -> Rows:
        """For each vertex, the sum over the way from its root to it. The transpose of `below`."""
        sums = values.copy()
        for vertices, parents in self.waves:
            sums[vertices] += sums[parents]
        return sums
