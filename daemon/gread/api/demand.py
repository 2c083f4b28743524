"""Traces and workloads."""

from gread.lab.inspection import Inspection, inspect
from gread.traces import Trace, read_trace, workload, write_trace

__all__ = ["Inspection", "Trace", "inspect", "read_trace", "workload", "write_trace"]
