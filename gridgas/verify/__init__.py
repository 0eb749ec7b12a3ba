"""The independent judge of a plan."""
