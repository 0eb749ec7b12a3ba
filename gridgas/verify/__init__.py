"""The independent check of a plan. It shares only the case files and the physics with the optimiser."""
