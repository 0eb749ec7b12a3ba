"""Follows the state of a day through its chain of revisions.

`links` reads the chain and its readings. `follower` works out each step's state, by the rules in `turbines`,
`stores` and `totals`. `earlier_results` finds the results that a revision continues, and `unrecorded` checks
the revisions of releases that stored no chain.
"""
