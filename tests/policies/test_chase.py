from hypothesis import given
from hypothesis import strategies as st

from gread.binding.rules import Rules
from gread.model.model import Model

NAMES = list("abcdefgh")


@given(st.lists(st.permutations(NAMES).map(lambda names: names[:2]), min_size=1, max_size=20))
def test_the_source_alone_moves_and_stops_on_the_near_side_of_the_destination(requests):
    model, expected = Model(NAMES, Rules("chase")), list(NAMES)
    for source, destination in requests:
        comes_from_the_right = expected.index(source) > expected.index(destination)
        expected.remove(source)
        expected.insert(expected.index(destination) + comes_from_the_right, source)

        outcome, _ = model.serve(source, destination)

        assert model.line.order() == expected
        assert outcome.swaps == outcome.hops - 1
