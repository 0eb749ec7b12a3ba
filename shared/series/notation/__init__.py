"""Parsers for single cells: numbers, dates, times and column names."""
