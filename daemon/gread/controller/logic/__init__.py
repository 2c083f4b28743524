"""The controller's logic, free of I/O, clock and chance: epochs, scheduling and commits."""
