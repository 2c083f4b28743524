"""On a line that never moves, `sim` gives the times of ns.py."""

from statistics import fmean

import pytest

from gread import api
from support import ns_line

NODES, ROWS = 10, 600


def both(tmp_path, links, rate, seed, **settings):
    demand = api.workload("uniform", nodes=NODES, requests=ROWS, seed=seed)
    pairs = [(int(a), int(b)) for batch in demand.batches() for a, b in batch]
    # ns.py has no searches, so these fill the hints long before the rest are due.
    first = [(a, b) for a in range(NODES) for b in range(NODES) if a != b]
    text = "".join(f"0,{a},{b}\n" for a, b in first)
    text += "".join(f"{100 + row / rate:.9f},{a},{b}\n" for row, (a, b) in enumerate(pairs))
    (file := tmp_path / "rows.csv").write_text(f"time_seconds,source,destination\n{text}")
    packets = []
    settings |= {"engine": "sim", "policy": "static", "replay": 1, "order": "sorted"}
    api.run(file, emulation=links, packet_observers=[packets.extend], **settings)
    packets = sorted((p for p in packets if p.row > len(first)), key=lambda packet: packet.row)
    rows = [
        # A packet has 13 bytes beside its payload, and one more once its number has two.
        (p.due_seconds, *pair, links.payload_bytes + 13 + (p.row > 127))
        for p, pair in zip(packets, pairs, strict=True)
    ]
    return [p.response_seconds for p in packets], ns_line.response_seconds(rows, NODES, links)


@pytest.mark.parametrize(
    ("delay", "mbits", "rate"),
    [
        pytest.param(0.003, 0, 1000, id="delay alone"),
        pytest.param(0, 1, 20, id="rate alone"),
        pytest.param(0.001, 1, 263, id="nearly full"),
        pytest.param(0.001, 1, 887, id="overloaded"),
        pytest.param(1e-7, 100_000, 2.9e7, id="fast and congested"),
    ],
)
def test_each_packet_takes_as_long(delay, mbits, rate, tmp_path):
    links = api.Emulation(delay, payload_bytes=1500, link_rate=mbits)
    ours, theirs = both(tmp_path, links, rate, seed=1, steered=True)
    assert ours == pytest.approx(theirs, rel=1e-4, abs=0)


def test_the_samples_requests_share_the_links_and_add_little(tmp_path):
    links = api.Emulation(0.001, payload_bytes=1500, link_rate=1)
    ours, theirs = both(tmp_path, links, 263, seed=2, packets=True)
    assert fmean(theirs) < fmean(ours) < 1.05 * fmean(theirs)
