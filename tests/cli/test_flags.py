"""Arguments become flags in our own words, and in none of the user's."""

import pytest

from gread.cli import flags


@pytest.mark.parametrize(
    "text",
    [
        "no node is named '`seed`'",
        repr("it's `seed`"),
        repr("both ' and \" `seed`"),
        '"echo "a" `seed` "b"" on host a failed',
        "Its last lines:\n  `seed` `engine=sim`",
    ],
)
def test_the_users_text_stays_as_it_is(monkeypatch, text):
    monkeypatch.setattr(flags, "known_flags", {"--seed", "--engine"})
    ours = "the trace's `seed`, the programs' `engine='sim'` or `engine='grpc'`"
    as_flags = "the trace's --seed, the programs' --engine sim or --engine grpc"
    assert flags.with_flags(f"{ours}: {text}\n{ours}") == f"{as_flags}: {text}\n{as_flags}"
