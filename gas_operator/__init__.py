"""The gas distribution operator."""
