import math

import pytest

from gread.controller.grpc.transit import Transit
from gread.errors import InputError


@pytest.mark.parametrize("ahead_seconds", [-5000, 0, 5000])
@pytest.mark.parametrize("pace", [0.9995, 1, 1.0005])
def test_only_a_wait_counts_and_not_the_clocks_difference_or_drift(ahead_seconds, pace):
    transit = Transit()
    for now in range(1000):
        assert transit.extra_seconds(ahead_seconds + pace * now, now) == pytest.approx(0)
    late = transit.extra_seconds(ahead_seconds + pace * 1000, 1002)
    assert late == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("seconds", [math.nan, math.inf, -math.inf])
def test_what_is_no_time_is_refused(seconds):
    with pytest.raises(InputError, match="sent_seconds"):
        Transit().extra_seconds(seconds, 0)
