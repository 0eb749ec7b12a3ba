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
# Gaps of mixed-integer programs. A regret uses only the solver's bound, which holds at any gap.
PLAN_GAP = 1e-4
CERTIFIED_GAP = 5e-4
# After so many refusals, which include the quoted gas, Settle may change the commitment.
REFUSALS_BEFORE_RECOMMITTING = 4
# A price of this many typical prices means that the operators' needs do not meet, and is explained.
RUNAWAY_PRICE = 100.0

# The grid's trials. They compare commitments, for which network limits may be this many times less exact.
COMMIT_TOLERANCE_FACTOR = RELAXED_TOLERANCE_FACTOR**0.5
# They end when the planes promise less than this share of the best cost so far; the second figure is for a
# program with so few integers that a trial costs next to nothing.
TRIAL_GAP, SMALL_TRIAL_GAP, FEW_INTEGERS = 5e-4, 1e-4, 48
# In that test, a day that costs about nothing counts as this share of a typical one.
LEAST_DAY = 0.1
# Or they end after so many; later, while none could be delivered.
MOST_TRIALS, MOST_UNDELIVERABLE_TRIALS = 20, 40
# A trial adds a plane or two a step. With more turbines than this that is too little to close the gap, so
# trials are pulled towards the relaxation, and there are only so many.
FEW_TURBINES, ANCHORED_TRIALS = 11, 3
# That pull, in prices per full load. It grows with the square of the number of turbines, to the second.
ANCHOR, STRONGEST_ANCHOR = 0.03, 0.15
# HiGHS searches if the rounding may be this many gaps off, and this share of what the trial promises.
DOUBTFUL_GAPS, DOUBTFUL_SHARE = 2.0, 0.25
# It stops after so many nodes; the second figure is for a program with few integers.
NODES, SMALL_NODES = 30, 3000
# Without quotes, it searches if the rounding is this far above the relaxation.
COMMIT_DOUBT = 3e-3
# HiGHS takes no quadratic penalty with integers, so so many tangents stand in for it.
PENALTY_TANGENTS = 3

# The gas operator's quotes. The first may sell more than Relax did, by this share of the largest flow, so
# that no bound sets its price.
OPENING_ROOM = 0.05
# It gets this share of the price more up to what Relax sold, and that much less beyond.
OPENING_LEAD = 0.02
# The quote for no turbine sells this much, since a price at no flow at all is not defined.
FIRST_MW = 1e-5
# Gas without which a commitment has no plan is worth this many times any other, lost load included.
LIMIT_STEEPNESS = 1e3
# The tanks are valued anew if a trial's day costs more than its steps, by this share of a day without
# turbines. The first trials overshoot anyway, and most days need no more than those.
MISJUDGED, PLAIN_TRIALS = 5e-3, 2
# Earlier trials that a new valuation quotes again. One plane a step says no more than the day's plane does.
REQUOTED = 2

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

# Where a cut leaves heat unmet, the grid asks anew for these shares of each step's gas, one after the other.
# They fall because gas for another unit may take a narrower pipe. More costs this many typical prices.
MOVED_GAS_SHARES = 0.995, 0.97, 0.9, 0.7, 0.0
MOVED_GAS_PRICE = 100.0
