"""The constants that steer the negotiation, each with its reason.

None has a unit. They are multiples of the typical price (the mean of both opening prices), the typical flow
(from the fallback, or else the grid's first answer), or the natural penalty.
"""

import math

# The natural penalty is this times price / flow: a gap of one flow then moves a price by about itself.
NATURAL_PENALTY = 1.5
# Typical prices per MW in round one: so weak that the grid's answer shows the size of its flows.
OPENING_PENALTY = 1e-4

# Relax only finds the prices to commit at, so it stops early: at this gap (flows) and dual residual (prices).
RELAXED_GAP = 0.1
RELAXED_DUAL = 0.1
# Refine's dual residual, in prices, at the default tolerance. It bounds the error of the published prices.
REFINED_DUAL = 0.01
# Each refusal in Settle halves the gap that Refine aims for, down to this share of the tolerance.
FINEST_GAP = 1 / 16
# After so many, the gas that Commit was quoted is offered instead.
REFINED_OFFERS = 3

# A quote delivers a trial up to this marginal price, in the highest relaxed price. Gas that is dearer, such
# as that of shed customers, would make a good commitment look bad. It grows with each trial, in case the
# grid would pay it.
SHORTAGE_PRICE = 3.0
SHORTAGE_PRICE_GROWTH = 1.5

# A gap is stuck if the gas operator moves less than this share of it. Its price then rises without end.
STUCK_MOVE = 0.1
# At this multiple of the highest price so far, a stuck gap ends Refine.
RUNAWAY_PRICE = 1e3
# At this many typical prices, a stuck gap means that no plan exists.
HOPELESS_PRICE = 1e5
# A proved fallback shows that one does. Prices may then follow a value of lost load as far as solvers can.
HIGHEST_PRICE = 1e7

# An earlier agreement stands in for Relax, unless one round moves more than this share of all its gas.
WARM_CHANGE = 0.05

# Momentum restarts when the residual rises by this factor. It is above 1 because the residual stays level
# while prices creep between two corners, which is where momentum helps most.
RESTART_RISE = 1.05
# The paper restarts unless the residual falls to this share. It gives no value; this is the usual one.
PAPER_SIGMA = 0.999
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
# Rounds of a phase before balancing begins. Late, it serves only to detect a stuck gap.
UNBALANCED_ROUNDS = {"on": 0.0, "late": 30.0, "off": math.inf}
# Late in a phase ADMM spirals slowly around a flat optimum. After so many rounds, the second figure takes
# the place of IMBALANCE for a rise, so penalties then mostly rise. Refine starts that close.
ENDGAME_ROUNDS, ENDGAME_IMBALANCE = 12, 0.5
# In the endgame a penalty falls only for a move of this many tolerances.
REAL_MOVE = 10.0

# The grid ends the fallback sooner: it makes each kind of request only so often.
MOST_FALLBACK_ROUNDS = 21
