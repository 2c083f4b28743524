"""The PromQL of which the dashboards are made."""

from collections.abc import Callable

PACKETS_FLOW = "sum(rate(gread_packets_total[$__rate_interval])) > 0"
WHOSE_HOPS = "While packets flow the hops are theirs, and otherwise those of the requests."


def rate(counter: str, by: str = "") -> str:
    return f"sum{f' by ({by}) ' if by else ''}(rate({counter}[$__rate_interval]))"


def increase(counter: str) -> str:
    return f"sum(increase({counter}[$__range]))"


def new_in_step(counter: str) -> str:
    """Exactly what was counted since the point before, so that each event is drawn once.

    `increase` cannot do that: its windows overlap or leave gaps, and it extrapolates.
    """
    now = f"last_over_time({counter}[$__interval])"
    before = f"({counter} offset $__interval or min_over_time({counter}[$__interval]))"
    # A counter that has fallen began again at zero.
    return f"sum({now} - {before} >= 0 or {now})"


def quantiles(histogram: str) -> dict[str, str]:
    buckets = rate(f"{histogram}_bucket", "le")
    return {f"p{share}": f"histogram_quantile({share / 100}, {buckets})" for share in (50, 90, 99)}


def response_times(histogram: str) -> dict[str, str]:
    mean = f"{rate(f'{histogram}_sum')} / ({rate(f'{histogram}_count')} > 0)"
    return {"mean": mean, **quantiles(histogram)}


def mean_recovery(growth: Callable[[str], str]) -> str:
    seconds, count = (growth(f"gread_recovery_seconds_{part}") for part in ("sum", "count"))
    return f"{seconds} / ({count} > 0)"


def of_the_traffic(figure: Callable[[str, str, str], str]) -> dict[str, str]:
    """A figure of the rates of rows, hops and static hops, for whichever the traffic is made of.

    While packets flow, the requests are only their sample, and must not be taken for the traffic.
    """
    packets, requests = (
        [rate(f"gread_{name}_total") for name in names]
        for names in (
            ("packets", "packet_hops", "packet_static_hops"),
            ("requests", "hops", "static_hops"),
        )
    )
    return {
        "packets": f"({figure(*packets)}) and {PACKETS_FLOW}",
        "requests": f"({figure(*requests)}) unless {PACKETS_FLOW}",
    }


def beside(own: dict[str, str], static: dict[str, str]) -> dict[str, str]:
    return own | {f"{rows} on a static line": query for rows, query in static.items()}


def over_the_range(queries: dict[str, str]) -> str:
    """Point by point, as the time shown may hold both packets and requests."""
    either = " or ".join(f"({query})" for query in queries.values())
    return f"sum_over_time(({either})[$__range:$__interval])"
