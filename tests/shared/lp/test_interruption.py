"""A stop ends a linear program that HiGHS has begun to solve."""

import threading

import highspy
import numpy as np
import pytest
from scipy import sparse

from shared.basics.stopping import Stopped, stopped_by
from shared.lp import Program, Rows, solve_linear
from shared.lp.solvers import load, run


def random_program(rows):
    """Equations without structure. With 4,000 of them, either method works for many seconds."""
    random = np.random.default_rng(0)
    matrix = sparse.random_array((rows, 2 * rows), density=8 / rows, rng=random, format="csr")
    sums, ones = matrix @ random.random(2 * rows), np.ones(2 * rows)
    return Program(random.random(2 * rows), 0 * ones, ones, ones == 0, Rows(matrix, sums, sums))


@pytest.mark.parametrize("method", ["simplex", "ipm"])
def test_a_stop_interrupts_a_linear_program(method):
    highs, signal = load(random_program(4000)), threading.Event()
    highs.setOptionValue("solver", method)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("output_flag", True)
    highs.setOptionValue("log_to_console", False)
    highs.cbLogging.subscribe(lambda event: signal.set())  # the first line of the log: the solve has begun
    with stopped_by(signal), pytest.raises(Stopped):
        run(highs)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_a_solve_that_could_be_stopped_gives_the_same_solution():
    with stopped_by(threading.Event()):
        watched = solve_linear(random_program(60))
    assert watched.values.tolist() == solve_linear(random_program(60)).values.tolist()
