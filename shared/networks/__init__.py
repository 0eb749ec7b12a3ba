"""What the feeder and the gas network have in common: graphs, trees, and quantities with limits."""
