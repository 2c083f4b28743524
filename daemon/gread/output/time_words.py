"""What the terminal and the report both say about a run's times."""

from gread.engines.result import Result
from gread.output import program_words
from gread.values import pace
from gread.wording import amount, bit_rate, per_second, policy_saw, sample_advice

BACKLOG = "The backlog grew to the end, so a longer run would have been slower still."
UNKNOWN_BACKLOG = (
    "This run cannot tell whether the line would keep up with its load. A longer one may."
)
ALL_AT_ONCE = (
    "With no load given, the packets entered as fast as they could, before the line had followed "
    "the policy. So their hops say little about the policy; give --rate or --replay."
)
NOT_PACED = (
    "A row was due only when the line had room for it, so the duration says more than the "
    "response time. --rate or --replay sets a load."
)


def caveats(result: Result) -> list[str]:
    """What a reader must know before trusting the times."""
    texts = [BACKLOG] if result.backlog_grew else []
    if result.paced and result.backlog_grew is None and result.offered_per_second:
        texts.append(UNKNOWN_BACKLOG)
    if result.programs:
        texts += program_words.caveats(result)
    if result.kept_pace is False and result.response_seconds:
        response_seconds = result.response_seconds["mean"]
        texts.append(pace.warning(result.added_seconds, response_seconds, on_hosts=result.on_hosts))
    if result.policy != "static" and not result.interrupted and result.sampled_share is not None:
        texts.append(sample_advice(result.sampled_share, steered=result.steered))
        if result.steered and result.packets and not result.has_due_times:
            texts.append(ALL_AT_ONCE)
    return list(filter(None, texts))


def throughput(result: Result) -> str:
    """`148 requests a second, 1.78 Mbit/s`."""
    noun = "requests" if result.packets is None else "rows"
    text = f"{per_second(result.requests_per_second or 0)} {noun} a second"
    if result.offered_per_second:
        text += f", of {per_second(result.offered_per_second)} offered"
    return f"{text}; {bit_rate(result.bits_per_second)}" if result.bits_per_second else text


def link_shares(result: Result) -> dict[str, list[float]]:
    """The share of its rate that each link used, each way. There are none without a rate."""
    if not (result.link_rate and result.link_bytes and result.duration_seconds):
        return {}
    most = max((size for sizes in result.link_bytes.values() for size in sizes), default=0)
    # Nodes may still be moving when the last row has arrived, which ends the duration.
    full = max(most, result.duration_seconds * 1e6 * result.link_rate / 8)
    return {way: [size / full for size in sizes] for way, sizes in result.link_bytes.items()}


def kinds_of_link(result: Result) -> str:
    """`30 tcp and 1 grpc`, or nothing if the links were not the run's own sockets."""
    kinds = sorted((result.links or {}).items(), key=lambda kind: -kind[1])
    return " and ".join(f"{amount(links)} {kind}" for kind, links in kinds if links)


def sample(result: Result) -> str:
    offered, noun = (result.requests, "row") if result.steered else hop_payers(result)
    return policy_saw(result.sampled_requests or 0, offered, noun)


def hop_payers(result: Result) -> tuple[int, str]:
    """How many paid the hops, and what they are called."""
    return (result.requests, "request") if result.packets is None else (result.packets, "packet")


def policy_requests(result: Result) -> int:
    """How many requests the policy saw."""
    return result.requests if result.sampled_requests is None else result.sampled_requests
