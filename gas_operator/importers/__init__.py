"""Imports gas networks from pandapipes."""
