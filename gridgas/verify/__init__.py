"""The independent judge of a plan. It shares the case files and the physics with the optimiser, no more."""
