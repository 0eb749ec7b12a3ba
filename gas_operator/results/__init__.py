"""The gas operator's private result, as `gas.json` and as tables."""
