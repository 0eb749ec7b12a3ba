"""The grid operator's private result, as `grid.json` and as tables."""
