"""SNDlib's networks, in its native text, in XML or in JSON. Their demands are a matrix.

The links are the physical network, and are left out.
"""

import re
from collections.abc import Iterator
from typing import Any

from gread.errors import InputError
from gread.traces.cells.column_guessing import number_in
from gread.traces.cells.headers import node_columns, simplified
from gread.traces.cells.json_rows import DOCUMENT_START, as_cell
from gread.traces.cells.rows import Row
from gread.traces.decoding.elements import elements, root_of
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source

_SECTION = re.compile(r"([A-Z_]+)\s*\(\s*(\))?\s*(#.*)?")
_DEMAND = re.compile(r"[^\s(]+\s*\(\s*([^\s)]+)\s+([^\s)]+)\s*\)\s*\S+\s+(\S+)")
_VALUES = ("demandvalue", "value", "demand", "volume", "weight", "traffic", "rate", "bandwidth")


def recognises(source: Source) -> bool:
    if _is_json(source):
        return _demands_in(source.sample.document) is not None
    if root_of(source.text.start) == "network":
        return bool(re.search("sndlib|<networkStructure|<demands", source.text.start))
    return source.announces(r"\?SNDlib|(NODES|DEMANDS) ?\($")


def read(source: Source, collector: Collector) -> None:
    if _is_json(source):
        _read_json(source.sample.document, collector)
    elif root_of(source.text.start):
        _read_xml(source, collector)
    else:
        _read_native(source, collector)
    if not collector.weights:
        raise InputError(f"{source.label} is an SNDlib file with no demands; give one with some")
    collector.notes.append("took its demands, not its links")


def _is_json(source: Source) -> bool:
    return bool(DOCUMENT_START.match("".join(source.first_lines[:2])))


def _read_native(source: Source, collector: Collector) -> None:
    section = ""

    def read_row(row: Row) -> None:
        nonlocal section
        if row.cells[0] == ")":
            section = ""
        elif not section and (start := _SECTION.fullmatch(row.text)):
            section = "" if start[2] else start[1]
        elif section == "NODES":
            collector.include(row.cells[0].partition("(")[0])
        elif section == "DEMANDS":
            if not (demand := _DEMAND.match(row.text)):
                raise BadRowError("it is not `id ( source target ) unit value length`")
            collector.weigh(demand[1], demand[2], number_in(demand[3]))

    collector.each(source.content_lines(), read_row)
    if section in ("NODES", "DEMANDS"):
        raise InputError(f"{source.label} ends inside its {section}; copy or download it again")


def _read_xml(source: Source, collector: Collector) -> None:
    fields: dict[str, str] = {}

    def rows() -> Iterator[Row]:
        for element in elements(source.text):
            if element.parent == "demand":
                fields[element.tag] = element.text.strip()
            elif element.tag == "node":
                yield Row(element.line, "", [element.attributes.get("id", "")])
            elif element.tag == "demand":
                keys = "source", "target", "demandValue"
                yield Row(element.line, "", [fields.pop(key, "") for key in keys])

    collector.each(rows(), lambda row: _take(row, collector))


def _read_json(document: Any, collector: Collector) -> None:
    collector.unit = "record"
    nodes = _network_in(document).get("nodes")
    ids = [
        as_cell(node.get("id", node.get("name")) if isinstance(node, dict) else node)
        for node in (nodes if isinstance(nodes, list | dict) else ())
    ]
    demands = list(_json_demands(_demands_in(document)))
    # Demands may call the nodes by something other than their ids.
    is_by_id = {end for cells in demands for end in cells[:2]} & set(ids)
    records = [*demands, *([name] for name in ids if name and is_by_id)]
    rows = (Row(number, " ".join(cells), cells) for number, cells in enumerate(records, 1))
    collector.each(rows, lambda row: _take(row, collector))


def _take(row: Row, collector: Collector) -> None:
    """A node, or a demand."""
    if len(row.cells) == 1:
        collector.include(row.cells[0])
    else:
        collector.weigh(row.cells[0], row.cells[1], number_in(row.cell(2)))


def _network_in(document: Any) -> dict[str, Any]:
    """The document's keys, with those that converters put one level down."""
    if not isinstance(document, dict):
        return {}
    inner = (document.get(key) for key in ("graph", "network", "networkStructure"))
    parts = [*(part for part in inner if isinstance(part, dict)), document]
    return {key.lower(): value for part in parts for key, value in part.items()}


def _demands_in(document: Any) -> Any:
    network = _network_in(document)
    demands = network.get("demands")
    # Collections of topologies give every graph the key, whether or not it has demands.
    is_filled = isinstance(demands, list | dict) and (demands or "demands" in document)
    return demands if is_filled and "requests" not in network else None


def _json_demands(demands: Any) -> Iterator[list[str]]:
    """From a list of records, records by their ids, or `{source: {target: value}}`."""
    entries = demands.items() if isinstance(demands, dict) else enumerate(demands or ())
    for key, entry in entries:
        if not isinstance(entry, dict):
            is_triple = isinstance(entry, list) and len(entry) == 3
            yield list(map(as_cell, entry)) if is_triple else ["", "", ""]
        elif groups := node_columns(list(entry)):
            cells = list(map(as_cell, entry.values()))
            named = dict(zip(map(simplified, entry), cells, strict=True))
            value = next((named[name] for name in _VALUES if name in named), "")
            yield [*(cells[at] for at in groups[0][0]), value]
        else:
            source = key if isinstance(key, str) else ""
            yield from ([source, target, as_cell(value)] for target, value in entry.items())


FORMAT = Format("sndlib", "an SNDlib network", recognises, read)
