"""What the three services have in common."""
