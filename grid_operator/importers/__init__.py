"""Imports feeders from MATPOWER and pandapower."""
