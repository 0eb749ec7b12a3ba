"""Sums over rooted trees, for many operating points at once."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from shared.basics.arrays import Ints

Rows = TypeVar("Rows", bound=NDArray[Any])


class Forest:
    """A set of rooted trees. Vertices are numbered from 0, and every array has a row for each vertex."""

    def __init__(self, parents: Mapping[int, int]) -> None:
        """`parents` maps each vertex to its parent, and lists parents first. A root is its own parent."""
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
        # A wave is a group of vertices at one depth. No two of them share a parent, so a single indexed
        # addition handles the whole wave.
        self.waves: list[tuple[Ints, Ints]] = [
            (np.array(waves[key]), self.parent[waves[key]]) for key in sorted(waves)
        ]

    def below(self, values: Rows) -> Rows:
        """Return, for each vertex, the sum over it and its descendants. This turns loads into line flows."""
        sums = values.copy()
        for vertices, parents in reversed(self.waves):
            sums[parents] += sums[vertices]
        return sums

    def along(self, values: Rows) -> Rows:
        """Return, for each vertex, the sum over the path from its root. This is the transpose of `below`."""
        sums = values.copy()
        for vertices, parents in self.waves:
            sums[vertices] += sums[parents]
        return sums
