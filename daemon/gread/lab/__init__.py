"""Comparison, reports and the paper's experiments."""
