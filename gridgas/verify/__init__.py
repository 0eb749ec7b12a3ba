"""The independent check of a plan, run by `gridgas verify`.

The check shares only the case files and the network physics with the optimiser. Every device rule is written
again here, so that a mistake in the optimiser's model does not go unnoticed.
"""
