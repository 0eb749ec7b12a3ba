"""A diving heuristic that finds a good integer solution by solving only linear programs.

As in relaxation enforced neighbourhood search (RENS), the heuristic fixes binary variables that are already
integral in the linear relaxation. It then dives on the rest: it rounds some, solves again, and repeats. A
local search finally shifts start-ups and shut-downs by one step.

HiGHS's branch and cut spends most of its time on cuts that raise the lower bound, and the Commit phase needs
a good unit commitment but no proof of optimality.
"""

from dataclasses import replace

import numpy as np

from shared.basics.arrays import Flags, Floats, Ints
from shared.lp.program import Program, presolve
from shared.lp.relaxation import Basis, Relaxation, SearchNode
from shared.lp.solvers import Optimum, solve_linear

_UP_FIRST = 0.3  # a binary above this value in the relaxation is tried at 1 before 0
_NEGLIGIBLE = 0.25  # a change in cost below this share of the optimality gap is ignored
_WORTH_A_DIVE = 2.0  # another dive must be able to save this many times the optimality gap
_MORE_DIVES = 2


class Rounding:
    """The diving heuristic for a series of similar programs, each warm-started from the last one's basis.

    Adjacent integer columns are taken to be consecutive time steps of one unit. `gap` is the optimality gap
    that the caller accepts, in units of the objective.
    """

    def __init__(self, gap: float) -> None:
        self._gap = gap
        self._basis: Basis | None = None

    def solve(self, program: Program, doubt: float, most_nodes: int) -> Optimum | None:
        """Return a good integer solution, or None if the program is proved infeasible.

        If the heuristic fails, or its solution costs over `doubt` more than the relaxation, HiGHS's branch
        and bound takes over, with that solution as its start and a limit of `most_nodes` nodes.
        """
        found = self.rounded(program)
        if found and found.objective - found.bound <= doubt:
            return found
        start = found.values[program.integer] if found else None
        return solve_linear(program, absolute_gap=4 * self._gap, start=start, most_nodes=most_nodes)

    def rounded(self, program: Program) -> Optimum | None:
        """Return the heuristic's solution, or None if it finds none, which does not prove infeasibility.

        Only the integers that are fractional in the relaxation, and those next to them, are searched. The
        solution's `bound` is the relaxation's objective.
        """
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
        integers = solution.values[program.integer]  # presolve may have fixed one at a fraction
        return solution if np.allclose(integers, integers.round(), rtol=0, atol=1e-6) else None


def _solution(program: Program, values: Floats, bound: float) -> Optimum:
    return Optimum(values, float(program.cost @ values), bound, np.zeros(0), np.zeros(0))


class _Search:
    """One dive to an integer solution, and up to two more from the branches that were left unexplored."""

    def __init__(self, relaxation: Relaxation, gap: float) -> None:
        self._relaxation, self._gap, self._negligible = relaxation, gap, _NEGLIGIBLE * gap
        self._unexplored: list[SearchNode] = []

    def best(self) -> Floats | None:
        """Return the integer columns of the cheapest solution found, or None if the first dive fails."""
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
        """Round blocks, the longest first, until the node is integral. Return None at a dead end.

        While rounding costs next to nothing, the number of blocks rounded at once doubles. Otherwise the dive
        branches on one block at a time. Nodes that cost `below` or more are pruned.
        """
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
            if child is None and below == np.inf:  # minimum up or down times may forbid both branches
                child = self._decide(node, blocks[0][:1], below)
            if child is None:
                return None
            node, batch = child, 2 if child.objective < free else 1
        return node

    def _decide(self, node: SearchNode, block: Ints, below: float) -> SearchNode | None:
        """Branch on one block and return the cheaper child, keeping the other for a later dive.

        The second child is not solved if the first costs next to nothing more than its parent.
        """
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
        """Improve a solution by local search: try each start-up and shut-down one step earlier or later.

        A column's reduced cost bounds what flipping it can save, so only promising flips are solved.
        """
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
    """Return the runs of adjacent columns with the same fractional value, the longest first.

    A turbine that is half on all afternoon is one block.
    """
    columns = np.flatnonzero(node.fractional)
    ends = np.flatnonzero((np.diff(columns) > 1) | (np.abs(np.diff(node.values[columns])) > 1e-6)) + 1
    return sorted(np.split(columns, ends) if len(columns) else [], key=len, reverse=True)
