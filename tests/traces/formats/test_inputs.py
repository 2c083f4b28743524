"""A small file of each kind that people bring, against its right reading in expected.tsv."""

import csv
import gzip
import io
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.main import get_command

from gread.cli.commands import build_app
from gread.cli.demand import DemandOptions
from gread.errors import InputError
from gread.traces import read_trace
from gread.traces.formats import NAMES

INPUTS = Path(__file__).parents[1] / "inputs"
EXPECTED = list(csv.DictReader((INPUTS / "expected.tsv").read_text().splitlines(), delimiter="\t"))
READ = [case for case in EXPECTED if case["must"] != "refuse"]


@pytest.mark.parametrize("case", READ, ids=lambda case: case["file"])
def test_each_file_is_read_right_with_no_options(case, check, monkeypatch):
    trace = read_trace(INPUTS / case["file"])
    check(trace, case["requests"], case["nodes"])
    assert read_trace(INPUTS / case["file"], limit=1).requests == 1

    from_windows = (INPUTS / case["file"]).read_text().replace("\n", "\r\n").encode("utf-16")
    piped = io.BytesIO(gzip.compress(from_windows))
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=piped))
    assert list(read_trace("-")) == list(trace)


def test_a_list_of_single_endpoints_is_refused_for_that():
    with pytest.raises(InputError, match="no list of requests, each with a source and a dest"):
        read_trace(INPUTS / "single_source.json")


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"table", "aws-flow-log", "nfdump"}))
def test_a_format_that_is_chosen_wrongly_is_refused(name):
    with pytest.raises(InputError):
        read_trace(INPUTS / "case.csv", format=name)


def test_a_chosen_format_overrides_the_recognised_one(check):
    trace = read_trace(INPUTS / "square_counts.csv", format="table", columns="2,3")
    check(trace, "3>0 0>2 2>0 0>1")
    with pytest.raises(InputError, match=r"`format` is 'cm'; choose one of .*htsim"):
        read_trace(INPUTS / "htsim_id.cm", format="cm")


@pytest.mark.parametrize("file", ["htsim_id.cm", "square_labelled.csv", "metis.graph", "ranks.prv"])
@pytest.mark.parametrize("option", [{"columns": "1,2"}, {"header": True}])
def test_options_for_tables_do_not_turn_a_format_into_one(file, option):
    with pytest.raises(InputError, match=f"drop `{next(iter(option))}`"):
        read_trace(INPUTS / file, skip_bad_rows=True, **option)


def test_the_command_line_names_every_format_and_speaks_of_flags():
    options = get_command(build_app()).commands["inspect"].params
    shown = next(option.help for option in options if option.opts == ["--format"])
    assert all(name in shown for name in NAMES)
    trace = DemandOptions(trace=str(INPUTS / "square_counts.csv"), format="matrix").load(0)
    assert "(--requests and --seed change that)" in trace.notes[-1]
