"""A sweep's rows are those of separate runs, whatever happens to it on the way."""

import csv
import html
import json
import pickle
import shutil
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy
import pandas
import pytest

from gread import api
from gread.compare.sweep import charts, inputs, job_queue, report, submitter
from gread.compare.tables import Cells
from gread.errors import GreadError, InputError
from gread.policies import STAY, Decision, Policy, Slide

PAIRS = [(0, 5), (0, 5), (1, 4), (0, 5), (2, 3)] * 4
STRIDE = """
from gread.policies import Decision, Policy, Slide

class Stride(Policy[None]):
    def first_state(self, name, slot, nodes):
        return None

    def decide(self, meeting):
        from pace import MOST
        gap = min(meeting.hops - 1, MOST)
        gap *= 1 if meeting.destination.slot > meeting.source.slot else -1
        return Decision(moves=(Slide(meeting.source.slot, 1, gap),) if gap else ())
"""


class Step(Policy[None]):
    def __init__(self, most: int = 1, seed: str = "", avoid: tuple[int, ...] = ()):
        self.most = most

    def first_state(self, name, slot, nodes):
        return None

    def decide(self, meeting):
        if self.most < 0 and meeting.swap_cost == 2:
            raise ValueError("=1+1, <b>")
        gap = min(meeting.hops - 1, abs(self.most))
        gap *= 1 if meeting.destination.slot > meeting.source.slot else -1
        return Decision(moves=(Slide(meeting.source.slot, 1, gap),)) if gap else STAY


class Counting(ThreadPoolExecutor):
    jobs = 0

    def submit(self, *arguments):
        self.jobs += 1
        return super().submit(*arguments)


def sweep(*arguments, **settings):
    """The sweep, and how many runs it really made."""
    with Counting(1) as executor:
        return api.sweep(*arguments, executor=executor, **settings), executor.jobs


def sheet(out):
    with (out / "sweep.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(report, "sweep_charts", lambda sweep: {})


def test_each_combination_costs_what_it_costs_alone():
    found, _ = sweep(
        workload="zipf",
        requests=40,
        nodes=[9, 6],
        swap_cost=[1, 2.5],
        policies=["randomized", Step],
        options={"most": range(1, 3)},
        seed=3,
        seeds=2,
        order="random",
    )
    frame = pandas.DataFrame(found.records())
    assert len(frame) == len(frame.drop_duplicates(["nodes", "swap_cost", "most", "seed"])) == 24
    for row in found.records():
        alone = api.run(
            api.workload("zipf", nodes=row["nodes"], requests=40, seed=row["seed"]),
            engine="model",
            policy=Step if row["policy"] == "Step" else row["policy"],
            options={"most": row["most"]} if row["most"] else {},
            **{name: row[name] for name in ("swap_cost", "seed")},
            order="random",
        )
        for figure in ("hops", "swaps", "cost", "static_hops", "relative_cost"):
            assert row[figure] == getattr(alone, figure)
    assert found._repr_html_().count("<tr>") == 25


def test_a_policy_without_coins_runs_once_for_all_seeds_of_a_trace():
    found, jobs = sweep(iter(PAIRS), policies="gread,randomized", seeds=3)
    assert [row["seed"] for row in found.records()] == [0, 1, 2] * 2
    assert jobs == 1 + 3


@pytest.mark.parametrize(
    ("options", "column", "values"),
    [
        ({"most": "1, 2,2"}, "most", [1, 2]),
        ({"avoid": "1,2"}, "avoid", ["(1, 2)"]),
        ({"avoid": [[1], [2, 3]]}, "avoid", ["(1,)", "(2, 3)"]),
        ({"seed": "a,b"}, "option_seed", ["a", "b"]),
    ],
)
def test_a_list_is_several_values_unless_the_option_takes_a_list(options, column, values):
    found, _ = sweep(PAIRS, policies=Step, options=options)
    assert [row[column] for row in found.records()] == values


def test_the_verdict_does_not_praise_a_policy_that_static_beats():
    found, _ = sweep([(0, 5)] * 9, nodes=6, policies=["gread", Step], swap_cost=[1, 100])
    assert found.verdict == (
        "gread had the lowest cost at all 2 combinations of size and swap cost. "
        "Nothing beat the line that never moves at 1 of them."
    )


def test_a_failure_is_a_row_that_is_tried_again_and_text_stays_text(tmp_path, no_figures):
    settings = {"policies": Step, "options": {"most": -1, "seed": "=cmd"}, "swap_cost": [1, 2]}
    found, _ = sweep(PAIRS, out=tmp_path, **settings)
    good, bad = sheet(tmp_path)
    assert (good["error"], good["most"], good["option_seed"]) == ("", "-1", "'=cmd")
    assert bad["cost"] == ""
    assert "ValueError: =1+1, <b>" in bad["error"]
    assert found.verdict.endswith("1 of 2 runs failed.")
    assert "<b>" not in (tmp_path / "report.html").read_text() + found._repr_html_()
    assert sweep(PAIRS, out=tmp_path, **settings)[1] == 1


def test_an_interrupted_sweep_goes_on_past_a_line_that_was_cut_short(tmp_path, no_figures):
    def stop_at_the_third(finished):
        if len(sheet(tmp_path)) == 3:
            raise KeyboardInterrupt

    settings = {"nodes": 6, "policies": "gread", "seeds": 6}
    with pytest.raises(KeyboardInterrupt):
        sweep(out=tmp_path, progress=lambda *_: nullcontext(stop_at_the_third), **settings)
    journal = tmp_path / "sweep.journal"
    journal.write_bytes(journal.read_bytes()[:-3])
    found, jobs = sweep(out=tmp_path, **settings)
    assert jobs == 4
    assert found.records() == sweep(**settings)[0].records()
    assert sweep(out=tmp_path, **settings)[1] == 0


@pytest.mark.parametrize(
    "change",
    [
        {"demand": [*PAIRS[:-1], (2, 4)]},
        {"order": "random"},
        {"nodes": 7},
        {"swap_cost": 3},
        {"seed": 1},
        {"options": {"most": 2}},
        {"policies": "chase"},
        {"engine": "sim"},
    ],
)
def test_no_row_comes_from_other_settings_and_none_is_lost(tmp_path, no_figures, change):
    first = {"demand": PAIRS, "policies": Step, "out": tmp_path}
    sweep(**first)
    found, jobs = sweep(**first | change)
    assert (jobs, len(sheet(tmp_path)), found.failures) == (1, 1, [])
    assert sweep(**first)[1] == 0


def test_an_edit_to_a_policy_or_to_what_it_imports_is_noticed(
    tmp_path, no_figures, monkeypatch, request
):
    monkeypatch.setattr(inputs, "_read", {})
    request.addfinalizer(lambda: sys.modules.pop("pace"))
    policy, pace = tmp_path / "stride.py", tmp_path / "pace.py"
    policy.write_text(STRIDE)
    pace.write_text("MOST = 1")
    settings = {"demand": PAIRS, "policies": f"{policy}:Stride,gread", "out": tmp_path / "out"}
    assert [sweep(**settings)[1] for _ in range(2)] == [2, 0]
    pace.write_text("MOST = 2")
    assert sweep(**settings)[1] == 1
    policy.write_text(STRIDE.replace("hops - 1", "hops // 2"))
    assert sweep(**settings)[1] == 1


def test_an_edit_to_gread_itself_is_noticed(tmp_path, no_figures, monkeypatch):
    (ours := tmp_path / "gread").mkdir()
    monkeypatch.setattr("gread.__path__", [*sys.modules["gread"].__path__, str(ours)])
    monkeypatch.setattr("gread.compare.sweep.job._code_in_memory", inputs.our_code)
    jobs = []
    for share in (0.2, 0.2, 0.3):
        (ours / "stepping.py").write_text(f"SWAP_SHARE = {share}")
        found, count = sweep(PAIRS, policies="adaptive", out=tmp_path / "out")
        jobs.append(count - len(found.failures))
    assert jobs == [1, 0, 1]


def test_a_worker_with_other_code_of_gread_does_not_answer(monkeypatch):
    monkeypatch.setattr("gread.compare.sweep.job._code_in_memory", lambda: "0.0.1 (abc)")
    assert "a worker runs gread 0.0.1 (abc)" in sweep(PAIRS, policies="gread")[0].runs[0].error


def test_the_folder_of_release_19c7678_goes_on_and_loses_nothing(tmp_path, caplog):
    stored = Path(__file__).with_name("sweep-19c7678")
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    settings = {"workload": "zipf", "nodes": [6, 8], "requests": 40, "seeds": 2, "out": tmp_path}
    with caplog.at_level("INFO", "gread"):
        found, _ = sweep(policies="gread,adaptive", **settings)
    assert "runs from other code of gread" in caplog.text
    assert (tmp_path / "sweep.csv").read_text() == (stored / "sweep.csv").read_text()
    assert found.records() == json.loads((stored / "summary.json").read_text())["rows"]
    journals = [(folder / "sweep.journal").read_text() for folder in (stored, tmp_path)]
    assert journals[1].startswith(journals[0])
    assert sweep(policies="gread,adaptive", **settings)[1] == 0


def test_a_setting_is_a_tuple_and_a_sweep_can_be_pickled():
    found, _ = sweep(PAIRS, policies="gread")
    [(nodes, swap_cost, variant)] = found.settings
    assert found.scores[nodes, swap_cost, variant].cost == found.runs[0].score.cost
    assert pickle.loads(pickle.dumps(found)).records() == found.records()


def test_a_class_without_a_file_is_known_by_its_code_and_its_values(tmp_path, no_figures):
    def made(most):
        class Made(Step):
            def __init__(self):
                self.most = most

        return Made

    assert [sweep(PAIRS, policies=made(n), out=tmp_path)[1] for n in (1, 1, 2)] == [1, 0, 1]


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.journal"])
def test_a_users_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="is not gread's"):
        sweep(PAIRS, out=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_two_sweeps_cannot_share_a_folder(tmp_path):
    def start_another(*_):
        return sweep(PAIRS, policies="gread", out=tmp_path)

    with pytest.raises(InputError, match="another sweep"):
        sweep(PAIRS, policies="gread", out=tmp_path, progress=start_another)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"nodes": [8, 1.5]}, "`nodes` is 1.5"),
        ({"nodes": []}, "`nodes` has no value"),
        ({"demand": PAIRS, "nodes": [8, 4]}, "names '5'"),
        ({"swap_cost": [1, -1]}, "`swap_cost`"),
        ({"policies": [Step()]}, "instance of Step"),
        ({"policies": []}, "`policies`"),
        ({"policies": Step, "options": {"most": [1, "x"]}}, "cannot be 'x'"),
        ({"policies": Step, "options": {"most": []}}, "no value for most"),
        ({"policies": Step, "options": {"most": range(10**12)}}, "give fewer values"),
        ({"policies": "closest", "engine": "sim", "autonomous": True}, "is central"),
        ({"seeds": 10_000, "swap_cost": range(200)}, "at most 1,000,000"),
        ({"demand": PAIRS, "workload": "zipf"}, "`workload`"),
        ({"demand": lambda nodes: PAIRS}, "must take"),
        ({"executor": ThreadPoolExecutor}, "`executor`"),
        ({"workers": 0}, "`workers`"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        api.sweep(out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


def test_a_job_that_an_executor_loses_is_tried_once_more(monkeypatch):
    first = {}  # As on Dask, an equal job would fail again.

    class Losing(Counting):
        def submit(self, call, job):
            if job.conditions.setup.rules.swap_cost == 2 or job == first.setdefault("job", job):
                self.jobs += 1
                lost = Future()
                lost.set_exception(ConnectionError("lost"))
                return lost
            return super().submit(call, job)

    monkeypatch.setattr(job_queue, "_OPEN_JOBS", 2)
    with Losing() as executor:
        found = api.sweep(PAIRS, policies="gread", swap_cost=[1, 2, 3], executor=executor)
    assert [run.error for run in found.runs] == [None, "ConnectionError: lost", None]
    assert executor.jobs == 5


def test_jobs_that_a_restart_cancels_or_forgets_are_sent_again(monkeypatch):
    class Restarted(Counting):
        def submit(self, call, job):
            if self.jobs >= 3:
                return super().submit(call, job)
            self.jobs += 1
            lost = Future()
            if self.jobs == 3:
                lost.cancel()
            return lost

    monkeypatch.setattr(submitter, "_QUIET_SECONDS_AFTER_A_LOSS", 0.01)
    settings = {"demand": PAIRS, "policies": "gread", "swap_cost": [1, 2, 3]}
    with Restarted() as executor:
        assert api.sweep(executor=executor, **settings).records() == sweep(**settings)[0].records()


def test_an_executor_that_closes_midway_leaves_what_has_finished(monkeypatch):
    class Closing(Counting):
        def submit(self, call, job):
            if self.jobs == 0:
                return super().submit(call, job)
            self.jobs += 1
            if self.jobs == 2:
                return Future()
            raise OSError("closed")

    monkeypatch.setattr(submitter, "_QUIET_SECONDS", 0.01)
    with Closing() as executor:
        found = api.sweep(PAIRS, policies="gread", swap_cost=[1, 2, 3], executor=executor)
    refusal = "`executor` takes no work (OSError: closed); give an open one"
    assert [run.error for run in found.runs] == [None, refusal, refusal]


def test_a_closed_executor_is_explained():
    executor = ThreadPoolExecutor()
    executor.shutdown()
    with pytest.raises(GreadError, match="give an open one"):
        api.sweep(PAIRS, executor=executor)


def test_a_run_that_takes_long_is_named(monkeypatch, caplog):
    class Waiting(ThreadPoolExecutor):
        def submit(self, call, job):
            def once_named():
                while not caplog.records:
                    pass
                return call(job)

            return super().submit(once_named)

    monkeypatch.setattr(submitter, "_QUIET_SECONDS", 0.01)
    with Waiting() as executor:
        api.sweep(PAIRS, policies="gread", executor=executor)
    assert "gread on 6 nodes, swap cost 1, seed 0" in caplog.text


def test_the_report_draws_the_means_and_their_spread_and_has_the_tables(tmp_path):
    found, _ = sweep(nodes=numpy.array([12, 6]), policies="gread", seeds=3, out=tmp_path)
    [chart] = charts.sweep_charts(found).values()
    axes = chart.figure.axes[0]
    costs = pandas.DataFrame(found.records()).groupby("nodes").cost
    assert list(axes.lines[0].get_ydata()) == pytest.approx(list(costs.mean()))
    whiskers = [list(ends[:, 1]) for ends in axes.collections[0].get_segments()]
    assert whiskers == costs.agg(["min", "max"]).values.tolist()
    page = html.unescape((tmp_path / "report.html").read_text())
    assert found.markdown() in page
    assert found.latex() in page
    assert (tmp_path / "cost_by_nodes.svg").exists()
    assert json.loads((tmp_path / "summary.json").read_text()) == found.as_json()


def test_names_stay_text_in_the_tables_to_paste():
    cells = Cells(["policy", "± sd"], [["[a_b]|<i>\\input{x}%\n", "1"]])
    assert cells.markdown().splitlines()[2] == r"| \[a\_b\]\|\<i\>\\input{x}%\\n |    1 |"
    assert cells.latex().splitlines()[4].split("&")[0].strip() == (
        r"{[}a\_b{]}\textbar{}\textless{}i\textgreater{}"
        r"\textbackslash{}input\{x\}\%\textbackslash{}n"
    )


def test_a_figure_is_saved_as_pdf_too_and_replaces_only_one_of_ours(tmp_path):
    def figures():
        return {path.name for path in tmp_path.glob("cost*")}

    sweep(PAIRS, policies="gread", swap_cost=[1, 2], out=tmp_path)
    assert figures() == {"cost_by_swap_cost.svg", "cost_by_swap_cost.pdf"}
    pdf = (tmp_path / "cost_by_swap_cost.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    (tmp_path / "cost_by_nodes.pdf").write_text("mine")
    sweep(PAIRS, policies="gread", nodes=[6, 7], out=tmp_path)
    assert figures() == {"cost_by_nodes.pdf", "cost_by_nodes-2.svg", "cost_by_nodes-2.pdf"}
    assert (tmp_path / "cost_by_nodes.pdf").read_text() == "mine"
