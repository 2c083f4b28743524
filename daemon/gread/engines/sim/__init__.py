"""The `sim` engine: the real agents and controller on a seeded network with virtual time."""
