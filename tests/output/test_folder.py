"""The output folder holds one whole run, and never loses what is not its own."""

import subprocess
import sys
from pathlib import Path

import pytest

from gread import api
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


def test_a_failure_halfway_through_publishing_is_undone(tmp_path, monkeypatch):
    def replace(source, target):
        if target == tmp_path / "second.svg":
            raise OSError(28, "No space left on device")
        source.rename(target)

    publish(tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(GreadError, match="as they were"):
        publish(tmp_path, "first", "second")
    assert contents(tmp_path) == before


def test_a_file_in_the_way_is_refused_at_once(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="a file is in the way"):
        OutputFolder(tmp_path / "out" / "run")
    assert contents(tmp_path) == {"out": b"mine"}


WRITERS = {
    "run": lambda out: api.run([(0, 2)], engine="model", out=out),
    "grid": lambda out: api.run_on_grid([(0, 2)], "2x2", out=out),
    "compare": lambda out: api.compare([(0, 2)], out=out),
    "adversary": lambda out: api.adversary(8, out=out),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("name", ["report.html", "summary.json", "requests.csv"])
def test_a_users_file_is_refused_before_the_work_begins(tmp_path, writer, name):
    (tmp_path / name).write_text('{"cost": 3, "policy": "mine"}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name} is not gread's"):
        WRITERS[writer](tmp_path)
    assert contents(tmp_path) == before


def test_a_trace_that_the_user_generated_is_not_the_adversarys(tmp_path):
    api.write_trace(tmp_path / "trace.csv", [(0, 1)])
    with pytest.raises(InputError, match=r"trace\.csv is not gread's"):
        api.adversary(8, out=tmp_path)


def test_a_link_is_the_users_own(tmp_path):
    (tmp_path / "report.html").symlink_to("nowhere")
    with pytest.raises(InputError, match="not gread's"):
        OutputFolder(tmp_path)


def test_a_figure_steps_aside_for_a_users_own_even_if_the_last_report_lists_it(tmp_path):
    publish(tmp_path, "cost", "hops")
    for name in ("cost.svg", "hops.svg"):
        (tmp_path / name).write_text("<svg>mine</svg>")
    publish(tmp_path, "cost")
    assert 'href="cost-2.svg"' in (tmp_path / "report.html").read_text()
    assert (tmp_path / "cost-2.svg").exists()
    publish(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*.svg")] == ["<svg>mine</svg>"] * 2


def test_a_file_that_appears_during_the_run_is_kept_and_so_are_the_results(tmp_path):
    with OutputFolder(tmp_path) as folder:
        (tmp_path / "summary.json").write_text("mine")
        folder.write_summary({"cost": 7})
        with pytest.raises(GreadError, match="results-1"):
            folder.publish()
    assert contents(tmp_path) == {"summary.json": b"mine", "results-1": False}
    assert '"cost": 7' in (tmp_path / "results-1/summary.json").read_text()


def test_a_killed_runs_draft_is_cleared_and_a_live_ones_is_not(tmp_path):
    code = (
        "import sys, pathlib; from gread.output.folder import OutputFolder;"
        "folder = OutputFolder(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as other:
        other.stdout.readline()
        [draft] = tmp_path.iterdir()
        OutputFolder(tmp_path).close()
        assert draft.exists()
        other.kill()
    OutputFolder(tmp_path).close()
    assert not draft.exists()


def test_a_hidden_folder_is_cleared_only_if_all_in_it_is_ours(tmp_path):
    for folder, text in (
        (".gread-a1b2c3d4", "seq,source,destination,hops,swaps"),
        (".gread-x", ""),
    ):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "requests.csv").write_text(text)
    OutputFolder(tmp_path).close()
    assert list(contents(tmp_path)) == [".gread-x"]
