"""Sweeps: every combination of sizes, swap costs, policies, options and seeds."""
