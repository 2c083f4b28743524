"""Comparing policies with each other and with the best fixed order."""
