"""Gas networks from pandapipes."""
