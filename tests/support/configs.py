"""What the tests of `--config` and settings.toml share."""

from pathlib import Path

TRACE = "time_s,src,dst,bytes\n" + "".join(
    f"{row / 100},{'abcdef'[row * row % 5]},{'abcdef'[5 - row % 3 // 2 * (row % 2)]},{row * 90}\n"
    for row in range(1, 25)
).replace(",e,e,", ",e,a,")
POLICY = """
from gread.policies import Adaptive

class Mine(Adaptive):
    pass
"""
# These tell of the machine, and not of the run.
_TIMES = ("seconds", "startup_seconds")


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def steady(value, *also):
    """A result's JSON without what differs from one time to the next."""
    if isinstance(value, dict):
        return {k: steady(v, *also) for k, v in value.items() if k not in (*_TIMES, *also)}
    return [steady(each, *also) for each in value] if isinstance(value, list) else value
