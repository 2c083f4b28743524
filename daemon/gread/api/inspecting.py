"""What a demand is like. It is apart from `demand` because it needs numpy, and a run does not."""

from gread.traces.inspection import Inspection, inspect

__all__ = ["Inspection", "inspect"]
