"""Results are rows for pandas, and tables for a notebook."""

from xml.etree import ElementTree

from gread import api
from gread.rows import Tabular


class Listed(Tabular):
    def __init__(self, *rows):
        self._rows = list(rows)

    def records(self):
        return self._rows


def cells(table):
    page = ElementTree.fromstring(f"<div>{table._repr_html_()}</div>")
    return [[cell.text for cell in row] for row in page.iter("tr")]


def test_a_result_is_one_flat_row_that_is_shown_down_the_page():
    result = api.run([(0, 3)], engine="sim", nodes=4)
    [row] = result.records()
    assert (row["cost"], row["latency_seconds_max"]) == (5, result.latency_seconds["max"])
    assert all(isinstance(value, str | int | float | None) for value in row.values())
    assert ["hops", "3"] in cells(result)


def test_a_game_has_a_row_for_each_round():
    game = api.adversary(16)
    assert [row["sublist_size"] for row in game.records()] == [2, 4]
    assert sum(row["hops"] for row in game.records()) == game.hops


def test_names_stay_text():
    table = Listed({"<b>": "<script>&"}, {"other": "a\u202eb"})
    assert cells(table) == [["<b>", "other"], ["<script>&", None], [None, "a\\u202eb"]]


def test_a_long_table_says_that_it_is_cut():
    table = Listed(*({"seed": seed} for seed in range(1000)))
    assert len(cells(table)) == 101
    assert "100 of 1,000 rows" in table._repr_html_()
