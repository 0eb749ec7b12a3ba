"""The solvers: HiGHS for linear and mixed-integer programs, and PIQP for convex quadratic ones."""

from dataclasses import dataclass
from functools import cached_property, partial

import highspy
import numpy as np
import piqp
from scipy import sparse

from shared.basics.arrays import Floats, Ints
from shared.basics.errors import SolverError
from shared.basics.stopping import interrupted_by, stop_if_asked
from shared.lp.program import Program, Rows, presolve

_LARGEST_COEFFICIENT = 1e14  # from 1e15 on, HiGHS drops the row and still reports an optimum
# On unit commitments of 4 to 40 turbines, switching these features off saves two thirds of the time.
_LEAN_SEARCH = dict.fromkeys(
    [
        "mip_allow_restart",
        "mip_detect_symmetry",
        "mip_heuristic_run_feasibility_jump",
        "mip_heuristic_run_rins",
        "mip_heuristic_run_root_reduced_cost",
    ],
    False,
)
_NO_MULTIPLIER = 1e-9
_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Optimum:
    """A solution of a program, with its multipliers and a lower bound on the optimal cost."""

    values: Floats
    objective: float
    bound: float  # no solution costs less than this
    row_duals: Floats
    reduced_costs: Floats


def solve_linear(
    program: Program,
    *,
    absolute_gap: float = 1e-6,
    start: Floats | None = None,
    most_nodes: int | None = None,
    options: dict[str, bool | int | float | str] | None = None,
) -> Optimum | None:
    """Return an optimal solution, or None if the program is proved infeasible.

    `start` gives the integer columns of a solution from which branch and bound begins. After `most_nodes`
    nodes, the best solution so far is returned with the bound reached; if there is none yet, the search is
    repeated with ten times as many. A limit on nodes, unlike one on seconds, gives the same answer every
    time. Any other outcome raises `SolverError`.
    """
    if program.width == 0:
        return Optimum(np.zeros(0), 0.0, 0.0, np.zeros(len(program.rows.lower)), np.zeros(0))
    highs = load(program)
    for name, value in {
        **_LEAN_SEARCH,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": absolute_gap,
        **(options or {}),
    }.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name}")
    if start is not None:
        columns = np.flatnonzero(program.integer).astype(np.int32)
        highs.setSolution(len(columns), columns, np.round(start))
    if most_nodes is not None:
        highs.setOptionValue("mip_max_nodes", most_nodes)
        highs.setOptionValue("mip_pscost_minreliable", 0)  # strong branching pays only in a long search
    run(highs)
    if most_nodes is not None and highs.getModelStatus() == _Status.kSolutionLimit:
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            return _optimum(highs, program)
        return solve_linear(program, absolute_gap=absolute_gap, most_nodes=10 * most_nodes, options=options)
    if highs.getModelStatus() not in (_Status.kOptimal, _Status.kInfeasible):
        # Presolve cannot tell infeasible from unbounded, and causes most numerical trouble.
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        run(highs)
    status = highs.getModelStatus()
    if status == _Status.kInfeasible:
        return None
    if status != _Status.kOptimal:
        raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")
    return _optimum(highs, program)


def optimal_face(program: Program, optimum: Optimum) -> Program:
    """Return a program, with no cost, whose feasible points are all optimal solutions of this one.

    By complementary slackness, these are the points at which every row and column with a nonzero multiplier
    keeps its value.
    """
    at_rows, held = program.rows.matrix @ optimum.values, np.abs(optimum.row_duals) > _NO_MULTIPLIER
    fixed, rows = np.abs(optimum.reduced_costs) > _NO_MULTIPLIER, program.rows
    return Program(
        np.zeros(program.width),
        np.where(fixed, optimum.values, program.lower),
        np.where(fixed, optimum.values, program.upper),
        program.integer,
        Rows(rows.matrix, np.where(held, at_rows, rows.lower), np.where(held, at_rows, rows.upper)),
    )


def solve_quadratic(program: Program, hessian: sparse.csc_matrix) -> Floats | None:
    """Minimise the program's cost plus `x @ hessian @ x / 2`. Return `x`, or None if PIQP finds none."""
    if (reduction := presolve(program)) is None:
        return None
    if not (free := reduction.free).size:
        return reduction.fixed_values
    cost = (program.cost + hessian @ reduction.fixed_values)[free]
    solver = _set_up(reduction.program, sparse.csc_matrix(hessian[free][:, free]), cost)
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.settings.eps_duality_gap_rel = 1e-11
    return reduction.expand(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None


def _optimum(highs: highspy.Highs, program: Program) -> Optimum:
    info, solution = highs.getInfo(), highs.getSolution()
    values = np.clip(solution.col_value, program.lower, program.upper)
    objective = float(info.objective_function_value)
    bound = float(info.mip_dual_bound) if program.integer.any() else objective
    return Optimum(values, objective, bound, np.asarray(solution.row_dual), np.asarray(solution.col_dual))


def run(highs: highspy.Highs) -> None:
    """Run HiGHS without disturbing any other use of it in this process.

    HiGHS keeps one pool of threads for the process, and refuses a model that asks for a pool of another size.
    So the pool is reset before the solve, in case the user's own code left one, and again after it.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        with interrupted_by(partial(_interrupt, highs)):
            highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _interrupt(highs: highspy.Highs) -> None:
    """End the simplex, interior point or branch-and-bound solve that another thread is running.

    HiGHS asks a callback in every iteration whether to stop, and a Python callback must wait for the
    interpreter lock each time. So the callbacks are switched on only now that the answer is yes.
    """
    highs.cancelSolve()
    highs.HandleUserInterrupt = True


def load(program: Program) -> highspy.Highs:
    """Return a silent, single-threaded HiGHS instance that holds the program."""
    rows, matrix = program.rows, program.rows.matrix
    sizes = np.abs(np.concatenate([matrix.data, program.cost]))
    limits = np.concatenate([rows.lower, rows.upper, program.lower, program.upper])
    if not np.all(sizes < _LARGEST_COEFFICIENT) or np.isnan(limits).any():
        raise SolverError("the model holds a number that is too large to solve with")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    status = highs.passModel(
        program.width,
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        program.lower,
        program.upper,
        rows.lower,
        rows.upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
    return highs


class QuadraticSolver:
    """A solver for a linear program plus the cost `slope * x + curvature / 2 * x^2` on some columns.

    Only those two terms change from one ADMM round to the next, so PIQP is set up once and then updated.
    """

    def __init__(self, program: Program, columns: Ints) -> None:
        self.program = program
        self._columns = columns
        self._reduction = presolve(program)
        self._solver: piqp.SparseSolver | None = None

    def solve(self, slope: Floats, curvature: Floats) -> Floats | None:
        """Return the optimal values of all columns, or None if PIQP finds no solution.

        None does not prove infeasibility. `slope` and `curvature` apply to the columns given at construction.
        """
        stop_if_asked()
        if self._reduction is None:
            return None
        free, reduced = self._reduction.free, self._reduction.program
        if reduced.width == 0:
            return self._reduction.fixed_values
        cost = self.program.with_cost_added(self._columns, slope).cost[free]
        diagonal, hessian = np.zeros(self.program.width), self._hessian
        diagonal[self._columns] = curvature
        hessian.data[:] = diagonal[free[hessian.indices]]
        if self._solver is None:
            self._solver = _set_up(reduced, hessian, cost)
        else:
            self._solver.update(P=hessian, c=cost)
        if self._solver.solve() != piqp.PIQP_SOLVED:
            self._solver = None
            return None
        return self._reduction.expand(self._solver.result.x)

    @cached_property
    def _hessian(self) -> sparse.csc_matrix:
        assert self._reduction is not None
        present = np.isin(self._reduction.free, self._columns)
        places = np.flatnonzero(present), np.append(0, np.cumsum(present))
        return sparse.csc_matrix((np.ones(present.sum()), *places), shape=(len(present), len(present)))


def _set_up(program: Program, hessian: sparse.csc_matrix, cost: Floats) -> piqp.SparseSolver:
    equal = program.rows.upper - program.rows.lower <= 1e-12
    equations, ranges = program.rows.take(equal), program.rows.take(~equal)
    solver = piqp.SparseSolver()
    solver.settings.eps_duality_gap_abs = 1e-7
    solver.settings.max_iter = 120
    solver.setup(
        hessian,
        cost,
        sparse.csc_matrix(equations.matrix),
        equations.upper,
        sparse.csc_matrix(ranges.matrix),
        ranges.lower,
        ranges.upper,
        program.lower,
        program.upper,
    )
    return solver
