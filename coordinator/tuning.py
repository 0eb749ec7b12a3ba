"""The constants that steer the negotiation, each with its reason.

None has a unit. They are multiples of the typical price (the mean of both opening prices), the typical flow
(from the grid's first answer), or the natural penalty.
"""

from typing import NamedTuple

# The natural penalty is this times price / flow: a gap of one flow then moves a price by about itself.
NATURAL_PENALTY = 1.5
# Typical prices per MW in round one: so weak that the grid's answer shows the size of its flows.
OPENING_PENALTY = 1e-4

# Relax only finds the prices to commit at, so it stops early: at this gap (flows) and dual residual (prices).
RELAXED_GAP = 0.03
RELAXED_DUAL = 0.04
# Refine's dual residual, in prices, at the default tolerance. It bounds the error of the published prices.
REFINED_DUAL = 0.01
# Each refusal in Settle halves the gap that Refine aims for, down to this share of the tolerance.
FINEST_GAP = 1 / 16

# The grid's penalty in Commit, in natural penalties. A strong one would merely round the relaxation.
COMMIT_PENALTY = 0.02
# Each trial adds one cut per step. With more turbines than this that is too little information, so the
# penalty is raised with the square of their number, up to the second figure.
FEW_TURBINES = 12
STRONGEST_COMMIT_PENALTY = 0.5
# The gas operator's penalty grows by this factor with each trial, so that undeliverable gas gets ever dearer.
TRIAL_PENALTY_GROWTH = 3
# Commit ends after so many trials, or when a trial adds less than this share to the gas bill.
MOST_TRIALS = 6
NEGLIGIBLE_TRIAL_COST = 1e-3

# A gap is stuck if the gas operator moves less than this share of it. Its price then rises without end.
STUCK_MOVE = 0.1
# At this multiple of the highest relaxed price, a stuck gap sends Refine back to Commit.
RECOMMIT_PRICE = 10.0
# At this many typical prices, a stuck gap means that no plan exists.
HOPELESS_PRICE = 1e5

# A warm start commits close to the earlier agreement, and refines from a weak penalty to keep prices exact.
WARM_COMMIT_PENALTY = 0.3
WARM_PENALTY = 0.7
# If its commitment moves more than this share of all gas, the day has changed and all phases are run.
WARM_CHANGE = 0.05

# Momentum restarts when the residual rises by this factor. It is above 1 because the residual stays level
# while prices creep between two corners, which is where momentum helps most.
RESTART_RISE = 1.05
# A step restarts when its residuals turn: this is the least cosine between those of two rounds.
SAME_DIRECTION = 0.95

# A penalty doubles where the gap is this many times the move, and halves in the opposite case.
IMBALANCE = 5.0
# After so many changes in one direction it changes fourfold, so that a bad start costs few rounds.
HURRY_AFTER = 3
# Its range in natural penalties, within which the operators' programs stay solvable.
PENALTY_RANGE = 1e-3, 1e7
# The stopping test counts a rise only up to this factor: a high penalty magnifies worthless moves.
COUNTED_RISE = 8.0
# Rounds of a phase before balancing begins. Standard ADMM balances late, only to detect a stuck gap.
UNBALANCED_ROUNDS = {"fast": 0, "standard": 30}


class Endgame(NamedTuple):
    """Late in a phase ADMM spirals slowly around a flat optimum, so penalties then mostly rise."""

    after_rounds: int
    imbalance: float  # takes the place of IMBALANCE for a rise


ENDGAME = Endgame(after_rounds=12, imbalance=0.5)
WARM_ENDGAME = Endgame(after_rounds=0, imbalance=0.1)  # the prices begin near their end
# In the endgame a penalty falls only for a move of this many tolerances.
REAL_MOVE = 10.0

# The grid ends the fallback sooner: it withdraws, asks for rationing and asks for freed gas only so often.
MOST_FALLBACK_ROUNDS = 16
