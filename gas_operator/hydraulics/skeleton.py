"""The network reduced to what Newton's method must solve: junctions, and the chains of pipes between them."""

from collections.abc import Iterable, Sequence

import numpy as np

from shared.basics.arrays import Floats
from shared.networks.forest import Forest
from shared.networks.graph import search


class Skeleton:
    """The junctions and chains of a network.

    Every node that is not a junction hangs in a tree from a junction, so the flow in its pipe follows from
    the sum of the demands beyond it.

    A chain is a run of pipes between two junctions, and its inner nodes hang from the junction where it
    starts. Its last pipe belongs to no tree and carries the chain's unknown flow. The pipes before it carry
    that flow in addition to their demands.
    """

    def __init__(self, nodes: int, ends: Sequence[tuple[int, int]], pinned: Iterable[int]) -> None:
        """Reduce the network whose pipes have these `ends`.

        The `pinned` nodes always stay junctions. Every connected part of the network must contain one.
        """
        pinned = set(pinned)
        at_node: list[dict[int, int]] = [{} for _ in range(nodes)]  # pipe -> its other end
        for pipe, (start, end) in enumerate(ends):
            at_node[start][pipe], at_node[end][pipe] = end, start
        hanging = _strip_dead_ends(at_node, pinned)
        junctions = [node for node in range(nodes) if node in pinned or len(at_node[node]) > 2]
        self.junctions = np.array(junctions, dtype=np.int64)
        self.junction_of = {node: number for number, node in enumerate(junctions)}
        # -1 where a pipe's from-to direction opposes its tree or chain.
        self.direction = np.ones((len(ends), 1))
        chains, chain_ends = [], []
        for start in junctions:
            while at_node[start]:
                chain, end = self._walk(start, at_node, ends, hanging)
                chains.append(chain)
                chain_ends.append((self.junction_of[start], self.junction_of[end]))
        for node, (pipe, _) in hanging.items():
            self.direction[pipe] = 1 if ends[pipe][1] == node else -1
        self.forest = Forest(search(junctions, [], [(parent, node) for node, (_, parent) in hanging.items()]))
        self.hanging_nodes = np.array(list(hanging), dtype=np.int64)
        self.hanging_pipes = np.array([pipe for pipe, _ in hanging.values()], dtype=np.int64)
        self.chain_ends = np.array(chain_ends, dtype=np.int64).reshape(-1, 2)
        self.chain_pipes = np.array([pipe for chain in chains for pipe in chain], dtype=np.int64)
        self.chain_of = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
        self._chain_starts = np.searchsorted(self.chain_of, np.arange(len(chains)))

    def sum_by_chain(self, values: Floats) -> Floats:
        """Sum an array with a row for each of `chain_pipes` into one with a row for each chain."""
        return np.add.reduceat(values, self._chain_starts, axis=0) if len(values) else values

    def _walk(
        self,
        node: int,
        at_node: list[dict[int, int]],
        ends: Sequence[tuple[int, int]],
        hanging: dict[int, tuple[int, int]],
    ) -> tuple[list[int], int]:
        """Follow unused pipes from `node` to the next junction, and return those pipes and that junction."""
        chain = []
        while True:
            pipe, reached = at_node[node].popitem()
            del at_node[reached][pipe]
            chain.append(pipe)
            self.direction[pipe] = 1 if ends[pipe][0] == node else -1
            if reached in self.junction_of:
                return chain, reached
            hanging[reached] = (pipe, node)
            node = reached


def _strip_dead_ends(at_node: list[dict[int, int]], pinned: set[int]) -> dict[int, tuple[int, int]]:
    """Remove the dead-end branches from `at_node`, and return the pipe and parent of each removed node."""
    hanging = {}
    leaves = [node for node, pipes in enumerate(at_node) if len(pipes) == 1 and node not in pinned]
    for leaf in leaves:
        pipe, parent = hanging[leaf] = at_node[leaf].popitem()
        del at_node[parent][pipe]
        if len(at_node[parent]) == 1 and parent not in pinned:
            leaves.append(parent)
    return hanging
