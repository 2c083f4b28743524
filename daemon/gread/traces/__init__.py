"""Readers and workloads: the two sources of a `Trace`."""
