"""The dashboard of what autonomous agents spend on conflicts."""

from grafana_foundation_sdk.builders import stat

from gread.deploy.dashboards.panels import Panel, chart, figure, stacked
from gread.deploy.dashboards.queries import increase, rate

# The requests are only a sample of the packets, and must not be charged for all of those.
_MESSAGES = 'gread_link_messages_total{kind!~"packet.*"}'


def panels() -> list[Panel]:
    def per_request(counter: str, by: str = "") -> str:
        return f"{rate(counter, by)} / scalar({rate('gread_requests_total')} > 0)"

    def mean(title: str, meaning: str, unit: str, counter: str) -> stat.Panel:
        query = f"{increase(counter)} / ({increase('gread_requests_total')} > 0)"
        return figure(title, f"{meaning} Over the time shown.", unit, query)

    claims, retries, waits = (f"gread_{n}_total" for n in ("claims", "claim_retries", "waits"))
    waiting, durations = "gread_waiting_seconds_total", "gread_request_duration_seconds"
    return [
        mean("Requests that claim", "The share that had to claim slots.", "percentunit", claims),
        mean("Retries per request", "Claims that had to turn back.", "none", retries),
        mean("Waiting per request", "Time in the queues of held slots.", "s", waiting),
        mean("Link messages per request", "All but those of packets.", "none", _MESSAGES),
        chart(
            "Claims, retries and waits per request",
            "Only autonomous agents claim slots. In ordered mode all three are 0.",
            "none",
            {
                "claims": per_request(claims),
                "retries": per_request(retries),
                "waits": per_request(waits),
            },
        ),
        stacked(
            chart(
                "Link messages per request, by kind",
                "What settling conflicts adds to the hops and swaps.",
                "short",
                {"{{kind}}": per_request(_MESSAGES, "kind")},
            )
        ),
        chart(
            "Time per request",
            "The mean time from arrival to commit, and the part spent queueing for held slots.",
            "s",
            {"to commit": per_request(f"{durations}_sum"), "waiting": per_request(waiting)},
        ),
        chart(
            "Requests in flight",
            "Taken and not yet committed. The more there are, the more of them conflict.",
            "none",
            {"in flight": "max(gread_requests_in_flight)"},
        ),
    ]
