"""An integer solution near a program's relaxation, by linear programs alone.

HiGHS's own search spends most of its time on cuts that raise the bound, and Commit has no use for a proof.
"""

from dataclasses import replace

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.lp.program import Program, presolve
from shared.lp.relaxation import Basis, Relaxation, SearchNode
from shared.lp.solvers import Optimum, solve_linear

_UP_FIRST = 0.3  # a unit that runs more than this share is tried on before off
_NEGLIGIBLE = 0.25  # of the gap
_WORTH_A_DIVE = 2.0  # gaps
_MORE_DIVES = 2


class Rounding:
    """For a series of programs that differ little. Neighbours in the columns are neighbours in time."""

    def __init__(self, gap: float) -> None:
        self._gap = gap
        self._basis: Basis | None = None

    def solve(self, program: Program, doubt: float, most_nodes: int) -> Optimum | None:
        """None if there is provably no solution.

        A result that costs over `doubt` more than the relaxation is only a start for HiGHS's search.
        """
        found = self.rounded(program)
        if found and found.objective - found.bound <= doubt:
            return found
        start = found.values[program.integer] if found else None
        return solve_linear(program, absolute_gap=4 * self._gap, start=start, most_nodes=most_nodes)

    def rounded(self, program: Program) -> Optimum | None:
        """Searches only the integers that the relaxation leaves open, and their neighbours."""
        whole = Relaxation(program, self._basis.for_grown(program) if self._basis else None)
        if (root := whole.root()) is None:
            return None
        self._basis = whole.basis()
        if not root.fractional.any():
            return _solution(program, whole.values(), root.objective)
        held = ~np.convolve(root.fractional, np.ones(3))[1:-1].astype(bool)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[whole.integers[held]] = upper[whole.integers[held]] = root.values[held].round()
        if (reduction := presolve(replace(program, lower=lower, upper=upper))) is None:
            return None
        near = Relaxation(reduction.program, self._basis.for_reduced(reduction))
        best = _Search(near, self._gap).best()
        if best is None or near.solve(best, best) is None:
            return None
        solution = _solution(program, reduction.expand(near.values()), root.objective)
        integers = solution.values[program.integer]  # the reduction may have fixed one at a fraction
        return solution if np.allclose(integers, integers.round(), rtol=0, atol=1e-6) else None


def _solution(program: Program, values: Floats, bound: float) -> Optimum:
    return Optimum(values, float(program.cost @ values), bound, np.zeros(0), np.zeros(0))


class _Search:
    """A dive to an integer solution, then two more from the branches that it left unexplored."""

    def __init__(self, relaxation: Relaxation, gap: float) -> None:
        self._relaxation, self._gap, self._negligible = relaxation, gap, _NEGLIGIBLE * gap
        self._unexplored: list[SearchNode] = []

    def best(self) -> Floats | None:
        if (top := self._relaxation.root()) is None or (leaf := self._dive(top, np.inf)) is None:
            return None
        best = self._move_edges(top, leaf)
        for _ in range(_MORE_DIVES):
            self._unexplored.sort(key=lambda node: node.objective)
            if (
                not self._unexplored
                or self._unexplored[0].objective > best.objective - _WORTH_A_DIVE * self._gap
            ):
                break
            if leaf := self._dive(self._unexplored.pop(0), best.objective):
                best = min(best, self._move_edges(top, leaf), key=lambda node: node.objective)
        return best.values.round()

    def _dive(self, node: SearchNode, below: float) -> SearchNode | None:
        """Decides the longest blocks first: many at once while that costs nothing, else one."""
        batch = 2
        while blocks := _blocks(node):
            free = min(node.objective + self._negligible, below)
            if batch > 1 and len(blocks) > 1:
                columns = np.concatenate(blocks[:batch])
                if child := self._child(node, columns, node.values[columns] > _UP_FIRST, free):
                    node, batch = child, 2 * batch
                else:
                    batch = min(batch, len(blocks)) // 4
                continue
            child = self._decide(node, blocks[0], below)
            if child is None and below == np.inf:  # a least time on or off may forbid both ways for the block
                child = self._decide(node, blocks[0][:1], below)
            if child is None:
                return None
            node, batch = child, 2 if child.objective < free else 1
        return node

    def _decide(self, node: SearchNode, block: Ints, below: float) -> SearchNode | None:
        """Takes the cheaper branch, and keeps the other for a later dive."""
        way = node.values[block] > _UP_FIRST
        first = self._child(node, block, way, below)
        if first and first.objective < node.objective + self._negligible:
            return first
        second = self._child(node, block, ~way, below)
        if first is None or second is None:
            return first or second
        cheaper, dearer = sorted((first, second), key=lambda child: child.objective)
        self._unexplored.append(dearer)
        return cheaper

    def _child(self, node: SearchNode, columns: Ints, up: Flags, below: float) -> SearchNode | None:
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[columns] = upper[columns] = up
        return self._relaxation.solve(lower, upper, below)

    def _move_edges(self, top: SearchNode, leaf: SearchNode) -> SearchNode:
        """Tries each start and stop a step earlier or later. A reduced cost bounds what that can gain."""
        whole, untried = leaf.values.round(), top.lower < top.upper
        best = self._relaxation.solve(whole, whole) or leaf
        while True:
            switches = np.diff(whole) != 0
            edges = np.append(switches, True) | np.append(True, switches)
            gains = np.where(edges & untried, best.reduced_costs * (2 * whole - 1), 0.0)
            if gains.max(initial=0.0) <= self._negligible:
                return best
            moved, column = whole.copy(), gains.argmax()
            moved[column], untried[column] = 1 - moved[column], False
            if better := self._relaxation.solve(moved, moved, best.objective - self._negligible / 5):
                whole, best = moved, better


def _blocks(node: SearchNode) -> list[Ints]:
    """Undecided neighbours of one value, such as a turbine that is half on all afternoon."""
    columns = np.flatnonzero(node.fractional)
    ends = np.flatnonzero((np.diff(columns) > 1) | (np.abs(np.diff(node.values[columns])) > 1e-6)) + 1
    return sorted(np.split(columns, ends) if len(columns) else [], key=len, reverse=True)
