"""The constants that steer the robust solver, each with its reason."""

# A plan is computed to within each limit's tolerance, but accepted within this multiple of it, so that
# rounding errors never cause it to be rejected.
ACCEPTED_TOLERANCES = 3.0
# The penalty for violating a limit, in typical prices per unit of excess. It is far above any multiplier.
SLACK_COST = 1e5
# The penalty is also at least this many times the value of lost load. Otherwise a dispatch would violate a
# limit rather than shed load.
SLACK_OVER_DEAREST = 300.0
# Cuts may be moved only in this many passes of the outer approximation. Moving cuts can cycle where the
# physics is saddle-shaped, whereas adding them cannot.
RETRACTING_PASSES = 15
# Cuts are dense rows, so a scenario keeps only this many for each limit.
MOST_CUTS_A_LIMIT = 24
# At most this many scenarios are dispatched in one program, as the simplex method's time grows faster than
# the program's size.
SCENARIOS_AT_ONCE = 200
# The most mixed-integer solves once a feasible plan is known. Later ones gain little and take most time.
MAX_IMPROVEMENTS = 6
# The most branch-and-bound nodes spent on a lower bound. The bound is valid wherever the search stops.
BOUND_NODES = 500

# The limits below only end loops that do not converge. Unlike limits on time, they give the same result on
# every machine.
MAX_PASSES = 200  # passes of solving and adding network cuts
MAX_GENERATIONS = 200  # iterations of column-and-constraint generation
MAX_RESTORATIONS = 4  # attempts to loosen cuts that have made a problem infeasible
MAX_UNEXPLAINED = 20  # iterations that find violations only in the master problem's known scenarios
