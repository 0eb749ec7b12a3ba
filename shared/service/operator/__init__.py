"""The service of an operator, written once for both."""
