"""What the terminal and the reports both say about programs."""

from gread.engines.result import Result
from gread.wording import amount

FAST_LINKS = (
    "The links have no delay and no rate, so this machine was the limit. "
    "Give --link-delay or --link-rate."
)
NO_PACKETS = "The programs sent no packet from host to host, so the line made no difference."


def caveats(result: Result) -> list[str]:
    """What a reader must know before trusting the programs' time and measure."""
    if result.interrupted:
        return []
    if not result.packets:
        return [NO_PACKETS]
    return [FAST_LINKS] if result.kept_pace is None else []


def measure_text(measure: float) -> str:
    """To four digits, since programs print many more than they know."""
    return amount(round(measure)) if 1000 <= abs(measure) < 1e15 else f"{measure:.4g}"
