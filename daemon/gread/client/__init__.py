"""Talking to a running cluster."""
