"""The arithmetic of fast ADMM with restart.

It follows equations 52 to 59 of the paper, and Goldstein, O'Donoghue, Setzer and Baraniuk (2014).
"""

from coordinator.admm.iteration import Admm
from coordinator.admm.penalties import PenaltyBalancer
from coordinator.admm.residuals import Residuals

__all__ = ["Admm", "PenaltyBalancer", "Residuals"]
