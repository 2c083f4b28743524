import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from random import Random

import pytest
from msgspec import structs

from gread import api, limits
from gread.binding.bound import BoundPolicy
from gread.binding.rules import Rules
from gread.controller.ledger import COUNT_NAME, FILE_NAME, FORMAT_VERSION, Ledger
from gread.controller.logic.committed import Commit, Committed
from gread.controller.logic.settings import ControllerSettings
from gread.model.outcome import Outcome
from gread.policies import STAY, Policy
from support.lines import costs, line_here, modelled

# What a SIGKILL left of `gread up --nodes 6 --state`, after these requests with ids "0" to "3".
FORMAT_1 = Path(__file__).with_name("state-format-1")
FORMAT_1_REQUESTS = [(0, 5), (3, 1), (5, 3), (2, 3)]
# The first release wrote this, with the node "Jose\u0301" and a request to it from "b".
DECOMPOSED = Path(__file__).with_name("state-decomposed-names")
RULES = Rules()


def open_ledger(folder, nodes=4, rules=RULES):
    order = list("abcdefgh"[:nodes])
    return Ledger(
        folder, Committed.fresh("line", order, BoundPolicy(rules, nodes)), ControllerSettings(rules)
    )


def commit_swaps(ledger, groups, requests=1):
    """Commit groups of requests with ids. Each group swaps two nodes."""
    line = ledger.committed
    for _ in range(groups):
        first = line.totals.requests + 1
        outcomes = [Outcome(seq, "a", "b", 1, 1, 1) for seq in range(first, first + requests)]
        slot, totals = first % 3, structs.replace(line.totals)
        totals.add(outcomes)
        changes = {slot: line.nodes[slot + 1], slot + 1: line.nodes[slot]}
        commit = Commit(changes, [(f"id-{o.seq}", o) for o in outcomes], totals)
        ledger.append(commit)
        line.apply(commit)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refusal(folder, **settings):
    """The error with which a folder is refused. It must be left as it was."""
    before = contents(folder)
    with pytest.raises(api.InputError) as refused:
        open_ledger(folder, **settings)
    assert contents(folder) == before
    assert "\n" not in str(refused.value)
    return str(refused.value)


@pytest.fixture
def killed(tmp_path):
    """A folder as a SIGKILL leaves it, with commits both in its database and in its log."""
    with open_ledger(tmp_path / "live") as ledger:
        commit_swaps(ledger, 3, requests=150)
    with open_ledger(tmp_path / "live") as ledger:
        commit_swaps(ledger, 3)
        return shutil.copytree(tmp_path / "live", tmp_path / "killed"), ledger.committed


def test_a_killed_controllers_folder_holds_all_that_it_committed(killed):
    folder, committed = killed
    with open_ledger(folder) as ledger:
        assert ledger.committed == committed


@pytest.mark.parametrize("autonomous", [False, True])
def test_a_folder_of_format_1_still_resumes_with_its_states_totals_and_ids(tmp_path, autonomous):
    more = [(1, 4), (4, 2), (0, 2)]
    state = shutil.copytree(FORMAT_1, tmp_path / "state")
    with line_here(6, state=state, autonomous=autonomous, in_flight=1) as (_, client):
        assert costs(client.layout()) == modelled(FORMAT_1_REQUESTS, nodes=6)
        first = client.send(0, 5, id="0")
        assert (first.seq, first.hops, first.swaps, len(first.moves)) == (1, 5, 4, 1)
        client.inject(more)
        assert costs(client.layout()) == modelled(FORMAT_1_REQUESTS + more, nodes=6)


def test_a_folder_written_in_one_mode_opens_in_the_other(tmp_path):
    served, demand = [], api.workload("uniform", nodes=6, requests=30)
    for turn, autonomous in enumerate([True, False, True]):
        with line_here(6, policy="chase", state=tmp_path, autonomous=autonomous) as (_, client):
            served.append(client.send(0, 5, id=str(turn)))
            assert client.send(0, 5, id="0") == served[0]
            client.inject(demand, observers=[served.extend])
            pairs = [(outcome.source, outcome.destination) for outcome in served]
            assert costs(client.layout()) == modelled(pairs, nodes=6, policy="chase")


@pytest.mark.parametrize("name", ["Jose\u0301", "Jos\xe9"], ids=["as stored", "composed"])
def test_a_stored_name_that_is_decomposed_is_found_at_every_door(tmp_path, name):
    with line_here(3, state=shutil.copytree(DECOMPOSED, tmp_path / "state")) as (_, client):
        assert client.send("b", name, id="first").seq == 1
        assert client.inject([("a", name)]).requests == 1
        for order in (None, [], ["a", name, "b"]):
            if order is not None:
                client.reset(order)
            client.send("a", name, b"hello")
            assert next(client.receive(name)).payload == b"hello"


def test_a_reset_is_durable_too(tmp_path):
    with line_here(3, state=tmp_path) as (_, client):
        client.send(0, 2, id="old")
        line_id = client.reset(["x", "y", "z"]).line_id
        client.send("x", "z")
    with line_here(3, state=tmp_path) as (_, client):
        assert client.layout().line_id == line_id
        assert costs(client.layout()) == (1, 2, 1, ["x", "z", "y"])
        assert client.send("x", "y", id="old").seq == 2


def test_the_folder_stops_growing_and_keeps_the_latest_ids(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "REMEMBERED_IDS", 1000)
    sizes = []
    for _ in range(3):
        with open_ledger(tmp_path) as ledger:
            commit_swaps(ledger, 40, requests=250)
        sizes.append(sum(map(len, contents(tmp_path).values())))
    assert sizes[2] <= 1.25 * sizes[0] < 100_000
    with open_ledger(tmp_path) as ledger:
        assert list(ledger.committed.outcomes_by_id) == [f"id-{n}" for n in range(29_001, 30_001)]


def test_a_folder_in_use_is_refused(tmp_path):
    with open_ledger(tmp_path) as ledger:
        assert "is in use by another controller" in refusal(tmp_path)
        commit_swaps(ledger, 1)


def test_a_folder_of_a_newer_format_is_refused(killed):
    folder, _ = killed
    with closing(sqlite3.connect(folder / FILE_NAME)) as database:
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    assert "from a newer gread" in refusal(folder)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"nodes": 5}, "`nodes` 4, not 5"),
        ({"rules": Rules("static")}, "`policy` gread, not static"),
        ({"rules": Rules(seed=1)}, "`seed` 0, not 1"),
        ({"rules": Rules(swap_cost=2)}, "`swap_cost` 1.0, not 2"),
    ],
)
def test_a_folder_made_with_other_settings_is_refused(killed, settings, complaint):
    assert complaint in refusal(killed[0], **settings)


def test_a_folder_whose_states_the_policy_no_longer_reads_is_refused(killed):
    class Gread(Policy[str]):
        def first_state(self, name, slot, nodes):
            return name

        def decide(self, meeting):
            return STAY

    assert "no longer reads" in refusal(killed[0], rules=Rules(Gread))


@pytest.mark.parametrize("name", [FILE_NAME, f"{FILE_NAME}-wal"])
@pytest.mark.parametrize(
    "damage",
    [
        Path.unlink,
        lambda path: os.truncate(path, 0),
        lambda path: os.truncate(path, 5000),
        lambda path: path.write_text("not a database " * 100),
    ],
    ids=["deleted", "emptied", "cut short", "overwritten"],
)
def test_a_damaged_folder_is_refused(killed, name, damage):
    folder, _ = killed
    damage(folder / name)
    assert "is damaged" in refusal(folder)


def test_a_ledger_deleted_after_a_clean_stop_is_not_taken_for_a_new_folder(tmp_path):
    with open_ledger(tmp_path):
        pass
    (tmp_path / FILE_NAME).unlink()
    assert "is damaged" in refusal(tmp_path)


def test_a_flipped_bit_is_refused_or_changes_nothing(killed, tmp_path):
    folder, committed = killed
    random, files, refused = Random(0), contents(folder), 0
    for attempt in range(60):
        name = random.choice([FILE_NAME, FILE_NAME, f"{FILE_NAME}-wal"])
        content = bytearray(files[name])
        while not content[place := random.randrange(len(content))]:
            pass
        content[place] ^= 1 << random.randrange(8)
        copy = shutil.copytree(folder, tmp_path / str(attempt))
        (copy / name).write_bytes(content)
        try:
            with open_ledger(copy) as ledger:
                assert ledger.committed == committed
        except api.InputError:
            assert contents(copy) == files | {name: content}
            refused += 1
    assert refused > 30


@pytest.mark.parametrize("count", [b"", bytes(14)])
def test_a_count_that_a_power_cut_has_lost_does_no_harm(killed, count):
    folder, committed = killed
    (folder / COUNT_NAME).write_bytes(count)
    with open_ledger(folder) as ledger:
        assert ledger.committed == committed


def test_a_first_start_that_was_cut_short_is_begun_again(tmp_path):
    (tmp_path / f"new-{FILE_NAME}").write_text("half a database")
    with open_ledger(tmp_path) as ledger:
        assert ledger.committed.order() == list("abcd")


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(api.InputError, match="cannot use the state folder"):
        open_ledger(tmp_path / "file")
