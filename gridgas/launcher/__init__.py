"""The three services on this machine, as child processes that speak HTTP over loopback."""

from gridgas.launcher.local import LocalServices, solve_locally

__all__ = ["LocalServices", "solve_locally"]
