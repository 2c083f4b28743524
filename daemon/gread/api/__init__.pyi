# One line a name, sorted by module.
from .demand import Inspection as Inspection
from .demand import Trace as Trace
from .demand import inspect as inspect
from .demand import read_trace as read_trace
from .demand import workload as workload
from .demand import write_trace as write_trace
