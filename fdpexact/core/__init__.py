"""Arithmetic: numbers, enclosures and their limits, and the errors that all parts raise."""
