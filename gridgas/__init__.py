"""Command line and tools that see both operators."""
