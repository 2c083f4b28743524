"""Each guard of `make check` can fail, and lets additions through."""

import shutil
from dataclasses import make_dataclass

import pytest
import typer

from gread import api, policies
from gread.cli.commands import build_app
from released import names, proto
from support.needs import need_module, need_program

need_module("griffe")
from released import python  # noqa: E402
from released.__main__ import RECORD  # noqa: E402


@pytest.mark.parametrize(
    ("name", "replacement", "complaint"),
    [
        ("write_trace", lambda path, trace=None, *, new=1: None, None),
        ("write_trace", lambda path: None, "write_trace(trace): parameter was removed"),
        ("write_trace", lambda trace, path: None, "write_trace(path): positional"),
        ("write_trace", lambda path, trace, new: None, "(new): parameter was added as required"),
        ("campaign", lambda seeds, *, seed=0, on_seed=None: None, "(seeds): parameter is now req"),
        ("Event", make_dataclass("Event", [("layout", int, 0)]), "Event.missed: public object"),
        ("InputError", type("InputError", (Exception,), {}), "InputError.is_a_GreadError"),
    ],
)
def test_only_a_loss_in_the_api_is_a_break(name, replacement, complaint, monkeypatch):
    def outline():
        monkeypatch.setattr(api, "__all__", [name, "GreadError"])
        return python.outline([api])

    before = outline()
    monkeypatch.setattr(api, name, replacement)
    found = "\n".join(python.compare(before, outline()))
    assert complaint in found if complaint else not found


def test_a_lost_name_is_missed_from_the_record(monkeypatch):
    monkeypatch.setattr(policies, "__all__", set(policies.__all__) - {"Slide"})
    assert "gread.policies.Slide: public object was removed" in python.breaks(RECORD / "python.txt")


def test_only_the_public_proto_can_break(tmp_path):
    need_program("buf")
    protos = shutil.copytree(proto.PROTOS, tmp_path / "proto")
    public = protos / "gread/v1/controller.proto"
    for private in set(protos.rglob("*.proto")) - {public}:
        private.unlink()
    assert proto.breaks(RECORD / "controller.binpb", protos) == []
    public.write_text(public.read_text().replace("rpc Reset(", "rpc Restart("))
    [complaint] = proto.breaks(RECORD / "controller.binpb", protos)
    assert '"Reset"' in complaint


def test_a_lost_flag_is_a_break():
    command = typer.main.get_command(build_app())
    released = dict(names.flags(command))
    compose = command.commands["deploy"].commands["compose"]
    compose.params = [each for each in compose.params if "--nodes" not in each.opts]
    found = dict(names.flags(command))
    assert names.compare(released, found) == ["flags of gread deploy compose: --nodes is gone"]
    assert names.compare(found, released) == []


def lost(read, before, after):
    return names.compare({"it": sorted(read(before))}, {"it": read(after)})


def test_a_lost_json_key_is_a_break_at_any_depth():
    before, after = {"rounds": [{"hops": 1}]}, {"hops": 1, "rounds": [{"swaps": 1}]}
    assert lost(names.keys, before, after) == ["it: rounds.hops is gone"]


def test_a_lost_or_moved_column_is_a_break(tmp_path):
    (tmp_path / "before").write_text("# a comment\nseq,hops,swaps\n")
    (tmp_path / "after").write_text("seq,arrival,hops\n")
    found = lost(names.columns, tmp_path / "before", tmp_path / "after")
    assert found == ["it: 2.hops is gone", "it: 3.swaps is gone"]


def test_a_lost_metric_or_label_is_a_break():
    before, after = 'gread_a{slot="0"} 1\ngread_b 1\n', "gread_a 1\ngread_c 1\n"
    assert lost(names.metrics, before, after) == ["it: gread_a.slot is gone", "it: gread_b is gone"]
