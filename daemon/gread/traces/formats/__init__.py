"""The formats. Each file says whether it recognises an input, and reads it."""

from gread.errors import InputError
from gread.traces.decoding.unpacking import Content
from gread.traces.formats import (
    aws_flow_log,
    call_graph,
    coflows,
    dimacs,
    foreign,
    gml,
    graphml,
    htsim,
    json_records,
    matrix,
    matrix_market,
    matrix_rows,
    metis,
    nfdump,
    ns3,
    open_mpi,
    pajek,
    paraver,
    parquet,
    pcap,
    petit,
    sndlib,
    table,
    xlsx,
)
from gread.traces.gathering.collector import Collector
from gread.traces.source import ConvertedTable, Format, Source

# These store cells in their own way. What the cells mean is then decided as for text.
_CONTAINERS = {"parquet": parquet, "xlsx": xlsx}
_ANNOUNCED = (graphml, sndlib, htsim, paraver, open_mpi, matrix_market, gml, pajek, dimacs, nfdump)
# Known only by their shape, the most particular first.
_SHAPED = (petit, metis, matrix, matrix_rows, ns3, coflows, aws_flow_log, call_graph, json_records)

FORMATS: dict[str, Format] = {
    module.FORMAT.name: module.FORMAT for module in (pcap, *_ANNOUNCED, *_SHAPED, table)
}
NAMES = sorted([*FORMATS, *_CONTAINERS])


def check_name(name: str | None) -> None:
    if name is not None and name not in NAMES:
        raise InputError(f"`format` is {name!r}; choose one of {', '.join(NAMES)}")


def cells_in(content: Content, chosen: str | None) -> ConvertedTable | None:
    for name, container in _CONTAINERS.items():
        if name == chosen or container.recognises(content):
            cells: ConvertedTable = container.cells_of(content)
            return cells._replace(form=", ".join([*content.layers, cells.form]))
    return None


def read(source: Source, collector: Collector) -> Format:
    """Read the input in the format that it has or was said to have, and give that format."""
    choices = source.choices
    found = FORMATS.get(choices.format or "") or _recognise(source)
    if choices.format and found.is_text and isinstance(source.content, Content):
        foreign.refuse_programs(source)
    for argument, value in (("columns", choices.columns), ("header", choices.header)):
        if value is not None and not found.has_columns:
            raise InputError(
                f"{source.label} is {found.title}; drop `{argument}`, which is for tables"
            )
    if not found.has_fields:
        collector.offer()
    found.read(source, collector)
    if collector.weights:
        collector.weights.check()
    elif choices.requests is not None and collector.spool.requests:
        raise InputError(
            f"`requests` samples a demand matrix, and {source.label} is {found.title}; "
            "take a prefix with `limit`"
        )
    return found


def _recognise(source: Source) -> Format:
    if pcap.recognises(source):
        return pcap.FORMAT
    foreign.refuse_bytes(source)
    if table.is_ours(source):
        return table.FORMAT  # Its names may look like anything.
    if isinstance(source.content, Content):
        foreign.refuse_text(source)
    return next(found for found in FORMATS.values() if found.recognises(source))
