"""Trying a remedy on the start of an input."""

import ast
import re
from contextlib import suppress
from dataclasses import replace

from gread.errors import InputError
from gread.traces import formats
from gread.traces.decoding.text import BeginningEndedError
from gread.traces.refusal import RefusalError
from gread.traces.source import Source

_ARGUMENT = re.compile(r"`([a-z_]+)=(True|'[\w,-]+')`")
_MOST_BAD_SHARE = 0.25


def with_working_remedies(refusal: RefusalError, source: Source) -> InputError:
    return InputError(refusal.offering([each for each in refusal.remedies if _works(each, source)]))


def _works(remedy: str, source: Source) -> bool:
    """Whether it gives requests between different nodes, and loses few rows."""
    changes = {name: ast.literal_eval(value) for name, value in _ARGUMENT.findall(remedy)}
    try:
        trial = source.beginning(replace(source.choices, **changes))
        collector = trial.collector()
        with suppress(BeginningEndedError):
            formats.read(trial, collector)
            collector.trace()
    except (InputError, BeginningEndedError):
        return False
    good, bad = collector.spool.requests or len(collector.weights or ()), collector.skipped_rows
    return good > 0 and len(collector.names) > 1 and bad <= max(1, _MOST_BAD_SHARE * (good + bad))
