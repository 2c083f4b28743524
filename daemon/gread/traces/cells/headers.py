"""What headers call the source, the destination and a probability."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

_SOURCE = (
    "source|src|from|sender|send|origin|orig|caller|initiator|client|tx|ingress|"
    "quelle|von|origen|origem|origine"
)
_DESTINATION = (
    "destination|dest|dst|target|tgt|to|receiver|recipient|recv|resp|responder|callee|server|sink|"
    "rx|egress|ziel|nach|destino"
)
_ROLES = [
    [re.compile(f"(.*?){word}(.*)") for word in words.split("|")]
    for words in (_SOURCE, _DESTINATION)
]
_SHORT_PAIRS = [
    ("saddr", "daddr"), ("sip", "dip"), ("sa", "da"), ("u", "v"), ("i", "j"),
    ("node1", "node2"), ("nodea", "nodeb"), ("id1", "id2"),
]  # fmt: skip
# What else a node column's name may hold, from the surest to the least sure.
_QUALIFIERS = [
    re.compile(pattern)
    for pattern in (
        r"",
        r"(node|vertex)?(id|name|index|idx)?s?",
        r"(id)?(ip(v?[46])?|[46])?(addr|address)?|idh|(mpi)?rank|(host|user)(id|name)?",
        r"(rack|tor|pod|server|switch|gpu|pe|process|proc|service|mac|eth|as|asn)(id|name|addr)?",
    )
]
_OTHER = len(_QUALIFIERS)
_MEASURES = re.compile(r"byte|(packet|pkt)(?!addr|ip)|time|date|size|count(?!r?y)|len|rate")
# What a flow log has beside its addresses. They are nodes only where it has none.
_BESIDE_AN_ADDRESS = re.compile(
    r"(?<!air)(?<!sea)port|^idorigp$|(src|dst|source|destination|bgp)asn?(umber|num)?$|mac(?!h)|^eth|"
    r"mask|vlan|geo|country|tos$|if(ace|index)|interface"
)
_ON_THE_WAY = re.compile(r"hop|router|export|gateway|sampler|agent|mask|^(ra|nhb?)$")
# `start` and `end` are more often times, so they name nodes only beside one of these.
_PLACE = re.compile(r"(station|node|vertex|stop|zone|location|city)?(id|name|code|number)?")
_PLAIN = re.compile(r"s(ou)?rc|^from|sender")
_PROBABILITY = re.compile(r"prob(ability|abilities)?|demandvalue")
_MEASURE = re.compile(
    r"time(stamp)?|ts|date|bytes|packets|size|count|value|weight|rate|latency|duration|cdf|degree"
)
_WEIGHTS = {"weight", "demand", "rate", "share", "frequency", "freq", "count", "volume", "bw", "p"}
_LONGEST_NAME = 64
_MOST_COLUMNS = 1000


def simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def node_columns(names: Sequence[str]) -> list[list[tuple[int, int]]]:
    """The pairs of columns that are named like nodes, in groups from the surest down."""
    simple = [
        simplified(name) if len(name) <= _LONGEST_NAME else "" for name in names[:_MOST_COLUMNS]
    ]
    ranks: dict[tuple[int, int], int] = {}
    for pair, rank in _ranked_pairs(simple):
        ranks[pair] = min(rank, ranks.get(pair, rank))
    return [[pair for pair in ranks if ranks[pair] == rank] for rank in sorted({*ranks.values()})]


def is_plain(source: str, destination: str) -> bool:
    """Whether the names mark a header by themselves. Nodes may well be `client` and `server`."""
    return bool(_PLAIN.search(simplified(source))) and not re.search(r"\d$", source + destination)


def names_one_side(names: Sequence[str]) -> bool:
    """Whether there is a `src` and no `dst`, or the reverse: a column was lost on the way."""
    return len({"src", "dst", "source", "destination"} & set(map(simplified, names))) == 1


def is_beside_an_address(name: str) -> bool:
    return bool(_BESIDE_AN_ADDRESS.search(simplified(name)))


def is_on_the_way(name: str) -> bool:
    """Whether its addresses are those of routers."""
    return bool(_ON_THE_WAY.search(simplified(name)))


def names_a_destination(name: str) -> bool:
    return bool(re.search("dst|dest|target|^d_?(addr|ip)", name.lower()))


def is_id(name: str) -> bool:
    return simplified(name).endswith("id")


def are_siblings(one: str, other: str) -> bool:
    """Whether they differ in one part, as `home_team` and `away_team` do, or `a` and `b`."""
    words = [{*re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", name)} for name in (one, other)]
    is_short = len(one) <= 2 and len(other) <= 2
    return is_short or (len(words[0] ^ words[1]) == 2 and bool(words[0] & words[1]))


def are_spans(names: Sequence[str]) -> bool:
    """Whether the records are Zipkin's, Jaeger's or OpenTelemetry's."""
    simple = set(map(simplified, names))
    return "traceid" in simple and bool(
        {"parentid", "parentspanid", "spanid", "localendpointservicename"} & simple
    )


def is_measure(name: str) -> bool:
    return bool(_MEASURE.fullmatch(simplified(name)))


def is_weight(name: str) -> bool:
    return simplified(name) in _WEIGHTS


def probability_column(names: Sequence[str]) -> int | None:
    named = (at for at, name in enumerate(names) if _PROBABILITY.fullmatch(simplified(name)))
    return next(named, None)


def _ranked_pairs(names: list[str]) -> Iterator[tuple[tuple[int, int], int]]:
    for source_name, destination_name in _SHORT_PAIRS:
        if source_name in names and destination_name in names:
            yield (names.index(source_name), names.index(destination_name)), 2 * _OTHER - 1
    for source, name in enumerate(names):
        place = name.removeprefix("start")
        if place not in ("", name) and _PLACE.fullmatch(place) and f"end{place}" in names:
            yield (source, names.index(f"end{place}")), 2 * _OTHER
    sources, destinations = (
        [(at, rest) for at, name in enumerate(names) for rest in _qualifiers(name, role)][:100]
        for role in (0, 1)
    )
    for source, one in sources:
        for destination, other in destinations:
            rank = max(_rank(one), _rank(other))
            if source != destination and (
                rank < _OTHER or (one == other and not _MEASURES.search(one))
            ):
                # src_ip goes with dst_ip before it goes with dst_host.
                yield (source, destination), 2 * rank + (one != other)


@lru_cache(maxsize=4096)
def _qualifiers(name: str, role: int) -> list[str]:
    """What is left of the name around each word for the role."""
    return [match[1] + match[2] for word in _ROLES[role] if (match := word.fullmatch(name))]


def _rank(qualifier: str) -> int:
    return next((rank for rank, p in enumerate(_QUALIFIERS) if p.fullmatch(qualifier)), _OTHER)
