"""Two-stage robust optimisation, as both operators use it."""
