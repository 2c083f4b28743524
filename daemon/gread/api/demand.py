"""Traces and workloads."""

from gread.traces import Trace, read_trace, workload, write_trace

__all__ = ["Trace", "read_trace", "workload", "write_trace"]
