"""The constants that steer the robust solver, each with its reason."""

# A plan is made to one tolerance and accepted at three, so that rounding never turns it down.
ACCEPTED_TOLERANCES = 3.0
# The price of violating a limit, in typical prices per unit of excess: far above what any limit is worth.
SLACK_COST = 1e5
# And at least this many times the value of lost load, or a dispatch would sooner violate a limit than shed.
SLACK_OVER_DEAREST = 300.0
# Passes in which a cut may be moved. That could cycle where the physics is saddle-shaped; adding cannot.
RETRACTING_PASSES = 15
# Cuts are dense rows, so a scenario keeps only so many of each limit.
MOST_CUTS_A_LIMIT = 24
# Scenarios in one program: the simplex method slows down faster than a program grows.
SCENARIOS_AT_ONCE = 200
# Mixed-integer solves once a valid plan is in hand; later ones gain little and cost most of the time.
MAX_IMPROVEMENTS = 6
# Nodes of the search for a lower bound. It is valid wherever the search stops.
BOUND_NODES = 500

# These only end loops that do not converge. Counts, unlike seconds, give the same result on every machine.
MAX_PASSES = 200  # of solving and adding cuts
MAX_GENERATIONS = 200  # of solving and adding the worst day
MAX_RESTORATIONS = 4  # of loosening cuts that have made a problem infeasible
MAX_UNEXPLAINED = 20  # of violations in scenarios that the master problem has already
