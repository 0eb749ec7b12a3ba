"""Feeders from MATPOWER and pandapower."""
