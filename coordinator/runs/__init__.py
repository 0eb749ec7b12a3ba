"""Carrying out runs: their queue and store, and the requests to the operators' services."""
