"""Readers and workloads: the two sources of a `Trace`."""

from gread.traces.reading import Demand, as_trace, read_trace
from gread.traces.scenarios.orders import Order, is_listed, line_order, starting_order
from gread.traces.scenarios.workloads import WORKLOADS, workload
from gread.traces.trace import Request, Trace
from gread.traces.writing import write_trace

__all__ = [
    "WORKLOADS",
    "Demand",
    "Order",
    "Request",
    "Trace",
    "as_trace",
    "is_listed",
    "line_order",
    "read_trace",
    "starting_order",
    "workload",
    "write_trace",
]
