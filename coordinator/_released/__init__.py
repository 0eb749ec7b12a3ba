"""Thin wrappers that keep programs written against earlier releases working."""
