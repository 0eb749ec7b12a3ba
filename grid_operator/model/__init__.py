"""The grid operator's two-stage robust model."""

from grid_operator.model.grid_model import GridModel

__all__ = ["GridModel"]
