"""The output folder holds one whole run, and never loses what is not its own."""

import pytest

from gread.errors import GreadError, InputError
from gread.output.folder import OutputFolder
from gread.output.report.page import Chart, Page, Section
from gread.output.report.style import new_figure


def publish(out, *figures):
    charts = [Chart(name, new_figure()[0], "") for name in figures]
    with OutputFolder(out) as folder:
        folder.publish_report({"figures": figures}, Page("", "", [Section("", charts)]))


def contents(out):
    return {path.name: path.is_file() and path.read_bytes() for path in out.iterdir()}


def test_a_new_run_replaces_the_earlier_one_and_nothing_else(tmp_path):
    publish(tmp_path, "earlier")
    (tmp_path / "mine.svg").write_text("mine")
    publish(tmp_path, "later")
    assert set(contents(tmp_path)) == {"summary.json", "report.html", "later.svg", "mine.svg"}
    assert "later" in (tmp_path / "summary.json").read_text()


def test_a_run_with_no_report_leaves_no_stale_one(tmp_path):
    publish(tmp_path, "earlier")
    with OutputFolder(tmp_path) as folder:
        folder.write_summary({})
        folder.publish()
    assert set(contents(tmp_path)) == {"summary.json"}


def test_an_interrupted_run_leaves_things_as_they_were(tmp_path):
    publish(tmp_path)
    before = contents(tmp_path)
    for out in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(KeyboardInterrupt), OutputFolder(out) as folder:
            folder.write_summary({})
            raise KeyboardInterrupt
    assert contents(tmp_path) == before


def test_a_failure_halfway_through_publishing_is_undone(tmp_path):
    publish(tmp_path)
    (tmp_path / "second.svg").mkdir()
    before = contents(tmp_path)
    with pytest.raises(GreadError, match="as they were"):
        publish(tmp_path, "first", "second")
    assert contents(tmp_path) == before


def test_a_file_in_the_way_is_refused_at_once(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="a file is in the way"):
        OutputFolder(tmp_path / "out" / "run")
    assert contents(tmp_path) == {"out": b"mine"}
