"""What the two operators' private results have in common, and results as tables."""
