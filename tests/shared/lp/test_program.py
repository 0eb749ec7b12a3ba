"""The hand-made sparse operations, against dense arithmetic and SciPy's solver."""

import numpy as np
import pytest
from scipy import optimize, sparse

from shared.lp import Program, Rows, presolve


def random_rows(random, count, width):
    dense = random.integers(-3, 4, (count, width)) * (random.random((count, width)) < 0.35)
    lower = np.where(random.random(count) < 0.3, -np.inf, random.integers(-6, 1, count))
    upper = np.where(random.random(count) < 0.3, np.inf, random.integers(0, 7, count))
    return Rows(sparse.csr_array(dense.astype(float)), lower, upper)


def random_program(seed):
    random = np.random.default_rng(seed)
    lower = random.integers(-2, 2, 7).astype(float)
    upper = lower + random.integers(0, 4, 7)
    return Program(random.normal(size=7), lower, upper, np.zeros(7, dtype=bool), random_rows(random, 6, 7))


def optimum(program):
    if program.width == 0:
        return np.zeros(0)
    rows = optimize.LinearConstraint(program.rows.matrix, program.rows.lower, program.rows.upper)
    return optimize.milp(program.cost, bounds=(program.lower, program.upper), constraints=rows).x


@pytest.mark.parametrize("seed", range(5))
def test_rows_are_stacked_shifted_and_taken_as_dense_ones_are(seed):
    random = np.random.default_rng(seed)
    narrow, none, wide = random_rows(random, 4, 3), random_rows(random, 0, 2), random_rows(random, 5, 4)
    dense = np.zeros((9, 7))
    dense[:4, :3], dense[4:, 2:6] = narrow.matrix.toarray(), wide.matrix.toarray()
    stacked = Rows.stack([narrow, none, wide.shifted(2)], 7)
    for chosen in (np.arange(9), np.array([8, 0, 0, 3]), random.random(9) < 0.5, np.zeros(9, dtype=bool)):
        taken = stacked.take(chosen)
        assert np.array_equal(taken.matrix.toarray(), dense[chosen])
        assert np.array_equal(taken.lower, np.concatenate([narrow.lower, wide.lower])[chosen])
        assert np.array_equal(taken.upper, np.concatenate([narrow.upper, wide.upper])[chosen])


def test_a_reduced_program_has_the_same_optimum_or_none():
    solved = refused = 0
    for seed in range(200):
        program = random_program(seed)
        expected, reduction = optimum(program), presolve(program)
        found = None if reduction is None else optimum(reduction.program)
        assert (found is None) == (expected is None), seed
        refused += reduction is None
        if found is not None:
            solved += reduction.program.width < program.width
            values = reduction.expand(found)
            assert program.cost @ values == pytest.approx(program.cost @ expected, abs=1e-7), seed
            used = program.rows.matrix @ values
            assert np.all((program.rows.lower - 1e-7 <= used) & (used <= program.rows.upper + 1e-7)), seed
    assert min(solved, refused) > 20
