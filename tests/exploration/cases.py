"""What is explored. The states grow about tenfold with each slot."""

from itertools import combinations_with_replacement, permutations

from exploration.explorer import Case
from gread.binding.loading import find_policy
from gread.binding.rules import Rules
from gread.engines.sim.campaign.erratic import Erratic

GREAD, CHASE, ADAPTIVE, RANDOMIZED = (
    Rules(find_policy(name)) for name in ("gread", "chase", "adaptive", "randomized")
)
# Among three nodes any two requests share an endpoint.
_TRIPLES = [
    " ".join(triple)
    for triple in combinations_with_replacement(map("".join, permutations("abc", 2)), 3)
]


def erratic(seed):
    return Rules(Erratic, {"failures": 0.15}, seed)


def groups():
    """The whole exploration, by the title of each part."""
    return {
        "every triple on 3 slots": [
            Case(rules, "abc", requests)
            for rules in (GREAD, CHASE, ADAPTIVE)
            for requests in _TRIPLES
        ],
        "every fourth, with a fault": [
            Case(rules, "abc", requests, has_fault=True)
            for seed, requests in enumerate(_TRIPLES[::4])
            for rules in (CHASE, erratic(seed))
        ],
        "every triple in ordered mode, with a fault": [
            Case(rules, "abc", requests, autonomous=False, has_fault=True, has_late_reports=True)
            for seed, requests in enumerate(_TRIPLES)
            for rules in [Rules(Erratic, seed=seed) if seed % 2 else GREAD]
        ],
        "searches, late reports and faults on 3 slots": [
            Case(rules, "abc", "ac cb ba", **trait)
            for rules in (CHASE, RANDOMIZED)
            for trait in (
                {"hints": "learned", "has_fault": True},
                {"hints": "forgotten"},
                {"has_late_reports": True},
            )
        ],
        "a packet and its request beside another, in both modes": [
            Case(rules, "abc", request, packets=packet, autonomous=autonomous)
            for rules in (GREAD, CHASE)
            for autonomous in (False, True)
            for request in ("ac", "ca")
            for packet in map("".join, permutations("abc", 2))
        ],
        "packets with searches, late reports, faults and more slots": [
            Case(CHASE, order, request, packets=packets, autonomous=autonomous, **trait)
            for autonomous in (False, True)
            for order, request, packets, trait in (
                ("abc", "ac", "ba", {"hints": "learned"}),
                ("abc", "ac", "ab", {"has_late_reports": True}),
                ("abc", "ac", "ca", {"has_fault": True}),
                ("abc", "ac", "ca bc", {}),
                ("abcd", "ad", "da", {}),
            )
        ],
        "steered lines on 3 and 4 slots": [
            Case(rules, order, requests, packets=packets, steered=True, **trait)
            for rules in (CHASE, GREAD, Rules(Erratic, seed=1))
            for order, requests, packets, trait in (
                *[("abc", "ac cb", "".join(pair), {}) for pair in permutations("abc", 2)],
                ("abc", "ac cb ba", "", {"has_fault": True, "has_late_reports": True}),
                ("abc", "ac", "ca bc", {"has_fault": True}),
                ("abc", "ac", "ab cb", {"has_late_reports": True}),
                ("abc", "ac cb", "ba", {"hints": "learned", "has_fault": True}),
                ("abc", "ac cb", "ba", {"hints": "forgotten"}),
                ("abcd", "ad db", "ca", {}),
                ("abcd", "", "ac da", {"has_fault": True}),  # Under `chase`, two plans at once.
                ("abcd", "", "ad da bd", {}),
                ("abcd", "ad", "da", {"has_fault": True}),
                ("abcd", "ad", "ca", {"has_late_reports": True}),
                ("abcd", "ad", "ba", {"hints": "learned"}),
                ("abcd", "ad", "ba", {"hints": "forgotten"}),
            )
        ],
        "4 and 5 slots": [
            Case(GREAD, "abcd", "ad db ca"),
            Case(GREAD, "abcd", "ac ca bd", before="ab cd"),
            Case(CHASE, "abcd", "ad db ca"),
            Case(ADAPTIVE, "abcd", "ad db ca", before="ad ab ac " * 3),
            Case(CHASE, "abcde", "ac ec db"),
        ],
    }
