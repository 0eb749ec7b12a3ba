"""Two-stage robust optimisation by column-and-constraint generation. It knows nothing of negotiation."""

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
