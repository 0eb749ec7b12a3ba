"""The constants that steer an operator's answers, each with its reason.

A gap or margin is a share of a typical day's cost, so that none has a unit.
"""

# Relax only finds prices, so its network limits may be this many times less exact. That saves most cuts.
RELAXED_TOLERANCE_FACTOR = 30.0
# Cuts outlive the round, so one round need not add all that it could.
CUT_PASSES_A_ROUND = 4
# The adversary costs more than a round, and the worst day seldom changes between rounds.
ROUNDS_BETWEEN_ADVERSARIES = 6
MOST_ADVERSARIES_A_ROUND = 3
# Penalties, in the model's money, with which the quadratic program stays well conditioned.
CURVATURE_RANGE = 1e-6, 1e8

# A worst day joins the master problem if it costs this much more than was known: finest for the proof.
ROUND_MARGIN = 2e-5
SETTLE_MARGIN = 1e-5
REGRET_MARGIN = 5e-5
# Gaps of mixed-integer programs. A regret uses only the solver's bound, which holds at any gap.
PLAN_GAP = 1e-4
REGRET_GAP = 5e-4
# After so many refusals Settle may change the commitment; until then a better offer is the cheaper remedy.
REFUSALS_BEFORE_RECOMMITTING = 3
# A price of this many typical prices means that the operators' needs do not meet, and is explained.
RUNAWAY_PRICE = 100.0

# The grid's Commit. HiGHS takes no quadratic penalty with integers, so so many tangents stand in for it.
PENALTY_TANGENTS = 3
# Rounding further than this above the relaxation may have missed a better commitment, so HiGHS searches.
COMMIT_DOUBT = 3e-3
# A rise in the gas price comes late, at a new limit, so only this share of it counts for the way there.
RISE_FELT = 0.1

# The incremental gas model raises its lowest squared pressures by a share: at first only enough to cover
# the rounding of an answer, and after a refusal enough to cover the relaxation of its segments.
SEGMENT_MARGIN = 1e-5
SEGMENT_MARGIN_AFTER_REFUSAL = 5e-4

# The fallback's cut. What a delivered MW is worth, in the dearest supply's price: more than any gas costs.
DELIVERY_WORTH = 100.0
# Cutting a turbine's last MW weighs this much more than cutting its first. So turbines that relieve a limit
# alike are cut by one share, and one that relieves it far less than another is not cut at all.
CUT_FAIRNESS = 10.0
# Chords that stand in for that weight where the quadratic solver fails.
CUT_CHORDS = 32
# Shares by which a grant is lowered in turn, until the gas operator can prove it.
CUT_CLEARANCES = (0.0, 1e-6, 1e-5, 1e-4)
# Times that the grid withdraws wishes which are too small to run on, before it plans with what it has.
MOST_WITHDRAWALS = 6
