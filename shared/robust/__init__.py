"""Two-stage robust optimisation by column-and-constraint generation. It knows nothing of negotiation.

The first stage is the plan, which is decided a day ahead. The second stage, or recourse, is the dispatch of
each step once its profiles are known. The master problem (`master`) chooses a plan against the scenarios
found so far. The worst-case search (`adversary`, `dual_adversary`) looks for a scenario in which that plan
violates a limit or costs more, and the master problem takes it in. `generation` holds this loop. The
nonlinear network enters both problems by outer approximation (`cuts`).

In this package a scenario covers one step: it is a step with a deviation for each uncertain profile. A day is
a sequence of scenarios, one for each step. An operating point is the row of numbers that the network sees in
a scenario: the plan's physical variables, then the dispatch, then the deviations.
"""

from shared.basics.arrays import tidy
from shared.robust.adversary import Adversary, VertexAdversary, WorstCase
from shared.robust.builder import ModelBuilder
from shared.robust.by_step import PricedLinks
from shared.robust.dual_adversary import DualAdversary
from shared.robust.generation import (
    RobustPlan,
    fixing_integers,
    least_cost,
    solve_relaxed,
    solve_robust,
    solve_robust_integer,
    solve_with_cuts,
)
from shared.robust.master import Bounds, Master
from shared.robust.physics import Demand, Limits, LimitViolation, Physics, Reading, Sides
from shared.robust.problem import RobustProblem
from shared.robust.recourse import Dispatch, Recourse
from shared.robust.tuning import ACCEPTED_TOLERANCES
from shared.robust.two_stage import TwoStage
from shared.robust.uncertainty import UncertaintySet

__all__ = [
    "ACCEPTED_TOLERANCES",
    "Adversary",
    "Bounds",
    "Demand",
    "Dispatch",
    "DualAdversary",
    "LimitViolation",
    "Limits",
    "Master",
    "ModelBuilder",
    "Physics",
    "PricedLinks",
    "Reading",
    "Recourse",
    "RobustPlan",
    "RobustProblem",
    "Sides",
    "TwoStage",
    "UncertaintySet",
    "VertexAdversary",
    "WorstCase",
    "fixing_integers",
    "least_cost",
    "solve_relaxed",
    "solve_robust",
    "solve_robust_integer",
    "solve_with_cuts",
    "tidy",
]
