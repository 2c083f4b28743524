"""The options that choose the demand: a trace or a workload, and the starting order."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument

from gread.cli.flags import with_flags
from gread.cli.options import option
from gread.cli.terminal import note
from gread.errors import InputError

if TYPE_CHECKING:
    from gread.api import Programs
    from gread.traces import Trace

_PARAMETERS = ("phases", "reach", "width", "skew", "burst")
_READING_FLAGS = ("format", "columns", "limit", "skip_bad_rows", "header", "no_header", "encoding")
_TIME_FLAGS = ("time_column", "time_unit")


TracePath = Annotated[
    str | None,
    Argument(
        metavar="TRACE",
        help="A table of requests, a demand matrix, a capture, a graph or a simulator's input, "
        "compressed or not; "
        "- is standard input.",
        show_default=False,
    ),
]
WorkloadName = Annotated[
    str | None,
    option(
        "Demand",
        "NAME",
        "line (neighbours on a hidden line; what run, compare, inject and generate take by "
        "default), balanced (sublists double in rounds), "
        "shifting (a new hidden line every phase), star (node 0 calls the others in turn), "
        "walk (each request starts where the last ended), cycle, ladder, grid (neighbours in that "
        "hidden shape), band (nodes near each other on a hidden line), "
        "uniform (any pair), zipf (popular pairs) or bursty (a pair repeats).",
    ),
]
Nodes = Annotated[
    int | None,
    option(
        "Demand",
        "N",
        "The nodes are 0 to N-1. A workload has 32 by default, or the cluster's number.",
    ),
]
Requests = Annotated[
    int | None,
    option("Demand", "M", "How many to draw from a workload (30 a node by default) or a matrix."),
]
StartingOrder = Annotated[
    str | None,
    option(
        "Demand",
        "ORDER",
        "The starting order: sorted, first-seen, random, names with commas, or a file of names. "
        "By default, the one that the trace declares, else sorted.",
    ),
]

_WORKLOADS = "Workload parameters"
Phases = Annotated[
    int | None, option(_WORKLOADS, "K", "shifting: phases of equal length. 5 by default.")
]
Reach = Annotated[
    int | None,
    option(_WORKLOADS, "D", "walk: the longest step along a hidden line. Any by default."),
]
Width = Annotated[
    int | None,
    option(
        _WORKLOADS,
        "W",
        "grid: nodes in a row; a square by default. band: the farthest apart; 2 by default.",
    ),
]
Skew = Annotated[
    float | None,
    option(_WORKLOADS, "A", "zipf: the pair of rank k has weight k^-A. 1.2 by default."),
]
Burst = Annotated[
    float | None, option(_WORKLOADS, "B", "bursty: mean requests in a burst. 20 by default.")
]

_READING = "Reading a trace"
FormatName = Annotated[
    str | None,
    option(
        _READING,
        "NAME",
        "Read the trace as this, whatever it looks like: table, json, matrix, matrix-rows, sndlib, "
        "open-mpi, coflows, htsim, ns3, paraver, nfdump, aws-flow-log, call-graph, pcap, parquet, "
        "xlsx, matrix-market, graphml, gml, pajek, metis, dimacs or gra.",
    ),
]
Columns = Annotated[
    str | None,
    option(
        _READING,
        "SRC,DST",
        "The source and destination columns, by name or counted from 1. "
        "A third holds the weights of a demand matrix.",
    ),
]
Limit = Annotated[int | None, option(_READING, "M", "Take only the first M requests.")]
SkipBadRows = Annotated[
    bool, option(_READING, None, "Go on past bad rows, and count them.", "--skip-bad-rows")
]
Header = Annotated[
    bool, option(_READING, None, "The first row is no request, whatever it holds.", "--header")
]
NoHeader = Annotated[
    bool, option(_READING, None, "The first row is a request, whatever it holds.", "--no-header")
]
Encoding = Annotated[
    str | None,
    option(_READING, "NAME", "The code page of a file that is not Unicode, such as cp1251."),
]
TimeColumn = Annotated[
    str | None,
    option(
        _READING,
        "C",
        "The column of recorded times, by name or counted from 1, where the file does not say. "
        "DATE,TIME names two.",
    ),
]
TimeUnit = Annotated[
    str | None,
    option(
        _READING,
        "UNIT",
        "What those times count, where the file does not say: ps, ns, us, ms or s.",
    ),
]
SizeColumn = Annotated[
    str | None,
    option(
        _READING,
        "C",
        "The column of sizes, by name or counted from 1, where the file does not say.",
    ),
]


@dataclass(kw_only=True)
class WorkloadOptions:
    workload: WorkloadName = None
    nodes: Nodes = None
    requests: Requests = None
    order: StartingOrder = None
    phases: Phases = None
    reach: Reach = None
    width: Width = None
    skew: Skew = None
    burst: Burst = None

    def load(self, seed: int, *, default_nodes: int | None = None) -> "Trace":
        """The demand. `default_nodes` sizes a workload when `--nodes` does not."""
        from gread.api import workload

        return workload(
            "line" if self.workload is None else self.workload,
            nodes=default_nodes if self.nodes is None else self.nodes,
            requests=self.requests,
            seed=seed,
            **self.parameters(),
        )

    def parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PARAMETERS}

    def starting_order(self, trace: "Trace", seed: int) -> list[str]:
        from gread.traces import starting_order

        order = starting_order(trace, self.order, nodes=self.nodes, seed=seed)
        if self.nodes is None and (added := len(order) - len(trace.nodes)):
            known = set(trace.nodes)
            example = next(name for name in order if name not in known)
            place = self.order if isinstance(self.order, str) else "The order"
            note(f"{place}: adds nodes that have no request ({added:,}, first {example!r})")
        return order


@dataclass(kw_only=True)
class ReadingOptions:
    format: FormatName = None
    columns: Columns = None
    limit: Limit = None
    skip_bad_rows: SkipBadRows = False
    header: Header = False
    no_header: NoHeader = False
    encoding: Encoding = None
    time_column: TimeColumn = None
    time_unit: TimeUnit = None
    size_column: SizeColumn = None

    def read(
        self, path: str, seed: int, *, times: bool, sizes: bool, requests: int | None = None
    ) -> "Trace":
        from gread.traces import read_trace

        if not times:
            self._refuse(_TIME_FLAGS, "does nothing without --replay; add that, or drop it")
        if not sizes:
            self._refuse(("size_column",), "does nothing without --sizes; add that, or drop it")
        if self.header:
            self._refuse(("no_header",), "contradicts --header; give one or the other")

        trace = read_trace(
            path,
            format=self.format,
            columns=self.columns,
            limit=self.limit,
            skip_bad_rows=self.skip_bad_rows,
            requests=requests,
            seed=seed,
            header=self.header if self.header or self.no_header else None,
            encoding=self.encoding,
            times=times,
            sizes=sizes,
            time_column=self.time_column,
            time_unit=self.time_unit,
            size_column=self.size_column,
        )
        for text in trace.notes:
            note(text)
        return replace(trace, notes=tuple(map(with_flags, trace.notes))).with_origin(trace.origin)

    def refuse_reading_flags(self) -> None:
        flags = (*_READING_FLAGS, *_TIME_FLAGS, "size_column")
        self._refuse(flags, "is for reading a trace; name a file, or drop it")

    def _refuse(self, fields: tuple[str, ...], reason: str) -> None:
        for field in fields:
            value = getattr(self, field)
            if value is not None and value is not False:
                raise InputError(f"--{field.replace('_', '-')} {reason}")


@dataclass(kw_only=True)
class DemandOptions(ReadingOptions, WorkloadOptions):
    trace: TracePath = None

    @property
    def programs(self) -> "Programs | None":
        """`--config` puts those of its file in the place of the trace."""
        programs: object = self.trace
        if programs is None or isinstance(programs, str):
            return None
        self.refuse_reading_flags()
        self._refuse(("workload", "requests", *_PARAMETERS), "does nothing with programs; drop it")
        return cast("Programs", programs)

    def load(
        self,
        seed: int,
        *,
        default_nodes: int | None = None,
        times: bool = False,
        sizes: bool = False,
    ) -> "Trace":
        """The demand, with its recorded times and sizes if the command has a use for them."""
        from gread.traces import as_trace

        if self.programs:
            raise InputError("programs have no rows to read; give a trace or a workload")
        if self.trace is None:
            self.refuse_reading_flags()
            made = super().load(seed, default_nodes=default_nodes)
            return as_trace(made, times=times, sizes=sizes)
        self._refuse(("workload", *_PARAMETERS), "does nothing with a trace; give one or the other")
        return self.read(self.trace, seed, times=times, sizes=sizes, requests=self.requests)
