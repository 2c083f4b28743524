"""A Paraver trace. Its messages are the records of type 3, and its nodes the tasks (MPI ranks).

3:cpu:application:task:thread:sent:sent:cpu:application:task:thread:received:received:size:tag
"""

import re

from gread import limits
from gread.errors import InputError
from gread.traces.cells.rows import Row
from gread.traces.cells.sizes import size_field
from gread.traces.cells.times import time_field
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.source import Format, Source, offer_own_fields

_TASKS = re.compile(r":(\d{1,9})\(\d+:\d")  # One for each application: `tasks(threads:host,...)`.
_MESSAGE = re.compile(
    r"3:\d+:(\d+):(\d+):\d+:(?P<sent>\d+):\d+:\d+:(\d+):(\d+)(?::-?\d+){3}:(?P<size>-?\d+):-?\d+"
)
_UNIT = re.compile(r"\):\d+_(ns|us|ms):")  # After the length of the trace. The default is us.


def recognises(source: Source) -> bool:
    return source.announces(r"#paraver ?\(")


def read(source: Source, collector: Collector) -> None:
    collector.notes.append("Paraver; each message is one request between tasks, numbered from 1")
    rows = source.lines()
    header = next((row.text for row in rows if row.text.lower().startswith("#paraver")), None)
    if header is None:
        raise InputError(f"{source.label} has no line `#Paraver (...)`; give the .prv file")
    unit = source.choices.time_unit or next(iter(_UNIT.findall(header)), "us")
    sent = time_field("the logical times of sending", ["0"], unit)
    offer_own_fields(source, collector, sent, size_field("the messages' sizes", ["0"]))
    tasks = list(map(int, _TASKS.findall(header)))
    is_one_application = len(tasks) < 2
    if tasks and (is_one_application or sum(tasks) > limits.MODEL_NODES):
        collector.declare_count(sum(tasks), first=1)
    elif tasks:
        numbered = enumerate(tasks, 1)
        collector.declare(f"{at}.{task + 1}" for at, count in numbered for task in range(count))

    def read_row(row: Row) -> None:
        if not (ends := _MESSAGE.match(row.text)):
            raise BadRowError("it is not a message of 15 fields")
        if is_one_application:
            collector.add(ends[2], ends[5], ends["sent"], ends["size"])
        else:
            collector.add(
                f"{ends[1]}.{ends[2]}", f"{ends[4]}.{ends[5]}", ends["sent"], ends["size"]
            )

    collector.each((row for row in rows if row.text.startswith("3:")), read_row)
    if not collector.spool.requests and not collector.skipped_rows:
        raise InputError(
            f"{source.label} is a Paraver trace with no messages (records of type 3); "
            "give one with point-to-point communication"
        )


FORMAT = Format("paraver", "a Paraver trace", recognises, read, has_fields=True)
