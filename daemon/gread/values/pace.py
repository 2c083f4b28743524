"""Judging whether our own processes added little to a line's response times."""

from gread.values.layout import Layout
from gread.wording import duration

_MOST_SHARE = 0.25  # Of the response time.
_MOST_SECONDS = 0.005  # Where links take no time, and so all of it is ours.
_SINCE_RESET = "The times under earlier settings count too, until the next reset."


def is_little(added_seconds: float, response_seconds: float, *, has_slow_links: bool) -> bool:
    """Both are means."""
    return added_seconds <= (_MOST_SHARE * response_seconds if has_slow_links else _MOST_SECONDS)


def warning(
    added_seconds: float | None, response_seconds: float, *, on_hosts: bool, when: str = ""
) -> str:
    """For times to which they added too much. A stored run of an earlier release has no figure."""
    share = "much" if added_seconds is None else duration(added_seconds)
    remedy = "" if on_hosts else ", or a run on the sim engine, which adds nothing"
    return (
        f"Our own processes could not keep the pace{when}: they added {share} to a mean response "
        f"of {duration(response_seconds)}. So these times measure this machine more than the "
        f"emulated network. Try slower links or a lighter load{remedy}."
    )


def warning_so_far(layout: Layout, *, on_hosts: bool) -> str:
    """For a running line, or nothing if its times are sound."""
    if not (layout.link_held_seconds and layout.response_seconds):
        return ""
    added_seconds, response_seconds = layout.added_seconds, layout.response_seconds["mean"]
    if is_little(added_seconds, response_seconds, has_slow_links=True):
        return ""
    text = warning(added_seconds, response_seconds, on_hosts=on_hosts)
    return f"{text} {_SINCE_RESET}" if layout.changed_settings else text


def added_between(before: Layout, after: Layout) -> float:
    """To the mean response of the rows between two moments, or since a restart between them."""
    if (rows := after.timed_rows - before.timed_rows) <= 0:
        return after.added_seconds
    total = after.added_seconds * after.timed_rows - before.added_seconds * before.timed_rows
    return total / rows if total >= 0 else after.added_seconds
